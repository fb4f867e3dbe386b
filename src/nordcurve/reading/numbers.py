"""Numbers as people write them, with a decimal point or a decimal comma."""

from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from nordcurve.errors import InputError
from nordcurve.reading.grid import Grid, distinct, grid_from_rows, is_plain_numbers, matches
from nordcurve.reading.headings import shown
from nordcurve.reading.options import DecimalMark

_RESPELLINGS = (
    (r"^'", ""),
    (r"[\x{2010}-\x{2013}\x{2212}]", "-"),
    (r"\s*%(\)?)$", r"\1"),
    (r"^\(([\d.,' ]+)\)$", r"-\1"),
    (r"^([\d.,' ]+)-$", r"-\1"),
    (r"^([+-]) ", r"\1"),
    (r"['\x{2019}]", " "),
)


@dataclass(frozen=True, eq=False)
class Readings:
    """What each cell means with a decimal point and with a decimal comma; NaN if nothing."""

    point: np.ndarray
    comma: np.ndarray
    in_percent: np.ndarray
    typed: np.ndarray

    @property
    def ambiguous(self) -> np.ndarray:
        """Cells such as 1.234, whose mark may be decimal or may group thousands."""
        return np.asarray(np.abs(self.point - self.comma) > 0)

    def proof_of(self, mark: DecimalMark) -> np.ndarray:
        """Cells that are numbers with this decimal mark only."""
        this, other = (self.point, self.comma) if mark == "point" else (self.comma, self.point)
        return np.asarray(~np.isnan(this) & np.isnan(other))

    def values(self, mark: DecimalMark | None) -> np.ndarray:
        """With no mark stated, whichever reading exists. Check `ambiguous` first."""
        if mark is None:
            return np.where(np.isnan(self.point), self.comma, self.point)
        return self.point if mark == "point" else self.comma


def read_numbers(grid: Grid, codes: np.ndarray, *, thousands: bool) -> Readings:
    """Rates are read with `thousands` off: none is that large, so 2,306 is never ambiguous."""
    if grid.loose_numbers and (plain := _read_plain(grid, codes, thousands)):
        return plain
    unique, positions = distinct(codes)
    texts, typed = grid.texts.take(unique), grid.typed[unique]
    in_percent = np.zeros(len(texts), bool)
    unusual = matches(texts, r"[^\d.,-]|-$")
    if unusual.any():
        respelled = texts.filter(unusual)
        in_percent[unusual] = matches(respelled, r"%\)?$")
        for pattern, replacement in _RESPELLINGS:
            respelled = pc.replace_substring_regex(respelled, pattern, replacement)
        texts = pc.replace_with_mask(texts, pa.array(unusual), respelled)
    point = _values(texts, ".", ", " if thousands else "")
    comma = np.where(typed, point, _values(texts, ",", ". " if thousands else ""))
    return Readings(point[positions], comma[positions], in_percent[positions], typed[positions])


def _read_plain(grid: Grid, codes: np.ndarray, thousands: bool) -> Readings | None:
    """The same at Arrow's speed, if the cells are digits with at most one mark, all the same."""
    present = ~grid.missing[codes]
    texts = grid.texts.take(codes[present])
    if not is_plain_numbers(texts):
        return None
    with_comma = pc.any(pc.match_substring(texts, ",")).as_py()
    mark, other = ",." if with_comma else ".,"
    if with_comma and pc.any(pc.match_substring(texts, ".")).as_py():
        return None
    try:
        pointed = pc.replace_substring(texts, ",", ".") if with_comma else texts
        values = pointed.cast(pa.float64()).to_numpy() + 0.0
    except pa.ArrowInvalid:
        return None
    if not np.isfinite(values).all():
        return None
    # By the other mark, this one can only group thousands, and so has three digits after it.
    at = pc.find_substring(texts, mark).to_numpy()
    otherwise = np.where(at < 0, values, np.nan)
    grouped = (at > 0) & (pc.binary_length(texts).to_numpy() - at == len(",000")) & thousands
    otherwise[grouped] = _values(texts.filter(grouped), other, mark)
    point, comma = np.full((2, len(codes)), np.nan)
    point[present], comma[present] = (otherwise, values) if with_comma else (values, otherwise)
    return Readings(point, comma, np.zeros(len(codes), bool), np.zeros(len(codes), bool))


def parse_number(text: str) -> float:
    """One number with either decimal mark, such as `2,5` or `1 000 000`. `2.5%` gives 2.5."""
    grid = grid_from_rows("", [[str(text)]])
    place = shown(str(text))
    if grid.height:
        readings = read_numbers(grid, grid.codes[0], thousands=True)
        if readings.ambiguous[0] and readings.in_percent[0]:
            readings = read_numbers(grid, grid.codes[0], thousands=False)
        if readings.ambiguous[0] and "," in str(text):
            cause = "the comma may be decimal or may group thousands"
            raise InputError(place, cause, "Write it with a decimal point and no grouping.")
        if not np.isnan(value := readings.values(None)[0]):
            return float(value)
    raise InputError(place, "it is not a number", "Write a number such as 2.5 or 2,5.")


def _values(texts: pa.Array, mark: str, groupings: str) -> np.ndarray:
    whole = "|".join([r"\d+", *(rf"[1-9]\d{{0,2}}([{sign}]\d{{3}})+" for sign in groupings)])
    valid = matches(texts, rf"^[+-]?(({whole})([{mark}]\d*)?|[{mark}]\d+)([eE][+-]?\d{{1,3}})?$")
    plain = texts.filter(valid)
    for sign in groupings:
        plain = pc.replace_substring(plain, sign, "")
    values = np.full(len(texts), np.nan)
    values[valid] = pc.replace_substring(plain, mark, ".").cast(pa.float64()).to_numpy()
    # Adding zero turns -0.0 into 0.0.
    return np.where(np.isfinite(values), values + 0.0, np.nan)
