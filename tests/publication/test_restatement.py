from datetime import UTC, datetime

import pyarrow.compute as pc
import pyarrow.parquet as pq
import pytest

import nordcurve
from tests.support import SAMPLE, import_rows, sample_quotes, write_quotes

TEN_YEARS = (
    "SELECT zero_rate FROM {} WHERE reference_date = '2026-01-30' AND currency = 'DKK'"
    " AND curve = 'with_va' AND scenario = 'base' AND maturity_years = 10"
)


def corrected(tmp_path, day, changes):
    return write_quotes(tmp_path / "corrected.csv", (day, sample_quotes(day) | changes))


def test_other_input_is_refused_until_restated_and_the_old_revision_stays(demo_home, cli, tmp_path):
    file = corrected(tmp_path, "2026-01-30", {"EUSA10 Curncy": 2.8836})
    (old,) = demo_home.store().rows(TEN_YEARS.format("curves"))
    refused = cli("publish", file)
    assert (refused.code, "EUR.SWAP.10Y was 2.8636 and is 2.8836" in refused.err) == (1, True)
    assert demo_home.store().rows(TEN_YEARS.format("curves")) == [old]

    before = datetime.now(UTC)
    result = cli("publish", file, "--restate", "Vendor's correction")
    store = demo_home.store()
    (new,) = store.rows(TEN_YEARS.format("curves"))
    assert f"{1e4 * (new[0] - old[0]):+.3f}" in result.out
    assert sorted(store.rows(TEN_YEARS.format("curves_revisions"))) == [old, new]
    assert store.rows("SELECT reason FROM runs WHERE reason NOT NULL") == [("Vendor's correction",)]
    assert store.rows(
        "SELECT value FROM quotes WHERE instrument = 'EUR.SWAP.10Y' AND value < 2.9"
    ) == [(2.8836,)]
    assert store.rows("FROM findings WHERE is_open") == []

    then = cli("sql", TEN_YEARS.format("curves"), "--as-of", before.isoformat(), "--format", "csv")
    assert float(then.out.split()[1]) == old[0]
    curve = nordcurve.open_home(demo_home.path, as_of=before).curve("2026-01-30")
    assert curve.zero_rates(10) == pytest.approx(old[0], abs=1e-15)
    assert cli("verify").code == cli("verify", "--as-of", before.isoformat()).code == 0


def test_a_changed_parameter_is_other_input(demo_home, cli):
    import_rows(demo_home, "2026-01-30,EUR,cra_bp,12")
    assert "EUR cra_bp was 10 and is 12" in cli("publish", SAMPLE / "quotes-2026-01-30.csv").err


def test_days_that_rest_on_a_restated_month_end_are_named(demo_home, cli, tmp_path):
    file = corrected(tmp_path, "2025-12-30", {"NYKROYTM Index": 3.52})
    result = cli("publish", file, "--restate", "Index yield")
    assert "The FT factor of 2026-01-30 rests on 2025-12-30, and changes by -3 bp" in result.err
    assert "rests_on_restated_day" in cli("show").err
    assert cli("verify", "--date", "2026-01-30").code == 0

    assert cli("backfill", SAMPLE / "quotes-2026-01-30.csv", "--restate", "FT factor").code == 0
    assert "rests_on_restated_day" not in cli("show").err
    assert demo_home.store().rows("SELECT va_bp FROM va WHERE ft_month_end NOT NULL") == [(14,)]


def test_one_backfill_restates_a_month_end_and_its_later_days(demo_home, cli, tmp_path):
    file = corrected(tmp_path, "2025-12-30", {"NYKROYTM Index": 3.52})
    assert cli("backfill", file, SAMPLE / "quotes-2026-01-30.csv", "--restate", "Both").code == 0
    assert demo_home.store().rows("SELECT va_bp FROM va WHERE ft_month_end NOT NULL") == [(14,)]
    assert demo_home.store().rows("FROM findings") == []


def test_a_restatement_may_not_leave_a_curve_on_the_old_quotes(demo_home, cli, tmp_path):
    file = corrected(tmp_path, "2026-01-30", {"EUSA10 Curncy": 2.8836, "NYKROYTM Index": None})
    result = cli("publish", file, "--restate", "Swaps alone")
    assert "would leave DKK.with_va on the old input" in result.err
    assert demo_home.store().rows("FROM supersessions") == []


def test_verify_notices_an_altered_number_and_a_lost_input(demo_home, cli):
    store = demo_home.store()
    ((run_id,),) = store.rows("SELECT run_id FROM va WHERE ft_month_end NOT NULL")
    path = store.run_path(run_id) / "curves.parquet"
    table = pq.read_table(path)
    at = table.schema.get_field_index("discount_factor")
    pq.write_table(table.set_column(at, "discount_factor", pc.add(table[at], 1e-8)), path)
    result = cli("verify")
    assert (result.code, "DIFFERS" in result.out) == (1, True)

    for kept in (demo_home.store_path / "inputs").iterdir():
        kept.write_text("ticker,date,value\n")
    assert "missing or altered" in cli("verify", "--date", "2025-12-30").err
