"""Stored factors: compared, restated and verified, those of the first release too."""

import zipfile
from datetime import date
from pathlib import Path

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from nordcurve.deduction.storage import stored_dates
from nordcurve.deduction.verification import verify_factors
from nordcurve.errors import InputError
from tests.deduction.lists import BONDS, DAY, VOLATILITY, stored, with_column


@pytest.fixture
def released(home):
    with zipfile.ZipFile(Path(__file__).parents[1] / "store" / "format-1.zip") as archive:
        archive.extractall(home.path)
    return home


def released_texts(home):
    from nordcurve.store.revisions import kept_inputs

    return [source.content.decode() for source in kept_inputs(home.store(), "r0000002")[0]]


def faults(home, day=DAY):
    (verdict,) = verify_factors(home.store(), day)
    return verdict.faults


def alter(home, table, column):
    path = home.store().run_path("r0000001") / f"{table}.parquet"
    rows = pq.read_table(path)
    moved = pa.array(pd.Series(rows[column].to_pylist()) + 1e-6)
    pq.write_table(rows.set_column(rows.schema.get_field_index(column), column, moved), path)


def test_released_factors_verify_and_their_input_is_still_the_same(released):
    (day,) = stored_dates(released.store())
    assert faults(released, day) == []
    again = stored(released, *released_texts(released))
    assert (again.run_id, again.findings) == (None, [])
    assert list(verify_factors(released.store(), date(2013, 6, 28))) == []


def test_factors_verify_under_the_settings_of_their_run(home):
    stored(home, strike_pct=101, implied_spread=True)
    assert faults(home) == []


@pytest.mark.parametrize(
    ("table", "column"),
    [
        ("deduction_factors", "factor"),
        ("deduction_factors_by_term", "rounded_factor"),
        ("deduction_bonds", "n_d1"),
        ("deduction_governments", "own_yield"),
    ],
)
def test_an_altered_number_fails_and_a_restatement_mends_it(home, table, column):
    stored(home)
    alter(home, table, column)
    assert faults(home) == ["its numbers do not come out the same"]
    assert stored(home, restate="altered").run_id
    assert faults(home) == []


def test_a_lost_input_is_named(home):
    stored(home)
    next((home.store_path / "inputs").iterdir()).write_text("other")
    with pytest.raises(InputError, match="missing or altered"):
        faults(home)


@pytest.mark.parametrize(
    ("texts", "words"),
    [
        ((BONDS.replace("FIVE", "SIX"), VOLATILITY), "FIVE was used and is not; SIX is new"),
        ((BONDS.replace("2036-01", "2036-04"), VOLATILITY), "was 2036-01-01 and is 2036-04-01"),
        ((with_column(BONDS, "duration", FOUR="11"), VOLATILITY), "of FOUR was empty and is 11"),
        ((BONDS, VOLATILITY.replace("30,6", "30,7")), "volatility at 30 years was 6 and is 7"),
    ],
)
def test_other_input_is_refused_with_what_differs(home, texts, words):
    stored(home)
    (refusal,) = stored(home, *texts).errors
    assert words in refusal.message
