"""A block: some days of a run, with all that is needed to compute them anywhere."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date

from nordcurve.findings import Finding, Recorded
from nordcurve.maths.curve import Curve, Floats
from nordcurve.parameters.book import Entry, ParameterBook
from nordcurve.publication.market_data import DayQuotes, MarketData, Quote
from nordcurve.publication.recipe import Recipe
from nordcurve.publication.request import Request
from nordcurve.publication.selection import requested_days
from nordcurve.rules.calendars import add_banking_days, last_banking_day_of_month
from nordcurve.settings import Settings
from nordcurve.store.findings_log import acceptances
from nordcurve.store.reader import Store

# Large enough that a task's overhead is small, and small enough to bound memory.
DAYS_IN_A_BLOCK = 640


@dataclass
class Batch:
    """Curves that were fitted together, a row each. Rows without a recipe are not published."""

    recipes: dict[int, Recipe]
    curve: Curve
    rates: Floats
    basic_rates: Floats


class Block:
    """Not a dataclass, since Prefect would walk through every value in one."""

    def __init__(
        self, days: Sequence[date], request: Request, settings: Settings, book: ParameterBook
    ) -> None:
        self.days, self.request, self.settings, self.book = list(days), request, settings, book
        # Also holds supporting days: those before, and the month-ends behind FT factors.
        self.quotes: dict[date, DayQuotes] = {}
        self.stored_quotes: dict[date, DayQuotes] = {}
        self.stored_simplified_va_bp: dict[date, float] = {}
        # Month-ends that this run restates: their new VA counts, and not the stored one.
        self.restated_days: set[date] = set()
        self.accepted: tuple[Recorded, ...] = ()
        self.has_refused_files = False

        self.recipes: list[Recipe] = []
        self.batches: list[Batch] = []
        self.findings: list[Finding] = []
        # A reason for passing something over, and the days on which it held.
        self.notices: dict[str, list[date]] = {}
        self.validations: list[str] = []

    def previous_day(self, day: date, currency: str) -> date:
        return add_banking_days(day, -1, self.settings.calendar(currency))

    def live(self) -> list[Recipe]:
        """The recipes of the block's own days that nothing stands in the way of."""
        own = set(self.days)
        return [recipe for recipe in self.recipes if recipe.day in own and recipe.is_live]

    def notice(self, day: date, text: str) -> None:
        if self.days[0] <= day <= self.days[-1]:
            self.notices.setdefault(text, []).append(day)


def ft_month_end(eiopa_va: Entry) -> date:
    """The last Danish banking day of the month that one of EIOPA's VAs is for."""
    month_before = date.fromordinal(eiopa_va.valid_from.replace(day=1).toordinal() - 1)
    return last_banking_day_of_month(eiopa_va.release_date or month_before)


def blocks_of(
    days: Sequence[date], market: MarketData, request: Request, settings: Settings, store: Store
) -> Iterator[Block]:
    """Blocks do not depend on each other, so they may be computed in any order."""
    book, accepted = ParameterBook.of(store), acceptances(store)
    in_files, restated = set(market.days), set(requested_days(market, request))
    for start in range(0, len(days), DAYS_IN_A_BLOCK):
        block = Block(days[start : start + DAYS_IN_A_BLOCK], request, settings, book)
        block.accepted, block.has_refused_files = accepted, bool(market.refusals)
        eiopa_vas = (book.on(day, "DKK", "eiopa_va_bp") for day in block.days)
        month_ends = {ft_month_end(entry) for entry in eiopa_vas if entry}
        stored = _stored_simplified_va_bp(store, month_ends)
        block.stored_simplified_va_bp = stored
        block.restated_days = restated & month_ends if request.restate else set()
        needed = {*block.days, *(month_ends - stored.keys()), *block.restated_days}
        currencies = {"DKK", "SEK", "NOK", *settings.calendars}
        needed |= {block.previous_day(day, each) for day in needed for each in currencies}
        block.quotes = market.on(sorted({*block.days, *(needed & in_files)}))
        block.stored_quotes = _stored_quotes(store, needed)
        yield block


def _stored_simplified_va_bp(store: Store, days: set[date]) -> dict[date, float]:
    query = (
        "SELECT reference_date, simplified_va_bp FROM va WHERE currency = 'DKK'"
        " AND simplified_va_bp IS NOT NULL AND reference_date BETWEEN ? AND ?"
    )
    rows = store.rows(query, [min(days), max(days)]) if days else []
    return {day: value for day, value in rows if day in days}


def _stored_quotes(store: Store, days: set[date]) -> dict[date, DayQuotes]:
    columns = ", ".join(f'"{name}"' for name in Quote._fields)
    by_day: dict[date, DayQuotes] = {}
    query = f"SELECT {columns} FROM quotes WHERE reference_date BETWEEN ? AND ?"
    for row in store.rows(query, [min(days), max(days)]):
        if row[0] in days:
            by_day.setdefault(row[0], DayQuotes()).add(Quote(*row))
    return by_day
