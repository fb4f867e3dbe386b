"""Peers, indices and the EEA, as data/va_markets.toml has them."""

from datetime import date
from functools import cache
from typing import Any

from nordcurve.rules.markets import data_file


@cache
def _data() -> dict[str, Any]:
    data = data_file("va_markets.toml")
    return data | {"eea": frozenset(data["eea"].split())}


def base_currency() -> str:
    return str(_data()["base_currency"])


def base_issuers_curve() -> str:
    return str(_data()["base_issuers_curve"])


def in_eea(area: str, day: date) -> bool:
    return area in _data()["eea"] and day < _data()["left_eea"].get(area, date.max)


def peer_of(area: str, day: date) -> str | None:
    rows = _data()["peers"].get(area, ())
    return next((row["peer"] for row in rows if day < row.get("until", date.max)), None)


def government_tenors(area: str) -> tuple[int, ...]:
    tenors = _data()["government_tenors"]
    return tuple(tenors.get(area, tenors["usual"]))


def index_currency(currency: str, step: int) -> str:
    """Whose iBoxx indices a currency's corporate bonds of a credit quality step read."""
    covered = step <= _data()["indices"].get(currency, {"last_step": -1})["last_step"]
    return currency if covered else base_currency()


def index_buckets(currency: str) -> tuple[int, ...]:
    return tuple(_data()["indices"][currency]["buckets"])


def covered_index(currency: str) -> str | None:
    name: str | None = _data()["covered"].get(currency)
    return name


def first_release(currency: str | None = None) -> date:
    dates: dict[str | None, date] = _data()["first_release"]
    return dates.get(currency, dates["usual"])
