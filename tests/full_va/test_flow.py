"""Through the real flow, with Prefect and Great Expectations."""

from datetime import date

from benchmarks.all_markets import walked
from nordcurve.curves.va.full import SPREAD_2027
from nordcurve.home import Home
from nordcurve.rules.calendars import days_between, is_banking_day
from tests.support import import_rows, run_command


def test_a_rehearsal_of_the_switch_needs_only_quotes_and_a_release(
    cases, quotes, tmp_path, prefect_server
):
    home, file = Home(tmp_path / "home"), tmp_path / "quotes.csv"
    days = list(filter(is_banking_day, days_between(date(2027, 1, 25), date(2027, 2, 5))))
    walked(quotes["2026-01-30"], days).to_csv(file, index=False)
    home.settings_file.write_text('curves = ["DKK.with_va", "EUR.with_va"]')
    assert run_command(home, "import", cases / "eiopa/releases/EIOPA_RFR_20260630.zip").code == 0
    result = run_command(home, "backfill", file, "--va", "full", "--allow-future")
    assert result.code == 0, result.err
    query = (
        "SELECT reference_date, currency, method, contains(provisional_reason, ?), source,"
        " unrounded_va_bp / rcs_bp"
        " FROM calibrations JOIN va USING (reference_date, currency, curve)"
    )
    rows = home.store().rows(f"{query} ORDER BY ALL", [SPREAD_2027])
    assert [(*row[:5], round(row[5], 9)) for row in rows] == [
        (day, currency, *terms)
        for day in days
        for currency in ("DKK", "EUR")
        for terms in [
            ("solvency_2027", True, "full", 0.85)
            if day.month == 2
            else ("smith_wilson", False, "full", 0.65)
        ]
    ]
    assert "Corporate bonds" in run_command(home, "show").out

    import_rows(home, "2027-02-05,DKK,cra_bp,20")
    result = run_command(home, "restate", "--outdated", "--reason", "a new CRA")
    assert result.code == 0, result.err
    restated = "SELECT DISTINCT reference_date, currency FROM supersessions WHERE subject = 'curve'"
    assert home.store().rows(restated) == [(days[-1], "DKK")]
    assert run_command(home, "verify", "--date", days[-1]).code == 0
