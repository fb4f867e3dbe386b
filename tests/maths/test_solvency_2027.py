import numpy as np
import pandas as pd
import pytest

import nordcurve
from nordcurve.curves.methods.solvency_2027 import stress_2027
from nordcurve.maths import va_2027
from nordcurve.maths.curve import BP, MATURITIES_YEARS
from nordcurve.maths.rounding import round_half_away
from nordcurve.rules.scenarios import built_in_scenarios

# The workbook's unrounded steps come from a solver that stops at about this.
WORKBOOK_SOLVER = 1e-11


@pytest.fixture(params=["swap", "zero"])
def example(request, cases):
    folder = cases / "solvency-2027" / request.param
    quotes = pd.read_csv(folder / "quotes.csv").query("dlt == 1")
    given = (
        pd.read_csv(folder / "parameters.csv", index_col=0)["value"]
        .drop("instrument")
        .astype(float)
    )
    basic = nordcurve.solvency_2027_curve(
        quotes["maturity"],
        quotes["rate"] - given["cra_bp"] * BP,
        int(request.param == "swap"),
        ufr=given["ufr"],
        first_smoothing_point=given["fsp"],
        alpha=given["alpha"],
        llfr_weights=quotes.set_index("maturity").query("llfr_weight > 0")["llfr_weight"].to_dict(),
    )
    scalars = pd.read_csv(folder / "expected_scalars.csv", index_col=0)["value"]
    return basic, given, scalars, pd.read_csv(folder / "expected_curves.csv")


def test_every_rounded_value_is_eiopas(example):
    basic, given, scalars, expected = example
    with_va = basic.with_va(scalars["total_va"])
    notional = basic.with_va(va_2027.notional_va_bp(given["rcs_currency"] / BP) * BP)
    curves = {"basic": basic, "va": with_va, "cssr": notional}
    rates = {name: curve.published_rates(MATURITIES_YEARS) for name, curve in curves.items()}
    for way in ("up", "down"):
        for name, curve in ((way, basic), (f"{way}_va", with_va)):
            rates[name] = nordcurve.stressed_curve(curve, f"solvency_{way}").zero_rates(
                MATURITIES_YEARS
            )
    compared = rates.keys() & set(expected)
    assert len(compared) >= 4
    for name in compared:
        np.testing.assert_allclose(rates[name], expected[name], rtol=0, atol=1e-15, err_msg=name)


def test_every_scalar_is_eiopas(example):
    basic, given, scalars, _ = example
    rcs_bp, country_bp = given["rcs_currency"] / BP, given["rcs_country"] / BP
    notional = va_2027.notional_va_bp(rcs_bp) * BP
    assets = va_2027.pvbp(given["assets"], given["assets_notional"], notional)
    liabilities = va_2027.pvbp(given["bel"], given["bel_notional"], notional)
    cssr = va_2027.credit_spread_sensitivity_ratio(assets, liabilities)
    currency_bp = va_2027.currency_va_bp(rcs_bp, cssr, given["usa"])
    va = va_2027.total_va_bp(currency_bp, 0) * BP
    ours = {
        "llfr": basic.llfr,
        "notional_va": notional,
        "llfr_cssr": basic.with_va(notional).llfr,
        "pvbp_assets": assets,
        "pvbp_bel": liabilities,
        "cssr_ratio": cssr,
        "currency_va": currency_bp * BP,
        "omega": va_2027.omega(country_bp, given["dtar"]),
        "total_va": va,
        "llfr_va": basic.with_va(va).llfr,
    }
    for scenario in (s for s in built_in_scenarios() if s.form == "solvency_2027"):
        name = scenario.name.replace("solvency", "llfr")
        ours[name] = stress_2027(scenario, basic).llfr
        ours[f"{name}_va"] = stress_2027(scenario, basic.with_va(va)).llfr
    for name, value in scalars.items():
        assert ours[name] == pytest.approx(value, rel=1e-12, abs=WORKBOOK_SOLVER), name


def test_a_missing_tenor_beyond_the_smoothing_point_drops_out_of_the_llfr():
    def llfr(weights):
        return nordcurve.solvency_2027_curve(
            [10, 20, 30],
            [0.02, 0.03, 0.028],
            0,
            ufr=0.033,
            first_smoothing_point=20,
            alpha=0.11,
            llfr_weights=weights,
        ).llfr

    y10, y20, y30 = np.array([10, 20, 30]) * np.log1p([0.02, 0.03, 0.028])
    assert llfr({20: 0.3, 25: 0.6, 30: 0.1}) == pytest.approx(
        0.075 * (y20 - y10) + 0.025 * (y30 - y20)
    )


def test_the_down_curve_is_floored_last():
    curve = nordcurve.solvency_2027_curve(
        [1, 10, 20], [-0.02] * 3, 0, ufr=0.033, first_smoothing_point=20, alpha=0.11
    )
    down = nordcurve.stressed_curve(curve, "solvency_down").zero_rates([1, 7, 20])
    assert list(round_half_away(down, 5)) == [-0.0125, -0.0125, -0.00893]


def test_the_macro_va_and_the_sensitivity_ratio_keep_their_bounds():
    assert va_2027.macro_va_bp(100, 140, 0.5, 0.5) == pytest.approx(0.85 * 0.5 * 10 / 3)
    assert va_2027.macro_va_bp(100, 120, 1, 1) == 0
    ratios = [va_2027.credit_spread_sensitivity_ratio(*p) for p in ((3, 2), (-1, 2), (1, 0))]
    assert ratios == [1, 0, 1]
