"""Every currency of every real release, published as a daily curve through the real flow."""

from datetime import date, timedelta

from nordcurve.rules.calendars import is_banking_day
from nordcurve.rules.markets import markets
from tests.support import configure, import_files, import_rows, write_quotes

# Half of EIOPA's 0.1 bp rounding, and a little for an alpha on the threshold.
REBUILT_BP = 0.052
# Its definitions are overridden by those of 2026 before it comes into force.
DECEMBER, ITS_LAST_DAY = date(2025, 12, 31), date(2025, 12, 30)


def first_day_open_everywhere(day):
    while not all(is_banking_day(day, market.calendar) for market in markets().values()):
        day += timedelta(days=1)
    return day


def family_of(row):
    market = markets()[row["currency"]]
    if not row["frequency"]:
        return f"{market.area}.GOV"
    return f"{market.peg or market.currency}.{'SWAP' if row['deduction_bp'] else 'OIS'}"


def test_each_releases_quotes_give_all_its_basic_curves(cases, home, cli, tmp_path, prefect_server):
    import_files(home, *(cases / "eiopa" / "releases").iterdir())
    store = home.store()
    starts = store.rows("SELECT DISTINCT release_date, valid_from FROM parameters")
    days = {month: first_day_open_everywhere(start) for month, start in starts}
    days[DECEMBER] = ITS_LAST_DAY
    own = store.rows(
        "SELECT currency, value FROM parameters WHERE release_date = ? AND parameter = 'cra_bp'",
        [DECEMBER],
    )
    import_rows(home, *(f"{ITS_LAST_DAY},{currency},cra_bp,{cra}" for currency, cra in own))
    quotes = {day: {} for day in days.values()}
    expected = {}
    for row in store.records(
        "SELECT *, (SELECT list(published_zero_rate ORDER BY maturity_years) FROM eiopa_curves e"
        " WHERE (e.reference_date, e.area, e.curve) = (c.reference_date, c.area, c.curve)) AS rates"
        " FROM eiopa_calibrations c WHERE curve = 'basic'"
    ):
        day = days[row["reference_date"]]
        expected[day, row["currency"]] = row["rates"]
        if not markets()[row["currency"]].peg:
            pairs = zip(row["tenors_years"], row["quotes"], strict=True)
            quotes[day] |= {f"{family_of(row)}.{t:g}Y": f"{100 * q:.10f}" for t, q in pairs}
    file = write_quotes(tmp_path / "quotes.csv", *quotes.items())

    for listed, last in (None, "2026-12-31"), ("BGN", "2025-12-31"), ("HRK", "2022-12-31"):
        curves = f'curves = ["{listed}.basic"]' if listed else ""
        configure(home, f'{curves}\n[denmark]\ntenors = "eiopa"')
        result = cli("backfill", file, "--va", "eiopa", "--to", last)
        assert result.code == 0, [line for line in result.err.splitlines() if "error" in line]
        assert "TWD.with_va" not in result.err
    ours = home.store().rows(
        "SELECT reference_date, currency, list(zero_rate ORDER BY maturity_years) FROM curves"
        " WHERE curve = 'basic' AND scenario = 'base' GROUP BY ALL"
    )
    gaps_bp = {
        (day, currency): max(
            abs(a - b) for a, b in zip(rates, expected[day, currency], strict=True)
        )
        * 1e4
        for day, currency, rates in ours
    }
    assert (len(expected), expected.keys() - gaps_bp.keys()) == (157, set())
    assert max(gaps_bp.values()) <= REBUILT_BP
