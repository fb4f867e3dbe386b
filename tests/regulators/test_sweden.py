import json
from datetime import date

import numpy as np
import pandas as pd
import pytest

import nordcurve
from nordcurve.maths.curve import par_rates
from tests.support import SAMPLE, checks_of, computed, configure, recipe_of, write_quotes

# One unit of the last digit that the source prints, in percent.
LAST_DIGIT_PCT = 1.0001e-4
TENORS = [*range(1, 11), 12, 15, 20]
QUOTES_PCT = [1.32, 1.5275, 1.77, 2.008, 2.208, 2.363, 2.49, 2.593, 2.678, 2.745, 2.845, 2.94, 3.04]
# Finansinspektionen's worked example (FI Dnr 13-11409), tables 2 to 5.
TABLES = {
    "adjusted quote": "0.97 1.1775 1.42 1.658 1.858 2.013 2.14 2.243 2.328 2.395 2.495 2.59 2.69",
    "market zero": "0.97 1.1787 1.4245 1.668 1.8746 2.0362 2.1698 2.2791 2.3699 2.4419 2.5007"
    " 2.5498 2.5894 2.6233 2.6527 2.6804 2.7048 2.7266 2.746 2.7635",
    "market forward": "0.97 1.3879 1.9177 2.4019 2.7055 2.8479 2.9752 3.0472 3.0998 3.0913 3.0911"
    " 3.0911 3.0654 3.0654 3.0654 3.0966 3.0966 3.0966 3.0966 3.0966",
    "market weight": "100 100 100 100 100 100 100 100 100 100 90.9091 81.8182 72.7273 63.6364"
    " 54.5455 45.4545 36.3636 27.2727 18.1818 9.0909 0",
    "blended forward": "0.97 1.3879 1.9177 2.4019 2.7055 2.8479 2.9752 3.0472 3.0998 3.0913 3.192"
    " 3.2928 3.3749 3.478 3.5811 3.6985 3.7988 3.8991 3.9994 4.0997 4.2",
    "zero rate": "0.97 1.1787 1.4245 1.668 1.8746 2.0362 2.1698 2.2791 2.3699 2.4419 2.5098 2.5748"
    " 2.6362 2.6961 2.7548 2.8136 2.8712 2.9281 2.9842 3.0397 3.0946",
}


def swaps(path, day, tenors=TENORS, shift_pct=0.0):
    quotes = {
        f"SKSW{t}": q + shift_pct for t, q in zip(TENORS, QUOTES_PCT, strict=True) if t in tenors
    }
    return write_quotes(path / "sek.csv", (day, quotes))


def test_show_prints_the_sources_tables(demo_home, cli):
    out = cli("show", "--date", "2013-06-28", "--curve", "fffs2013_pension", "--steps").out
    header, rule, *lines = out.split("Percent\n")[1].splitlines()
    for name, printed in TABLES.items():
        start = header.index(name)
        assert rule[start : start + len(name)] == "-" * len(name)
        cells = (line[start : start + len(name)].strip() for line in lines)
        shown = [float(cell) for cell in cells if cell]
        assert shown == pytest.approx(list(map(float, printed.split())), abs=LAST_DIGIT_PCT), name


def test_the_library_function_finds_the_exact_twelve_year_root():
    curve = nordcurve.swedish_curve(TENORS, np.array(QUOTES_PCT) / 100 - 0.0035, ufr=0.042)
    assert curve.market.zero_rates(12) == pytest.approx(0.025497851769, abs=1e-12)
    low, middle, high = curve.discount_factors([12, 12.5, 13])
    assert middle == pytest.approx(np.sqrt(low * high))


def test_every_real_month_is_published_and_reprices(cases, home, cli, prefect_server):
    file = cases / "sweden" / "sek-swaps-monthly.csv"
    history = pd.read_csv(file, index_col="date")
    tickers = "".join(f'"{t}" = "SEK.SWAP.{t}Y"\n' for t in history)
    configure(home, f"[tickers]\n{tickers}")
    assert "`tenors` under [swedish]" in cli("preview", file).err

    extra = '[swedish]\ntenors = [1, 2, 3, 5, 7, 10, 15, 20]\n[calendars]\nSEK = "WeekendsOnly"'
    configure(home, f"[tickers]\n{tickers}{extra}")
    assert cli("backfill", file).code == 0
    rows = home.store().records("FROM calibrations")
    assert len({row["reference_date"] for row in rows}) == len(history) == 240
    assert min(row["reference_date"] for row in rows if row["curve"] == "fffs2019").year == 2020
    assert max(row["repricing_error_bp"] for row in rows) < 1e-8

    assert (history["2"] < 0).any()
    for row in rows[::7]:
        adjusted = (
            np.array(list(json.loads(row["quotes"]).values())[:6]) / 100 - row["deduction_bp"] / 1e4
        )
        adjusted = adjusted if row["curve"] == "fffs2019" else np.maximum(adjusted, 0)
        curve = nordcurve.open_home(home.path).curve(row["reference_date"], "SEK", row["curve"])
        assert par_rates(curve, [1, 2, 3, 5, 7, 10], 1) == pytest.approx(adjusted, abs=1e-12)


def test_the_floor_binds_under_the_old_rule_alone_and_says_so(home, tmp_path):
    configure(home, 'curves = ["SEK.fffs2013_pension", "SEK.fffs2013_other", "SEK.fffs2019"]')
    block = computed(home, swaps(tmp_path, "2021-06-30", shift_pct=-1.4))
    assert recipe_of(block, "SEK.fffs2013_pension").rates["base"][0] == 0
    assert recipe_of(block, "SEK.fffs2019").rates["base"][0] == pytest.approx(-0.0023)
    assert checks_of(block, "warning") == ["floor_binds"] * 2


@pytest.mark.parametrize(
    ("setting", "ufr"), [("false", 0.0345), ("true", 0.6 * 0.042 + 0.4 * 0.0345)]
)
def test_the_ufr_of_fffs_2019_may_be_transitional(home, tmp_path, setting, ufr):
    configure(home, f"[swedish]\ntransitional_ufr = {setting}")
    block = computed(home, swaps(tmp_path, "2023-06-30"))
    assert recipe_of(block, "SEK.fffs2019").built.evidence("ufr") == pytest.approx(ufr)
    assert recipe_of(block, "SEK.fffs2013_other").built.evidence("ufr") == pytest.approx(0.042)


def test_quotes_must_reach_twenty_years_unless_the_forward_is_held(home, tmp_path):
    file = swaps(tmp_path, "2015-06-30", TENORS[:-1])
    assert checks_of(computed(home, file), "error") == ["missing_quotes"]
    configure(home, "[swedish]\nhold_last_forward = true")
    block = computed(home, file)
    assert (len(block.live()), set(checks_of(block, "warning"))) == (
        2,
        {"last_forward_held", "missing_tenors"},
    )


def test_the_swedish_calendar_decides(home, tmp_path):
    midsummer_eve = computed(home, swaps(tmp_path, "2019-06-21"))
    assert "not_banking_day" in checks_of(midsummer_eve, "error")
    assert computed(home, swaps(tmp_path, "2019-06-05")).live()
    assert computed(home, SAMPLE / "quotes-sweden-2013-06-28.csv").days == [date(2013, 6, 28)]
