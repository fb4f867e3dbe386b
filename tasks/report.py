"""The step that writes a day's report."""

from datetime import date

from nordcurve.errors import InputError
from nordcurve.home import Home
from nordcurve.tasks.common import step


@step("report")
def write_daily_report(home: Home, day: date) -> str:
    """A notice of where it is, or of why it is not. The publication stands either way."""
    try:
        from nordcurve.report.page import write_report

        return f"The report is {write_report(home, day).path}"
    except Exception as error:
        cause = str(error) if isinstance(error, InputError) else f"{type(error).__name__}: {error}."
        return (
            f"The run is stored, but its report was not written. {' '.join(cause.split())}"
            f" `nordcurve report --date {day}` tries again; a page already there is out of date."
        )
