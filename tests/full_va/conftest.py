import shutil

import pandas as pd
import pytest

from nordcurve.home import Home
from tests.support import configure, import_files, publish_plainly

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


@pytest.fixture(scope="session")
def published_cases(imported, cases, tmp_path_factory):
    """The cases' four days, with areas and the 2027 rules. Tests leave its store as it is."""
    home = Home(shutil.copytree(imported.path, tmp_path_factory.mktemp("full") / "home"))
    configure(
        home,
        '[denmark]\ntenors = "eiopa"\n[solvency_2027]\nparallel_run = true\n'
        '[full_va]\nareas = "all"',
    )
    publish_plainly(home, cases / "full-va/quotes.csv", va="full", backfill=True)
    return home
