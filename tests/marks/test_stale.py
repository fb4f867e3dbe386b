from datetime import date

import pytest

from tests.support import (
    checks_of,
    computed,
    configure,
    publish_plainly,
    recipe_of,
    sample_quotes,
    write_quotes,
)

SWAPS = {ticker: value for ticker, value in sample_quotes().items() if "EUSA" in ticker}
FIRST, LATER = date(2026, 1, 20), date(2026, 1, 28)


def test_an_undated_file_is_not_published_for_a_second_day(sample_home, cli, tmp_path):
    file = tmp_path / "grid.csv"
    file.write_text("\n".join(["ticker,PX_LAST", *map(",".join, SWAPS.items())]))

    def publish(day):
        outcome = publish_plainly(sample_home, file, day=day, undated=day, va="eiopa")
        return [(f.severity, f.check_name) for f in outcome.findings], bool(outcome.published)

    assert publish(FIRST) == ([], True)
    file = file.rename(tmp_path / "renamed.csv")
    assert publish(LATER) == ([("error", "stale_snapshot")], False)
    assert cli("accept", "stale_snapshot", "--date", LATER, "--reason", "Wrong date").code == 0
    assert publish(LATER) == ([("warning", "stale_snapshot"), ("warning", "unchanged_curve")], True)
    assert publish(FIRST) == ([], False)


def test_a_dated_file_may_serve_each_of_its_days(sample_home, tmp_path):
    moved = {ticker: float(value) + 0.01 for ticker, value in SWAPS.items()}
    file = write_quotes(tmp_path / "q.csv", (FIRST, SWAPS), (LATER, moved))
    for day in (FIRST, LATER):
        assert publish_plainly(sample_home, file, day=day, undated=day, va="eiopa").findings == []


def test_the_swaps_of_any_earlier_day_draw_a_warning_that_names_it(sample_home, tmp_path):
    publish_plainly(sample_home, write_quotes(tmp_path / "a.csv", (FIRST, SWAPS)), va="eiopa")
    again = write_quotes(tmp_path / "b.csv", (LATER, SWAPS))
    (finding,) = computed(sample_home, again, va="eiopa").findings
    assert f"every EUR.SWAP quote is as on {FIRST}" in finding.message
    one_moved = write_quotes(tmp_path / "c.csv", (LATER, SWAPS | {"EUSA5 Curncy": 2.51}))
    assert computed(sample_home, one_moved, va="eiopa").findings == []


@pytest.mark.parametrize(("day", "ends_month"), [("2025-12-31", True), ("2025-12-24", False)])
def test_the_euro_is_published_when_only_denmark_is_closed(sample_home, tmp_path, day, ends_month):
    outcome = publish_plainly(sample_home, write_quotes(tmp_path / "q.csv", (day, sample_quotes())))
    assert (list(outcome.published.values()), outcome.findings) == (
        [["EUR.basic", "EUR.with_va"]],
        [],
    )
    assert ("eiopa_with_va" in "".join(outcome.notices)) == ends_month


def test_a_repealed_curve_warns_only_where_it_is_listed(home, tmp_path):
    swaps = {f"SKSW{tenor}": 0.1 + tenor / 20 for tenor in (*range(1, 11), 12, 15, 20)}
    file = write_quotes(tmp_path / "q.csv", ("2021-06-30", swaps))
    block = computed(home, file)
    assert (recipe_of(block, "SEK.fffs2013_other").rates["base"][0], block.findings) == (0, [])
    configure(home, 'curves = ["SEK.fffs2013_other"]')
    assert checks_of(computed(home, file), "warning") == ["floor_binds"]


@pytest.mark.parametrize(("setting", "moved_bp"), [("true", 50), ("false", 0)])
def test_the_swedish_upward_shock_on_a_negative_quote(home, tmp_path, setting, moved_bp):
    configure(home, f"[swedish]\nshock_up_if_not_positive = {setting}")
    swaps = {f"SKSW{tenor}": tenor / 10 for tenor in (*range(1, 11), 12, 15, 20)}
    file = write_quotes(tmp_path / "q.csv", ("2021-06-30", swaps))
    rates = recipe_of(computed(home, file), "SEK.fffs2019").rates
    moves_bp = 1e4 * (rates["absolute_up"] - rates["base"])
    assert (moves_bp[0], moves_bp[1] > 50) == (pytest.approx(moved_bp, abs=1e-9), True)
