"""Building specs into curves, and stressing them. Like specs are fitted as one array."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from nordcurve.curves.method import Batch, Fit, Method, method_named
from nordcurve.curves.spec import Spec
from nordcurve.errors import InputError
from nordcurve.maths.curve import Curve, Floats
from nordcurve.rules.scenarios import BASE, Scenario


class Stress(NamedTuple):
    rates: Floats
    # The shock as JSON.
    definition: str


@dataclass(frozen=True, eq=False)
class Built:
    """A spec's curve: one row of a fit, or the whole of it if `row` is None."""

    spec: Spec
    fit: Fit
    row: int | None
    stresses: Mapping[str, Stress] = field(default_factory=dict)

    @property
    def method(self) -> Method:
        return method_named(self.spec.method)

    @property
    def rates(self) -> Floats:
        """Zero rates for 1 to 150 years."""
        rates: Floats = self.evidence("rates")
        return rates

    @property
    def rates_by_scenario(self) -> dict[str, Floats]:
        return {BASE: self.rates} | {name: stress.rates for name, stress in self.stresses.items()}

    @cached_property
    def alone(self) -> Fit:
        """The fit of this spec by itself."""
        return self.fit if self.row is None else self.method.fit(Batch([self.spec]))

    @property
    def curve(self) -> Curve:
        return self.method.as_published(self.alone)

    def evidence(self, name: str) -> Any:
        """Its own value of a field of `Fit`."""
        return self.own(getattr(self.fit, name))

    def own(self, values: Any) -> Any:
        return values[self.row] if self.row is not None and type(values) is np.ndarray else values


def try_to_build(specs: Sequence[Spec]) -> list[Built | InputError]:
    """A result for each spec, in order."""
    by_method: dict[str, list[int]] = {}
    for at, spec in enumerate(specs):
        by_method.setdefault(spec.method, []).append(at)
    results: dict[int, Built | InputError] = {}
    for name, positions in by_method.items():
        for rows, fit in method_named(name).fit_all([specs[at] for at in positions]):
            for row, at in enumerate(positions[each] for each in rows):
                if isinstance(fit, InputError):
                    results[at] = fit
                else:
                    fit.rates.flags.writeable = False
                    results[at] = Built(specs[at], fit, row if len(rows) > 1 else None)
    return [results[at] for at in range(len(specs))]


def build(specs: Sequence[Spec]) -> list[Built]:
    curves = []
    for result in try_to_build(specs):
        if isinstance(result, InputError):
            raise result
        curves.append(result)
    return curves


def stressed(curves: Sequence[Built], scenarios: Iterable[Scenario]) -> list[Built]:
    """Each curve with the scenarios that apply to it on its day."""
    by_fit: dict[Fit, list[Built]] = {}
    for built in curves:
        by_fit.setdefault(built.fit, []).append(built)
    stresses: dict[Built, dict[str, Stress]] = {built: {} for built in curves}
    for scenario in scenarios:
        definition = scenario.definition()
        for fit, alike in by_fit.items():
            spec, method = alike[0].spec, alike[0].method
            if not scenario.applies_to(spec.currency, spec.curve, method.forms):
                continue
            with np.errstate(invalid="ignore"):
                rates = method.stress(scenario, fit)
            for built in alike:
                if scenario.valid_from <= built.spec.day <= scenario.valid_to:
                    stresses[built][scenario.name] = Stress(built.own(rates), definition)
    return [replace(built, stresses=stresses[built]) for built in curves]
