"""Present values, their sensitivities, and what each scenario does to the net value."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from nordcurve.errors import InputError
from nordcurve.maths.curve import BP, MATURITIES_YEARS, Floats, LogLinearCurve
from nordcurve.published.curve import StoredCurve
from nordcurve.published.lookup import load_curve
from nordcurve.store.reader import Store
from nordcurve.valuation.cash_flows import GOVERNMENT, LIABILITY, OTHER, CashFlows

KEY_RATE_YEARS = np.array([1, 2, 5, 10, 15, 20, 30, 50, 100])
# The colour, its rate scenarios, and each form of the country spread that goes with them.
_TRAFFIC_LIGHTS = (("red", "country_spread"), ("red", "red_spread"), ("yellow", "yellow_spread"))


@dataclass(frozen=True)
class SideValue:
    """A DV01 is the gain in present value when annual zero rates fall 1 bp."""

    curve: str
    present_value: float
    dv01: float
    key_rate_dv01s: Floats
    changes: dict[str, float]

    @property
    def duration_years(self) -> float:
        """Modified duration."""
        return self.dv01 / BP / self.present_value if self.present_value else float("nan")


@dataclass(frozen=True)
class BalanceSheet:
    liability_curve: StoredCurve
    sides: dict[str, SideValue]
    notices: list[str]

    def net(self, values: dict[str, float]) -> float:
        """Assets less liabilities."""
        return sum(-value if side == LIABILITY else value for side, value in values.items())

    def net_change(self, scenario: str) -> float:
        return self.net({side: value.changes[scenario] for side, value in self.sides.items()})

    @property
    def scenarios(self) -> list[str]:
        return list(next(iter(self.sides.values())).changes)

    def traffic_light_losses(self) -> dict[str, float]:
        """The worse rate direction plus the country spread; a gain counts as 0. Inferred."""
        loss = {name: max(0.0, -self.net_change(name)) for name in self.scenarios}
        return {
            f"{colour} with {spread}": max(loss[f"{colour}_up"], loss[f"{colour}_down"])
            + loss[spread]
            for colour, spread in _TRAFFIC_LIGHTS
            if {f"{colour}_up", f"{colour}_down", spread} <= loss.keys()
        }


def value_balance_sheet(
    store: Store, chosen: StoredCurve, flows: dict[str, CashFlows]
) -> BalanceSheet:
    currency, name = chosen.name.split(".")
    basic_name = "basic_2027" if name.endswith("_2027") else "basic"
    basic = load_curve(store, chosen.day, currency, basic_name)
    curves = {LIABILITY: chosen, OTHER: basic}
    if GOVERNMENT in flows:
        curves[GOVERNMENT] = load_curve(store, chosen.day, currency, "government")
    used = {side: curves[side] or _no_curve(chosen, side) for side in flows}
    # A scenario that moved the assets and not the liabilities would show a false loss.
    shocked = [chosen] if LIABILITY in flows else [chosen, *used.values()]
    scenarios = sorted({scenario for curve in shocked for scenario in curve.definitions})
    leaders = [curve for curve in (basic, chosen) if curve]
    sides = {}
    for side, curve in used.items():
        moves = {s: _move(s, curve, [] if side == LIABILITY else leaders) for s in scenarios}
        sides[side] = _value_side(flows[side], curve, moves)
    return BalanceSheet(chosen, sides, list(_doubts(chosen, used, flows)))


def _doubts(
    chosen: StoredCurve, used: dict[str, StoredCurve], flows: dict[str, CashFlows]
) -> Iterator[str]:
    if why := chosen.calibration["provisional_reason"]:
        yield f"{chosen.name} is provisional: {why}."
    if LIABILITY in flows and flows[LIABILITY].amounts.sum() < 0:
        yield "The liabilities sum to less than 0. What you pay out should be positive."
    if GOVERNMENT in flows:
        tenors, years = used[GOVERNMENT].calibration["tenors_years"], flows[GOVERNMENT].years
        first, last = tenors[0], tenors[-1]
        if years.max() > last or years.min() < first - 1:
            yield (
                f"The government curve is quoted from {first:g} to {last:g} years. Government cash"
                " flows outside that are discounted at the nearest rate."
            )


def _move(scenario: str, own: StoredCurve, leaders: list[StoredCurve]) -> LogLinearCurve | None:
    """A curve's own stress; else, for assets under a general rate shock, another curve's."""
    if scenario in own.definitions:
        return own.move(scenario)
    general = (c for c in leaders if c.definitions.get(scenario, {}).get("assets_follow"))
    return next((curve.move(scenario) for curve in general), None)


def _value_side(
    flows: CashFlows, curve: StoredCurve, moves: dict[str, LogLinearCurve | None]
) -> SideValue:
    years = flows.years
    log_discounts = curve.base().log_discount_factors(years)
    values = flows.amounts * np.exp(log_discounts)
    # t / (1 + z), since 1 + z = exp(-ln P / t).
    dv01s = values * years * np.exp(log_discounts / np.where(years > 0, years, 1)) * BP

    # Everything below is linear within a year, so each flow's year is looked up once.
    whole = np.minimum(years.astype(np.intp), len(MATURITIES_YEARS) - 1)
    part, grid = years - whole, np.arange(len(MATURITIES_YEARS) + 1)
    on_grid = np.bincount(whole, dv01s * (1 - part), grid.size)
    on_grid += np.bincount(whole + 1, dv01s * part, grid.size)
    triangles = [np.interp(grid, KEY_RATE_YEARS, key) for key in np.eye(KEY_RATE_YEARS.size)]

    def change(move: LogLinearCurve | None) -> float:
        if move is None:
            return 0.0
        nodes = move.log_discount_factors(grid)
        return float(values @ np.expm1(nodes[whole] + np.diff(nodes)[whole] * part))

    changes = {scenario: change(move) for scenario, move in moves.items()}
    return SideValue(curve.name, values.sum(), dv01s.sum(), triangles @ on_grid, changes)


def _no_curve(chosen: StoredCurve, side: str) -> StoredCurve:
    currency = chosen.calibration["currency"]
    curve, remedy = "basic", f"Import parameters for {currency} and publish the day again,"
    if side == GOVERNMENT:
        curve, remedy = "government", "Publish the day with DK.GOV quotes and value in DKK,"
    raise InputError(
        f"cash flows of the side `{side}`",
        f"they are discounted on {currency}.{curve}, which is not published for {chosen.day}",
        f"{remedy} or leave those rows out.",
    )
