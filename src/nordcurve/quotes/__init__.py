"""Market quotes from the files that users already have."""

from nordcurve.quotes.quote_set import QuoteSet
from nordcurve.quotes.reader import read_quotes

__all__ = ["QuoteSet", "read_quotes"]
