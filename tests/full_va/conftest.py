import shutil

import pandas as pd
import pytest

from nordcurve.home import Home
from tests.support import import_files

RELEASES = ("20200331", "20230531", "20251130", "20251231")


@pytest.fixture(scope="session")
def imported(cases, tmp_path_factory):
    home = Home(tmp_path_factory.mktemp("releases"))
    import_files(home, *(cases / f"eiopa/releases/EIOPA_RFR_{day}.zip" for day in RELEASES))
    return home


@pytest.fixture
def home(imported, tmp_path):
    """A home with the releases that the reference cases rest on."""
    return Home(shutil.copytree(imported.path, tmp_path / "home"))


@pytest.fixture(scope="session")
def quotes(cases):
    """By day and instrument."""
    rows = pd.read_csv(cases / "full-va/quotes.csv")
    return {day: dict(zip(g.ticker, g.value, strict=True)) for day, g in rows.groupby("date")}


@pytest.fixture(scope="session")
def expected(cases):
    return pd.read_csv(cases / "full-va/expected.csv").set_index(["date", "portfolio"])
