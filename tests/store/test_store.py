import json
from datetime import date

import duckdb
import pytest

from nordcurve.home import Home
from nordcurve.store import layout
from nordcurve.store.tables import TABLES
from nordcurve.store.views import VIEW_NAMES
from nordcurve.store.writer import writing
from tests.support import SAMPLE, import_rows, run_command

ROW = {"reference_date": date(2026, 1, 30), "check_name": "x", "finding_id": "1", "reason": "r"}


def test_an_empty_home_has_every_view_with_its_types(home):
    for name, table in TABLES.items():
        described = [row[:2] for row in home.store().rows(f"DESCRIBE {name}")]
        assert described[: len(table.fields)] == [
            (field.name, field.kind) for field in table.fields
        ]
    assert len(home.store().rows("SHOW TABLES")) == len(VIEW_NAMES)


@pytest.mark.parametrize("change", [{"reason": None}, {"extra": 1}, {"reference_date": "soon"}])
def test_the_schema_is_enforced_on_write(home, change):
    with (
        pytest.raises(ValueError, match=r"acceptances|date32"),
        writing(home.store_path, "test") as run,
    ):
        run.add("acceptances", [ROW])
        run.add("acceptances", [ROW | change])
    assert home.store().rows("FROM acceptances") == []


def test_plain_duckdb_gets_the_same_rows_and_later_runs(demo_home, cli):
    plain = duckdb.connect()
    plain.execute(cli("views").out)
    cli("import", SAMPLE / "parameters.csv")
    import_rows(demo_home, "2026-01-30,DKK,cra_bp,12")
    assert cli("publish", SAMPLE / "quotes-2026-01-30.csv", "--restate", "CRA").code == 0
    for view in VIEW_NAMES:
        query = f"FROM {view} ORDER BY ALL"
        assert plain.execute(query).fetchall() == demo_home.store().rows(query), view


def test_a_home_may_have_any_name(tmp_path):
    home = Home(tmp_path / "år=2026 O'Neil [x] *")
    import_rows(Home(tmp_path / "år=2026 O'Neil x other"), "2026-01-01,EUR,cra_bp,99")
    import_rows(home, "2026-01-01,EUR,cra_bp,10")
    plain = duckdb.connect()
    plain.execute(run_command(home, "views").out)
    assert plain.execute("SELECT value FROM parameters").fetchall() == [(10,)]
    assert home.store().rows("SELECT value FROM parameters") == [(10,)]


def test_packs_change_no_answer(home, monkeypatch):
    monkeypatch.setattr(layout, "RUNS_IN_A_PACK", 4)
    for number in range(10):
        with writing(home.store_path, "test") as run:
            run.add("acceptances", [ROW | {"finding_id": str(number)}])
    store = home.store()
    assert len(layout.table_folders(store.root, store.folders)) == 2 + 3
    query = "SELECT finding_id::INT FROM acceptances ORDER BY 1"
    assert store.rows(query) == [(number,) for number in range(10)]
    assert store.before("r0000006").rows(query) == [(number,) for number in range(5)]


@pytest.mark.parametrize(
    "command",
    [
        ["sql", "FROM va"],
        ["show"],
        ["import", SAMPLE / "parameters.csv"],
        ["publish", SAMPLE / "quotes-2026-01-30.csv"],
    ],
)
def test_a_newer_format_is_refused(demo_home, cli, command):
    (demo_home.store_path / "FORMAT").write_text("2\n")
    result = cli(*command)
    assert (result.code, "format version 2" in result.err, "Upgrade" in result.err) == (
        1,
        True,
        True,
    )


def test_a_damaged_file_is_named(demo_home, cli):
    damaged = max(demo_home.store_path.glob("runs/*/va.parquet"))
    damaged.write_bytes(damaged.read_bytes()[:100])
    result = cli("sql", "FROM va")
    assert (result.code, str(damaged) in result.err) == (1, True)


def test_sql_prints_three_forms_and_explains_a_fault(demo_home, cli):
    query = "SELECT reference_date, va_bp, '=1+1' AS text FROM va WHERE ft_month_end NOT NULL"
    assert cli("sql", query, "--format", "csv").out.splitlines()[1] == "2026-01-30,17.0,'=1+1"
    assert json.loads(cli("sql", query, "--format", "json").out) == [
        {"reference_date": "2026-01-30", "va_bp": 17, "text": "=1+1"}
    ]
    assert "first 1000 rows" in cli("sql", "FROM curves").err
    assert cli("sql", "SELECT now() AS moment").code == 0
    for faulty in ("SELECT nope FROM curves", "", "SELEC"):
        assert cli("sql", faulty).code == 1
    assert cli("sql", query, "--format", "xml").code == 2


def test_the_stored_columns_agree_with_each_other(demo_home):
    ((curves, worst),) = demo_home.store().rows(
        """SELECT count(*) / 150, max(greatest(
               abs(discount_factor / (1 + zero_rate) ** -maturity_years - 1),
               abs(before / discount_factor - 1 - forward_rate)))
           FROM (SELECT *, lag(discount_factor, 1, 1) OVER (
               PARTITION BY reference_date, currency, curve, scenario ORDER BY maturity_years
           ) AS before FROM curves)"""
    )
    assert curves > 60
    assert worst < 1e-12
