"""EIOPA's area codes, and their currencies."""

from datetime import date

# The areas whose parameters are imported, by currency.
NORDIC = {"DKK": "DK", "EUR": "EUR", "SEK": "SE", "NOK": "NO"}

_SPELLINGS = {"EU": "EUR", "GB": "UK"}
_EURO = "EUR AT BE CY DE EE ES FI FR GR IE IT LT LU LV MT NL PT SI SK"
_JOINED_EURO = {"HR": date(2023, 1, 1), "BG": date(2026, 1, 1)}
# Each of these starts with its area's code.
_OWN = (
    "AUD BGN BRL CAD CHF CLP CNY COP CZK DKK HKD HRK HUF INR ISK JPY KRW MXN MYR NOK NZD PLN RON"
    " RUB SEK SGD THB TRY TWD USD ZAR"
)
_CURRENCIES = {
    **dict.fromkeys(_EURO.split(), "EUR"),
    **{currency[:2]: currency for currency in _OWN.split()},
    "UK": "GBP",
    "LI": "CHF",
}


def area_code(text: str) -> str:
    """The code that starts an identifier such as `DK_31_12_2025_SWP`, in one spelling."""
    code = text.strip().upper().partition("_")[0]
    return _SPELLINGS.get(code, code)


def currency_of(code: str, day: date) -> str | None:
    return "EUR" if day >= _JOINED_EURO.get(code, date.max) else _CURRENCIES.get(code)
