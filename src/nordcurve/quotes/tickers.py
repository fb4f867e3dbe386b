"""The ticker table: which instrument a vendor's ticker means, and in which unit."""

import csv
import re
from collections.abc import Mapping
from dataclasses import dataclass
from fnmatch import fnmatch
from functools import cache
from importlib.resources import files

from nordcurve.errors import InputError
from nordcurve.quotes.instruments import canonical_instrument, canonical_tenor, unit_of
from nordcurve.quotes.units import UNIT_NAMES, conversions

SECTORS = "CURNCY|CURRENCY|INDEX|COMDTY|GOVT|CORP|EQUITY|MTGE"

_TENOR = "{TENOR}"
_IGNORE = "IGNORE"
_SECTOR = re.compile(rf" (?:{SECTORS})$")
# Before a sector, any short word is a pricing source. Without one it could be BID or CHG.
_ANY_SOURCE = re.compile(r"[ @](?!(?:BID|ASK|MID)$)[A-Z][A-Z0-9]{2,3}$")
_USUAL_SOURCE = re.compile(r"[ @](?:CMP[LNT]|BGN[ELT]?|CBBT|BVAL|ICPL)$")
_TENOR_LABEL = r"[1-9]\d?Y\d\d?M|[1-9]\d{0,2}[WMY]"
# Bloomberg's codes. Longer runs of digits are forward swaps, which are other instruments.
_TENOR_CODE = r"[1-9]\d?[A-K]?|[A-K]|[1-3]Z"
_BARE_YEARS = r"\d{1,3}(?:[.,]\d{1,4})?(?: ?(?:Y|YR|YEARS?|ÅR))?"


@dataclass(frozen=True)
class Meaning:
    instrument: str
    quoted_unit: str

    def unit_contradicted_by(self, label: "Meaning | str") -> str | None:
        """The other unit, if a second ticker or a unit's name beside this one implies another."""
        if isinstance(label, Meaning):
            other = label.quoted_unit if label.instrument == self.instrument else None
        else:
            other = UNIT_NAMES.get(label.lower())
            other = None if (other, self.quoted_unit) == ("percent", "continuous") else other
        return None if other == self.quoted_unit else other


@dataclass(frozen=True)
class _Rule:
    file_pattern: str
    ticker: re.Pattern[str]
    instrument: str
    unit: str


class TickerTable:
    """The user's rules, then the built-in ones, then instruments' own names."""

    def __init__(self, rules: tuple[_Rule, ...]) -> None:
        self._rules = rules
        self._resolved: dict[str, Meaning | None] = {}

    @classmethod
    def extended_by(cls, tickers: Mapping[str, str] | None) -> "TickerTable":
        # A single ticker beats a pattern, wherever it is written.
        entries = sorted((tickers or {}).items(), key=lambda entry: _TENOR in entry[0].upper())
        return cls((*(_rule(ticker, target) for ticker, target in entries), *_built_in_rules()))

    def for_file(self, name: str) -> "TickerTable":
        name = name.rpartition("/")[2].lower()
        return TickerTable(tuple(r for r in self._rules if fnmatch(name, r.file_pattern)))

    def resolve(self, ticker: str) -> Meaning | None:
        if ticker not in self._resolved:
            self._resolved[ticker] = self._look_up(ticker) if 0 < len(ticker) <= 100 else None
        return self._resolved[ticker]

    def _look_up(self, ticker: str) -> Meaning | None:
        written = _normalise(ticker)
        with_source = _SECTOR.sub("", written)
        source = _USUAL_SOURCE if with_source == written else _ANY_SOURCE
        for spelling in dict.fromkeys((with_source, source.sub("", with_source))):
            for rule in self._rules:
                if match := rule.ticker.fullmatch(spelling):
                    tenor = _tenor(match[1]) if match.groups() else ""
                    instrument = canonical_instrument(rule.instrument.replace(_TENOR, tenor))
                    return Meaning(instrument, rule.unit) if instrument else None
        instrument = canonical_instrument(written)
        return Meaning(instrument, unit_of(instrument)) if instrument else None


def looks_like_ticker(text: str) -> bool:
    """Whether text has the form of a Bloomberg ticker, an LSEG code or an instrument's name."""
    form = rf"\S.{{0,40}} (?:{SECTORS})|[A-Z0-9]{{3,20}}=[A-Z]*|[A-Z]{{2,3}}(?:\.\w+){{2,3}}"
    return bool(re.fullmatch(form, _normalise(text[:100])))


def _normalise(ticker: str) -> str:
    return " ".join(ticker.upper().split()).removeprefix("/TICKER/")


def _tenor(written: str) -> str:
    if code := re.fullmatch(r"(\d*)([A-K])", written):
        return f"{12 * int(code[1] or 0) + ord(code[2]) - ord('A') + 1}M"
    if years := re.fullmatch(r"([\d.,]+) ?(?:Y|YR|YEARS?|ÅR)?", written):
        written = years[1].replace(",", ".") + "Y"
    return canonical_tenor(written.replace("Z", "W")) or ""


def _rule(key: str, target: str) -> _Rule:
    place = f"nordcurve.toml, [tickers], {key!r}"
    scoped = re.fullmatch(r"\[(.+)\](.+)", key.strip())
    file_pattern, ticker = scoped.groups() if scoped else ("*", key)
    ticker = _SECTOR.sub("", _normalise(ticker))
    instrument, _, unit = _normalise(str(target).replace(",", " ")).partition(" ")
    unit = unit.lower().replace(" ", "_")
    if instrument != _IGNORE:
        example = canonical_instrument(instrument.replace(_TENOR, "1Y"))
        if example is None:
            remedy = 'Write an instrument such as "SEK.SWAP.10Y" or "SEK.SWAP.{tenor}".'
            raise InputError(place, f"{target!r} names no instrument", remedy)
        if ticker.count(_TENOR) != instrument.count(_TENOR):
            cause = "{tenor} must stand once on each side, or on neither"
            raise InputError(place, cause, 'Write it like "SKSO{tenor}" = "SEK.OIS.{tenor}".')
        unit = unit or unit_of(example)
        if unit not in conversions(example):
            remedy = f"Use one of: {', '.join(conversions(example))}."
            raise InputError(place, f"{unit!r} is not a unit of {instrument}", remedy)
    before, placeholder, after = ticker.partition(_TENOR)
    tenor = f"({_TENOR_LABEL}|{_TENOR_CODE if before else _BARE_YEARS})" if placeholder else ""
    pattern = re.compile(re.escape(before) + tenor + re.escape(after), re.ASCII)
    return _Rule(file_pattern.lower(), pattern, instrument, unit)


@cache
def _built_in_rules() -> tuple[_Rule, ...]:
    lines = files("nordcurve.data").joinpath("tickers.csv").read_text("utf-8").splitlines()
    return tuple(
        _rule(row["ticker"], f"{row['instrument']} {row['unit']}") for row in csv.DictReader(lines)
    )
