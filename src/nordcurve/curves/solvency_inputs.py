"""What the Solvency II methods share: the instruments, and what is deducted from them."""

from nordcurve.curves.method import Batch
from nordcurve.curves.plan import Draft
from nordcurve.curves.spec import Spec
from nordcurve.maths.curve import Floats


def take_basics(draft: Draft) -> str:
    """Take the deductions, the UFR and the coupon frequency. Returns the family of quotes."""
    draft.take("cra_bp")
    draft.take("currency_adjustment_bp")
    draft.take_ufr()
    if draft.take("coupon_frequency") == 0:
        return f"{draft.market.area}.GOV"
    overnight = draft.in_force("uses_ois")
    kind = "OIS" if overnight and overnight.value else "SWAP"
    return f"{draft.market.peg or draft.currency}.{kind}"


def deduction_bp(batch: Batch) -> Floats:
    return batch.numbers("cra_bp") + batch.numbers("currency_adjustment_bp")


def frequency_of(spec: Spec) -> int:
    """A spec that names none has annual coupons."""
    return int(spec.number("coupon_frequency", 1))
