import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from nordcurve.errors import InputError
from nordcurve.maths import hull_white_floor
from nordcurve.maths.curve import BP
from nordcurve.maths.hull_white_floor import floored_curve
from tests.collateral.markets import market, sample_quotes, zero_rates

YEARS = np.array([1.0, 2, 4, 7, 10, 20, 30, 50, 100, 150])
ROUNDING_BP = 1e-7
# The accuracy promised for the curve, judged against a much finer scheme.
SCHEME_BP = 0.02


def simulate(curve, volatility, mean_reversion, maturities, pairs=20_000, steps_a_year=24):
    """Monte Carlo of the textbook model, with antithetic paths: floored P and its standard error.

    Each path's unfloored discount factor, whose mean is known, serves as a control.
    """
    a, dt, random = mean_reversion, 1 / steps_a_year, np.random.default_rng(1)
    times = np.arange(round(max(maturities) * steps_a_year) + 1) * dt
    forwards = -np.diff(curve.log_discount_factors(times)) / dt
    convexity = (volatility / a * (1 - np.exp(-a * times))) ** 2 / 2
    shock = volatility * np.sqrt((1 - np.exp(-2 * a * dt)) / (2 * a))
    state, plain, floored = np.zeros((3, 2, pairs))
    means, errors = [], []
    for step, forward in enumerate(forwards):
        before = state + forward + convexity[step]
        state = state * np.exp(-a * dt) + shock * random.standard_normal(pairs) * [[1], [-1]]
        after = state + forward + convexity[step + 1]
        plain = plain + (before + after) / 2 * dt
        floored = floored + (np.maximum(before, 0) + np.maximum(after, 0)) / 2 * dt
        if np.isclose(times[step + 1], maturities).any():
            samples = (np.exp(-floored) - np.exp(-plain)).mean(axis=0)
            means.append(samples.mean() + curve.discount_factors(times[step + 1]))
            errors.append(samples.std(ddof=1) / np.sqrt(pairs))
    return np.array(means), np.array(errors)


@pytest.mark.parametrize(("volatility_pct", "mean_reversion_pct"), [(0.8, 25), (1.0, 5)])
def test_agrees_with_monte_carlo(volatility_pct, mean_reversion_pct):
    # A correct scheme lies outside one standard error a third of the time, outside three 0.3%.
    standard_errors = 3
    model = {"volatility_pct": volatility_pct, "mean_reversion_pct": mean_reversion_pct}
    sample, years = market(hull_white=model), YEARS[:7]
    means, errors = simulate(
        sample.curve("ois").curve, volatility_pct / 100, mean_reversion_pct / 100, years
    )
    ours = sample.curve("csa_floored").curve.discount_factors(years)
    assert np.all(np.abs(ours - means) < standard_errors * errors)


def test_a_finer_scheme_changes_little(monkeypatch):
    ois = market().curve("ois").curve
    usual = zero_rates(floored_curve(ois, 0.0, 0.008, 0.25), YEARS)
    monkeypatch.setattr(hull_white_floor, "_MODES", 96)
    monkeypatch.setattr(hull_white_floor, "_STATES", np.linspace(-23, 23, 1801))
    monkeypatch.setattr(hull_white_floor, "_STEPS", ((2, 192), (30, 48), (150, 12)))
    modes = hull_white_floor._hermite_functions.__wrapped__
    monkeypatch.setattr(hull_white_floor, "_hermite_functions", modes)
    fine = zero_rates(floored_curve(ois, 0.0, 0.008, 0.25), YEARS)
    assert 0 < np.abs(usual - fine).max() < SCHEME_BP * BP


def test_tends_to_the_deterministic_floor_as_volatility_falls():
    ois = market().curve("ois").curve
    daily_growth = -np.diff(ois.log_discount_factors(np.arange(150 * 365 + 1) / 365))
    limit = np.cumsum(np.maximum(daily_growth, 0))[(YEARS * 365).astype(int) - 1] / YEARS
    gaps_bp = [
        np.abs(zero_rates(floored_curve(ois, 0.0, volatility, 0.25), YEARS) - limit).max() / BP
        for volatility in (0.008, 0.002, 0.0005, 0.0)
    ]
    assert gaps_bp == sorted(gaps_bp, reverse=True)
    assert gaps_bp[0] > 10
    assert gaps_bp[-1] < ROUNDING_BP


def test_is_the_ois_curve_when_rates_are_high():
    high = market({name: quote + 9 for name, quote in sample_quotes().items()})
    gaps = [zero_rates(high.curve(name).curve, YEARS) for name in ("ois", "csa_floored")]
    assert np.ptp(gaps, axis=0).max() < ROUNDING_BP * BP


@settings(max_examples=15)
@given(st.floats(-0.01, 0.03), st.floats(0.001, 0.012), st.floats(0.05, 1))
def test_forwards_are_never_below_the_floor_nor_zero_rates_below_ois(floor, volatility, reversion):
    ois, years = market().curve("ois").curve, np.arange(1.0, 151)
    floored = floored_curve(ois, floor, volatility, reversion)
    assert np.all(np.log1p(floored.forward_rates(years)) > floor - SCHEME_BP * BP)
    assert np.all(zero_rates(floored, years) > zero_rates(ois, years) - SCHEME_BP * BP)


def test_parameters_beyond_the_scheme_are_refused():
    wild = market(hull_white={"volatility_pct": 5, "mean_reversion_pct": 1})
    with pytest.raises(InputError, match="Lower the volatility"):
        wild.curve("csa_floored")
