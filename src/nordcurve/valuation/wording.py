"""The words for a valuation's figures, the same in the terminal, the page and the workbook."""

from collections.abc import Mapping, Sequence
from datetime import date

from nordcurve.rules.markets import market_of
from nordcurve.valuation.effects import UFR_STEP_BP
from nordcurve.valuation.statement import Statement

SIDE_NAMES = {
    "liability": "Liabilities",
    "government": "Government bonds",
    "other": "Other assets",
    "net": "Net",
}
# A name, and what it stands for.
STEPS = {
    "time": ("Time", "payments draw nearer"),
    "paid": ("Paid", "amounts that fell due"),
    "cash_flows": ("Cash flows", "as given for the later day"),
    "quotes": ("Market quotes", "at the old tenors"),
    "cra": ("Credit risk adjustment", "the deduction from quotes"),
    "tenor_set": ("Tenor set", "which quotes count"),
    "ufr": ("UFR", "the ultimate forward rate"),
    "va": ("VA", "the volatility adjustment"),
    "method": ("Method", "the rules of extrapolation"),
    "government_spread": ("Government spread", "over the basic curve"),
    "total": ("Change in all", ""),
}
EFFECTS = {
    "va": "Without the VA",
    "extrapolation": "Then without the UFR: last forward held flat",
    "ufr": f"With a UFR {UFR_STEP_BP} bp lower",
    "rules_2027": "Under the 2027 extrapolation, estimated",
}
CAPITAL = {"up": "Rates up", "down": "Rates down", "interest_rate": "Interest-rate capital"}

ORDER_NOTE = "Each step keeps those above it, so the sizes depend on this order."
FLAT_NOTE = "Holding the last forward flat gives no market value."
ESTIMATE_NOTE = (
    "The 2027 estimate keeps today's quotes and VA, and is provisional. `parallel_run = true` under"
    " [solvency_2027] gives every figure under both rules."
)
CAPITAL_NOTE = (
    "Regulation 2015/35, Articles 165 to 167: the larger loss of the two directions. A currency's"
    " gain counts as 0 (inferred). Cash flows are fixed, so bonus and tax absorb nothing here."
)
JOINT_NOTE = "A pegged currency is netted with its peg before that floor (inferred)."


def hedge_note(parts: Sequence[Statement], holds_alpha: bool) -> str:
    """`parts` has a statement for each currency that is hedged."""
    text = "A positive notional receives fixed, at the quote less its deduction."
    for currency in (part.currency for part in parts):
        if peg := market_of(currency).peg:
            text += f" {currency}'s are {peg} swaps, with notionals in {currency}:"
            text += " the basis is not hedged."
    text += " Collateral discounting and moves in the VA are not hedged."
    if any(".GOV." in name for part in parts for name in part.lines("hedge_notional")):
        text += (
            " At a government yield, the notional is the amount to invest in a zero-coupon bond."
        )
    return text + " Alpha is held." * holds_alpha


def rates_note(rates: Mapping[str, float], main: str, since: date | None) -> str:
    prices = (f"1 {code} = {rate:g} {main}" for code, rate in rates.items() if code != main)
    return (
        f"Exchange rates, as given: {', '.join(prices)}{'; the same on both days' * bool(since)}."
    )
