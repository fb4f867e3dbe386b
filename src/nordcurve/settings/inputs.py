"""[input]: how files are read."""

from dataclasses import fields
from typing import Literal

from nordcurve.reading.options import ReadOptions
from nordcurve.rules.strict_table import SettingsTable


class InputSettings(SettingsTable):
    date_order: Literal["dmy", "mdy"] | None = None
    decimal: Literal["point", "comma"] | None = None
    encoding: str | None = None
    prefer: tuple[str, ...] = ()
    missing_quotes: Literal["refuse", "previous_day"] = "refuse"

    def read_options(self, flags: ReadOptions | None = None) -> ReadOptions:
        """The flags, over these settings."""
        names = [option.name for option in fields(ReadOptions)]
        return ReadOptions(**{n: getattr(flags, n, None) or getattr(self, n) for n in names})
