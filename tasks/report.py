"""The step that writes a day's report."""

from datetime import date

from nordcurve.home import Home
from nordcurve.tasks.common import step


@step("report")
def write_daily_report(home: Home, day: date) -> str | None:
    """A notice of where it is, or of why it is not. The publication stands either way."""
    return None
