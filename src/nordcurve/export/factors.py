"""Deduction factors in an export: the table as Finanstilsynet printed it, and each step."""

from collections.abc import Sequence
from datetime import date

from nordcurve.deduction.input_checks import RESULT
from nordcurve.deduction.means import TERM_BANDS
from nordcurve.deduction.storage import stored_date, stored_dates, stored_reading
from nordcurve.errors import InputError
from nordcurve.export.sheets import Sheet, queried
from nordcurve.store import deduction_tables
from nordcurve.store.reader import Store

_CHOSEN = "list_contains($1, reference_date)"
_ORDERS = {
    "deduction_factors": "coupon_pct",
    "deduction_factors_by_term": "coupon_pct, term_band NOT LIKE '<%', term_band",
    "deduction_bonds": "row",
    "deduction_governments": "maturity",
    "deduction_inputs": "run_id",
}


def days_between(store: Store, first: date | None, last: date | None) -> list[date]:
    """The days with factors; with neither bound, the latest."""
    latest = stored_date(store, first if first == last else None)
    if first == last:
        return [latest]
    if days := [day for day in stored_dates(store) if (first or day) <= day <= (last or day)]:
        return days
    cause = "no deduction factors are stored in that range"
    raise InputError("--from and --to", cause, f"Choose another; the latest are of {latest}.")


def days_in_force(store: Store, first: date, last: date) -> list[date]:
    """The days whose factors are the latest on some day of the range."""
    days = [day for day in stored_dates(store) if day <= last]
    return [day for day in days if day <= first][-1:] + [day for day in days if day > first]


def printed_sheet(store: Store, days: Sequence[date]) -> Sheet:
    """Each row carries its reading and marks, so that a CSV file has them too."""
    percent = "round(100 * {}.rounded_factor)::INTEGER".format
    bands = (f"max({percent('t')}) FILTER (term_band = '{band}')" for band in TERM_BANDS)
    found = store.rows(
        f"SELECT reference_date, coupon_pct, {percent('f')}, {', '.join(bands)}"
        " FROM deduction_factors f JOIN deduction_factors_by_term t"
        f" USING (reference_date, coupon_pct) WHERE {_CHOSEN} GROUP BY ALL ORDER BY ALL",
        [days],
    )
    marks = {day: (stored_reading(store, day), remark(store, day) or None) for day in days}
    by_term = [f"{band} years, %" for band in TERM_BANDS]
    return Sheet(
        "Fradragsfaktorer",
        ["reference_date", "coupon_pct", "factor_pct", *by_term, "reading", "remark"],
        [[*row, *marks[row[0]]] for row in found],
        len(found),
        "Deduction factors by coupon and years to run, in percent to the nearest 5."
        " They are computed here, and are not Finanstilsynet's",
    )


def factor_sheets(store: Store, days: Sequence[date]) -> list[Sheet]:
    views = [
        queried(store, n, f"FROM {n} WHERE {_CHOSEN}", f"reference_date, {order}", [days])
        for n, order in _ORDERS.items()
    ]
    return [printed_sheet(store, days), *views]


def remark(store: Store, day: date) -> str:
    """That the day's factors are restated or have findings; empty if neither."""
    reasons = store.rows(
        "SELECT reason FROM runs SEMI JOIN (FROM deduction_inputs WHERE reference_date = $1)"
        " USING (run_id) SEMI JOIN (FROM supersessions WHERE subject = $2) USING (run_id)",
        [day, deduction_tables.SUBJECT],
    )
    checks = store.rows(
        "SELECT DISTINCT check_name FROM findings WHERE reference_date = ? AND affects = ?"
        " AND (is_open OR finding_id IN (SELECT finding_id FROM acceptances)) ORDER BY 1",
        [day, RESULT],
    )
    texts = [f"Restated: {reason}." for (reason,) in reasons]
    if checks:
        texts.append(f"Open or accepted findings: {', '.join(name for (name,) in checks)}.")
    return " ".join(texts)


def factor_notices(store: Store, days: Sequence[date]) -> list[str]:
    return [f"Deduction factors of {day}. {text}" for day in days if (text := remark(store, day))]
