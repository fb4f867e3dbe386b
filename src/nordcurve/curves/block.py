"""A block: some days, with all that is needed to plan their curves anywhere."""

from dataclasses import dataclass, field
from datetime import date

from nordcurve.curves.day_quotes import DayQuotes
from nordcurve.curves.spec import Frozen, Key
from nordcurve.findings import Recorded
from nordcurve.parameters.book import ParameterBook
from nordcurve.rules.calendars import add_banking_days
from nordcurve.settings import Settings


@dataclass(frozen=True)
class Block:
    days: frozenset[date]
    settings: Settings
    book: ParameterBook
    # The files' quotes. Also of supporting days: those before, and those that a VA rests on.
    quotes: Frozen[date, DayQuotes]
    stored_quotes: Frozen[date, DayQuotes] = field(default_factory=Frozen)
    # What was published on the days that a VA rests on.
    stored_simplified_va_bp: Frozen[Key, float] = field(default_factory=Frozen)
    # Those of them that this run restates: their new VA counts, and not the stored one.
    restated_days: frozenset[date] = frozenset()
    accepted: tuple[Recorded, ...] = ()
    has_refused_files: bool = False
    # As in the request.
    va: str | None = None
    backfill: bool = False
    allow_future: bool = False
    awaited: date | None = None

    def previous_day(self, day: date, currency: str) -> date:
        return add_banking_days(day, -1, self.settings.calendar(currency))
