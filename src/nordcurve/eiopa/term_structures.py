"""EIOPA's published curves, and the quotes behind them."""

from dataclasses import dataclass

import numpy as np

from nordcurve.eiopa.areas import area_code
from nordcurve.eiopa.release import Grid, Release, is_number
from nordcurve.maths.curve import BP, MATURITIES_YEARS, PERCENT, Floats, par_rates
from nordcurve.maths.smith_wilson import SmithWilsonCurve

# The workbooks' parameters carry float noise, such as 28.999999999999996.
_PARAMETER_DECIMALS = 9


@dataclass(frozen=True)
class PublishedCurve:
    """One area's column in both sheets. The deduction includes any currency adjustment."""

    area: str
    frequency: int
    llp_years: float
    convergence_point_years: float
    ufr_pct: float
    deduction_bp: float
    va_bp: float | None
    alpha: float
    alpha_with_va: float
    basic: Floats
    with_va: Floats


def published_curves(release: Release) -> dict[str, PublishedCurve]:
    """By area code. The sheets of shocked curves hold stale values, and are never read."""
    basic, with_va = release.grids("Term_Structures", "RFR_spot_no_VA", "RFR_spot_with_VA")
    others = _columns(with_va)
    curves = {}
    for code, column in _columns(basic).items():
        if code not in others:
            raise with_va.fault(f"there is no column for {column.area}")
        other = others[code]
        curves[code] = PublishedCurve(
            area=column.area,
            frequency=int(column.parameter("Coupon_freq")),
            llp_years=column.parameter("LLP"),
            convergence_point_years=column.parameter("LLP") + column.parameter("Convergence"),
            ufr_pct=column.parameter("UFR"),
            deduction_bp=column.parameter("CRA"),
            va_bp=other.parameter("VA") if other.has("VA") else None,
            alpha=column.parameter("alpha"),
            alpha_with_va=other.parameter("alpha"),
            basic=column.rates(),
            with_va=other.rates(),
        )
    return curves


def recovered_quotes(
    release: Release, curves: dict[str, PublishedCurve]
) -> dict[str, tuple[Floats, Floats]]:
    """Each area's tenors and decimal quotes before the deduction, from its Qb vector."""
    (grid,) = release.grids("Qb_SW", "SW_Qb_no_VA")
    top, _ = grid.find("EUR")
    columns = {area_code(c): at for at, c in enumerate(grid.rows[top]) if c and isinstance(c, str)}
    quotes = {}
    for code, published in curves.items():
        if code not in columns:
            raise grid.fault(f"there is no column for {published.area}")
        at, frequency = columns[code], published.frequency
        pairs = [row[at - 1 : at + 1] for row in grid.rows[top + 1 :] if len(row) > at]
        times, qb = np.reshape([p for p in pairs if all(map(is_number, p)) and p[0]], (-1, 2)).T
        if frequency:
            times = np.rint(times * frequency) / frequency
        if not times.size or (frequency and times.size != round(times[-1] * frequency)):
            raise grid.fault(f"the Qb vector for {published.area} is not complete")
        curve = SmithWilsonCurve(times, qb, published.alpha, published.ufr_pct * PERCENT)
        rates = par_rates(curve, times, frequency)
        used = curve.fitted_tenors(frequency, rates)
        quotes[code] = times[used], rates[used] + published.deduction_bp * BP
    return quotes


@dataclass(frozen=True)
class _Column:
    grid: Grid
    labels_at: int
    at: int
    area: str

    def has(self, name: str) -> bool:
        return is_number(self.grid.cell(self.grid.find(name, column=self.labels_at)[0], self.at))

    def parameter(self, name: str) -> float:
        row, _ = self.grid.find(name, column=self.labels_at)
        return round(self.grid.number(row, self.at, f"{self.area}'s {name}"), _PARAMETER_DECIMALS)

    def rates(self) -> Floats:
        rows = {
            cells[self.labels_at]: row
            for row, cells in enumerate(self.grid.rows)
            if is_number(self.grid.cell(row, self.labels_at))
        }
        if not rows.keys() >= set(MATURITIES_YEARS):
            raise self.grid.fault("the maturities do not run from 1 to 150")
        return np.array([self.grid.number(rows[t], self.at, self.area) for t in MATURITIES_YEARS])


def _columns(grid: Grid) -> dict[str, _Column]:
    _, labels_at = grid.find("Coupon_freq")
    names, _ = grid.find("Euro")
    return {
        area_code(str(grid.cell(names + 1, at))): _Column(grid, labels_at, at, name.strip())
        for at, name in enumerate(grid.rows[names])
        if at > labels_at and name and isinstance(name, str)
    }
