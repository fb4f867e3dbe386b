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
    overnight = draft.in_force("uses_ois")
    return draft.market.family(draft.take("coupon_frequency"), bool(overnight and overnight.value))


def deduction_bp(batch: Batch) -> Floats:
    return batch.numbers("cra_bp") + batch.numbers("currency_adjustment_bp")


def frequency_of(spec: Spec) -> int:
    """A spec that names none has annual coupons."""
    return int(spec.number("coupon_frequency", 1))
