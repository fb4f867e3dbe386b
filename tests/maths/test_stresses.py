import numpy as np
import pytest

import nordcurve
from nordcurve.maths.curve import BP, LogLinearCurve

YEARS = np.arange(1, 151)


def flat(rate):
    return LogLinearCurve.from_zero_rates(YEARS, np.full(150, rate))


@pytest.mark.parametrize("va", [0, 0.0017, -0.0005])
@pytest.mark.parametrize(
    ("rate", "years", "up", "down"),
    [
        (0.04, 1, 0.068, 0.01),
        (0.04, 10, 0.0568, 0.0276),
        (0.06, 55, 0.06 * 1.23, 0.06 * 0.755),
        (0.06, 120, 0.072, 0.048),
        (0.002, 5, 0.012, 0.00108),
        (0.0, 5, 0.01, 0.0),
        (-0.004, 2, 0.006, -0.004),
        (-0.02, 1, -0.006, -0.02),
    ],
)
def test_solvency_shocks_act_on_the_basic_curve_and_keep_the_va(rate, years, up, down, va):
    for scenario, expected in (("solvency_up", up), ("solvency_down", down)):
        stressed = nordcurve.stressed_curve(flat(rate + va), scenario, basic=flat(rate))
        assert stressed.zero_rates(years) == pytest.approx(expected + va, abs=1e-14)


def test_the_first_years_shock_applies_below_a_year():
    assert nordcurve.stressed_curve(flat(0.04), "solvency_up").zero_rates(0.25) == pytest.approx(
        0.068
    )


def test_the_country_spread_is_finanstilsynets_table():
    stressed = nordcurve.stressed_curve(flat(0.03), "country_spread")
    change_bp = (stressed.zero_rates([1, 2, 3, 4, 5, 6, 7, 30]) - 0.03) / BP
    assert change_bp == pytest.approx([0, 0, -3.4, -6.8, -10.2, -13.6, -17, -17], abs=1e-10)


@pytest.mark.parametrize(
    ("scenario", "shocked_pct"),
    [
        ("absolute_up", [0.3, 0.83, 2.685, 3.7]),
        ("absolute_down", [-0.2, 0, 1.315, 2.3]),
        ("relative_up", [-0.118, 0.414, 2.48, 3.6]),
        ("relative_down", [-0.2, 0.186, 1.52, 2.4]),
    ],
)
def test_swedish_shocks_move_the_quotes_and_stop_at_zero(scenario, shocked_pct):
    def curve(percent):
        return nordcurve.swedish_curve([1, 2, 11, 20], np.array(percent) / 100, ufr=0.033)

    stressed = nordcurve.stressed_curve(curve([-0.2, 0.3, 2, 3]), scenario)
    assert stressed.zero_rates(YEARS) == pytest.approx(
        curve(shocked_pct).zero_rates(YEARS), abs=1e-13
    )


def test_a_scenario_of_another_method_is_refused():
    with pytest.raises(nordcurve.InputError, match="Choose from country_spread"):
        nordcurve.stressed_curve(flat(0.03), "absolute_up")
