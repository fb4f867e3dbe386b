"""What to tell a reader about the three readings of a day's stored factors."""

from datetime import date

from nordcurve.settings.deduction import READINGS
from nordcurve.store.reader import Store

FACTOR_COLUMNS = tuple(f"factor_{name}" for name in READINGS)


def remarks_on_readings(store: Store, day: date) -> list[str]:
    columns = ", ".join(FACTOR_COLUMNS)
    ((coupon, lowest, highest),) = store.rows(
        f"SELECT coupon_pct, least({columns}) AS low, greatest({columns}) AS high"
        " FROM deduction_factors WHERE reference_date = ? ORDER BY low - high, 1 LIMIT 1",
        [day],
    )
    if lowest is None:
        return [
            f"The factors of {day} were stored in one reading. To add the other two, run"
            " `nordcurve deduction` on the same files and flags, with --restate REASON."
        ]
    remarks = [
        f"The readings differ most at a coupon of {coupon:g}%, where the factor runs from"
        f" {lowest:.0%} to {highest:.0%}. A factor that is too high understates risk."
    ]
    if unmet := store.rows(
        "SELECT isin FROM deduction_bonds WHERE reference_date = ? AND has_option"
        " AND implied_spread_bp IS NULL ORDER BY row",
        [day],
    ):
        remarks.append(
            f"{len(unmet)} bond(s), such as {unmet[0][0]}, have no implied spread, and keep the"
            " government rate in that reading."
        )
    return remarks
