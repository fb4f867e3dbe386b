"""Invented markets for the tests."""

import csv
from datetime import date
from importlib.resources import files

from nordcurve.collateral.curves import Market
from nordcurve.collateral.swaps import Swap
from nordcurve.settings.collateral import CollateralSettings

SAMPLE = files("nordcurve.data") / "sample"
DAY = date(2026, 1, 30)
ARTICLE_SWAP = Swap("article", "receive", 100e6, 6.0, "20Y")


def sample_quotes():
    rows = csv.DictReader((SAMPLE / "collateral-market-invented.csv").read_text().splitlines())
    return {row["ticker"]: float(row["value"]) for row in rows}


def family(quotes, name):
    """The quotes of one family, by tenor."""
    parts = ((instrument.rpartition("."), value) for instrument, value in quotes.items())
    return {tenor: value for (prefix, _, tenor), value in parts if prefix == name}


def market(quotes=None, day=DAY, currency="DKK", **settings):
    quotes = sample_quotes() if quotes is None else quotes
    return Market(day, currency, quotes, CollateralSettings(**settings))


def zero_rates(curve, years):
    """Continuously compounded, as in the article."""
    return -curve.log_discount_factors(years) / years
