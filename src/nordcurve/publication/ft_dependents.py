"""The later days whose FT factor came from a month-end that is now restated."""

from collections.abc import Mapping
from datetime import date

from nordcurve.findings import Finding
from nordcurve.publication.outcome import listed
from nordcurve.store.reader import Store

_LATER_DAYS = """
    SELECT later.ft_month_end, month_end.scaled_va_bp, list(later.reference_date)
    FROM va later JOIN va month_end
    ON month_end.reference_date = later.ft_month_end AND month_end.currency = later.currency
    GROUP BY ALL
"""


def resting_on(
    store: Store, restated: Mapping[date, float | None]
) -> tuple[list[Finding], list[str]]:
    """Warnings and notices. `restated` has each day's new scaled VA, if it is computed."""
    findings, notices = [], []
    for month_end, old_bp, later in store.rows(_LATER_DAYS) if restated else ():
        days = sorted(set(later) - restated.keys())
        if month_end not in restated or not days:
            continue
        rest = f"The FT factor of {listed(days, most=31)} rests on {month_end}"
        new_bp = restated[month_end]
        if new_bp == old_bp:
            notices.append(f"{rest}, and stays as it is.")
            continue
        known = new_bp is not None and old_bp is not None
        change = f"changes by {old_bp - new_bp:+g} bp" if known else "may change"
        remedy = f"Run `nordcurve backfill FILE --from {days[0]} --to {days[-1]} --restate REASON`."
        notices.append(f"{rest}, and {change}. {remedy}")
        message = f"FT factor: it rests on {month_end}, now restated, and {change}. {remedy}"
        findings += [
            Finding(day, "warning", "rests_on_restated_day", message, ("DKK.with_va",))
            for day in days
        ]
    return findings, notices
