"""The day on which one of EIOPA's releases comes into force."""

from datetime import date, timedelta

from nordcurve.rules.calendars import add_banking_days, month_end


def in_force_from(release_date: date) -> date:
    """The fifth Danish banking day of the next month."""
    return add_banking_days(release_date, 5)


def next_release(release_date: date) -> date:
    return month_end(release_date + timedelta(days=1))
