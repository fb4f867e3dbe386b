"""Reading a home from Python."""

import os
import warnings
from collections.abc import Sequence
from datetime import date, datetime
from typing import Any

import pandas as pd

from nordcurve.home import Home
from nordcurve.published.curve import PublishedCurve
from nordcurve.published.lookup import find_curve
from nordcurve.rules.calendars import on_copenhagen_clock


class OpenHome:
    """What has been published in a home. Each call sees the latest finished runs."""

    def __init__(self, home: Home, as_of: datetime | None) -> None:
        self._home, self._as_of = home, as_of

    def query(self, sql: str, parameters: Sequence[Any] = ()) -> pd.DataFrame:
        """Run DuckDB SQL over the views. Each `?` takes the next of `parameters`."""
        return self._home.store(self._as_of).frame(sql, parameters)

    def curve(
        self,
        reference_date: date | str | None = None,
        currency: str = "DKK",
        curve: str = "with_va",
        scenario: str = "base",
        *,
        area: str | None = None,
    ) -> PublishedCurve:
        """A published curve that answers at any maturity; the latest one, without a date."""
        if isinstance(reference_date, str):
            reference_date = datetime.fromisoformat(reference_date)
        day = reference_date.date() if isinstance(reference_date, datetime) else reference_date
        stored = find_curve(self._home.store(self._as_of), day, currency, curve, area)
        if sentence := stored.marks.get("not the latest"):
            warnings.warn(f"{stored.name}: {sentence}", stacklevel=2)
        return stored.under(scenario)


def open_home(
    path: str | os.PathLike[str] | None = None, *, as_of: datetime | None = None
) -> OpenHome:
    """Open a home for reading; with `as_of`, as it stood then (Copenhagen time, if naive)."""
    return OpenHome(Home(path), as_of and on_copenhagen_clock(as_of))
