"""The headings and field names that quote files use, in English and the Nordic languages."""

import re
from functools import lru_cache

from nordcurve.quotes.tickers import looks_like_ticker
from nordcurve.reading.headings import heading_key, normalise_heading

TICKER = (
    "ticker",
    "tickers",
    "identifier",
    "security",
    "securities",
    "instrument",
    "ric",
    "symbol",
)
FIELD = ("field", "fields", "felt", "fält", "variable", "mnemonic")
RETURN_CODE = ("rc", "returncode", "errorcode")
UNIT = ("unit", "units", "enhed", "enhet")
USUAL_DATE = ("date", "dates", "dato", "datum")
DATE = (
    *USUAL_DATE,
    *("referencedate", "quotedate", "tradedate", "pricedate"),
    *("asof", "asofdate", "eoddate", "businessdate", "datetime", "timestamp", "handelsdag", "dag"),
)
UPDATE_DATE = ("lastupdatedt", "lastupdatedate", "lastupdatedateeod")
LAST_PRICE = ("pxlast", "lastprice", "last", "cflast", "trdprc1", "sidstekurs", "senast")
USUAL_VALUE = ("value", "værdi", "värde", "verdi")
VALUE = (*USUAL_VALUE, "rate", "rente", "ränta", "quote", "kurs", "price")
PRICE = (*LAST_PRICE, *VALUE)

_OTHER_FIELD = re.compile(
    r"^(px|chg|yld)_|(^|_)(bid|ask|offer|mid|open|high|low|volume|change|chg|bud|udbud|köp|sälj)(_|$)"
)
_OTHER_DATE = re.compile(r"matur|settle|expir|issue|rundate|snapshot|udløb|förfall")
_WITH_FIELD = re.compile(
    r"(?i)\(?'?(.+?)'?[-\s,|:._(]+'?(px_[a-z]+|last[ _]price|(?:bid|ask|mid)(?: price)?)'?\)?"
)


@lru_cache(maxsize=10_000)
def key(heading: str) -> str:
    """A heading without case, spacing, a unit of percent, or what pandas adds to it."""
    plain = re.sub(r"(\.\d+|i?%|pct)$", "", heading_key(heading[:100]))
    return "" if re.match(r"unnamed\d|indexlevel\d|index$", plain) else plain


def is_other_field(label: str) -> bool:
    """A bid, an ask or another field that is not the last price."""
    return key(label) not in LAST_PRICE and bool(_OTHER_FIELD.search(normalise_heading(label)))


def is_field_name(cell: str) -> bool:
    """A field's name by itself, as against a title or a ticker that mentions one."""
    alone = len(cell.split()) <= 2 and not looks_like_ticker(split_field(cell)[0])
    return key(cell) in LAST_PRICE or (alone and is_other_field(cell))


def is_other_date(label: str) -> bool:
    """A date that is not the quote's own, such as a maturity."""
    return bool(_OTHER_DATE.search(key(label)))


def split_field(heading: str) -> tuple[str, str]:
    """The ticker and the field of `EUSA10 Curncy PX_LAST`, or of a pair as pandas prints it."""
    match = _WITH_FIELD.fullmatch(heading) if len(heading) <= 100 else None
    return (match[1], match[2]) if match else (heading, "")
