"""A recipe: one curve on one day, with all that it is made from, and then what it came to."""

from datetime import date
from typing import Any, Literal

from nordcurve.errors import InputError
from nordcurve.maths.curve import Floats
from nordcurve.parameters.book import Entry, ParameterBook
from nordcurve.publication.ladders import Ladder, Need

Method = Literal["smith_wilson", "solvency_2027", "swedish", "government", "collateral"]


class Recipe:
    def __init__(
        self, day: date, currency: str, curve: str, method: Method, book: ParameterBook
    ) -> None:
        self.day, self.currency, self.curve, self.method = day, currency, curve, method
        self.name = f"{currency}.{curve}"
        self._book = book

        # What it is made from.
        self.needs: list[Need] = []
        self.ladders: list[Ladder] = []
        self.parameters: dict[str, Any] = {}
        self.entries: dict[str, Entry] = {}
        self.lacking: list[str] = []
        self.provisional: list[str] = []
        # Curves without which it is not published. A curve with VA has its basic curve first.
        self.after: list[Recipe] = []

        # What it came to.
        self.blocked = False
        self.fault: tuple[str, InputError] | None = None
        self.va: dict[str, Any] = {}
        self.calibration: dict[str, Any] = {}
        self.convergence_gap_bp = 0.0
        self.rates: dict[str, Floats] = {}
        self.definitions: dict[str, str] = {}

    def in_force(self, parameter: str) -> Entry | None:
        return self._book.on(self.day, self.currency, parameter)

    def use(self, entry: Entry) -> Any:
        self.entries[entry.parameter] = entry
        self.parameters[entry.parameter] = entry.value
        return entry.value

    def take(self, parameter: str) -> Any:
        """Use the value in force. Without one, note the lack and return None."""
        if entry := self.in_force(parameter):
            return self.use(entry)
        self.lacking.append(parameter)
        return None

    def take_if_given(self, parameter: str) -> Any:
        entry = self.in_force(parameter)
        return self.use(entry) if entry else None

    def first_in_force(self, parameter: str) -> date | None:
        return self._book.first(self.currency, parameter)

    def extend(self, other: "Recipe") -> None:
        """Rest on another curve, and so on its quotes and parameters."""
        self.after.append(other)
        self.needs += [need for need in other.needs if need not in self.needs]
        self.parameters = other.parameters | self.parameters
        self.entries = other.entries | self.entries
        self.lacking += [name for name in other.lacking if name not in self.lacking]
        self.provisional += [why for why in other.provisional if why not in self.provisional]

    def quote_values(self) -> dict[str, float]:
        return {q.instrument: q.value for ladder in self.ladders for q in ladder.quotes}

    def ladder(self, family: str) -> Ladder:
        return next(ladder for ladder in self.ladders if ladder.need.family == family)

    @property
    def is_live(self) -> bool:
        """Whether nothing so far stands in the way of publishing it."""
        return not (self.blocked or self.fault) and all(other.is_live for other in self.after)
