"""Curves, stored and new, in the terms in which the store compares them."""

import json
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from datetime import date
from functools import cache, partial

from nordcurve.curves.build import Built
from nordcurve.curves.spec import Spec
from nordcurve.maths.curve import BP, Floats
from nordcurve.publication.blocks import on_days
from nordcurve.store.reader import Store
from nordcurve.store.revisions import Edition
from nordcurve.store.stored_curves import SAME_CURVE_BP, stored_rates

Numbers = Callable[[], Mapping[str, Floats]]
_MARKS = "the number of marks"
_COLUMNS = (
    "reference_date, currency, curve, method, quotes, parameters, parameter_origins,"
    " provisional_reason, run_id"
)


def edition_of(built: Built, restate: bool) -> Edition:
    """Marks are no input, but a restatement renews them."""
    shocks = {name: stress.definition for name, stress in built.stresses.items()}
    new = edition(built.spec, shocks, lambda: built.rates_by_scenario)
    return (
        new if restate else replace(new, terms={n: v for n, v in new.terms.items() if n != _MARKS})
    )


def edition(
    spec: Spec, shocks: Mapping[str, str], numbers: Numbers, run_ids: Iterable[str] = ()
) -> Edition:
    terms = {f"the method of {spec.name}": spec.method, _MARKS: len(spec.marks)}
    terms |= {scenario_term(name): _shock(text) for name, text in shocks.items()}
    parameters = {f"{spec.currency} {name}": value for name, value in spec.parameters.items()}
    key = spec.curve, spec.currency
    return Edition(spec.quotes, terms | parameters, numbers, SAME_CURVE_BP * BP, [*run_ids], key)


def scenario_term(name: str) -> str:
    return f"the scenario {name}"


def stored_editions(store: Store, days: Iterable[date]) -> dict[date, dict[str, Edition]]:
    """Each day's published curves, by name."""
    days, found = list(days), defaultdict[date, dict[str, Edition]](dict)
    rows = store.records(*on_days(f"SELECT {_COLUMNS} FROM calibrations", days))
    query = "SELECT reference_date, currency || '.' || curve, scenario, definition, run_id"
    shocks, runs = defaultdict[object, dict[str, str]](dict), defaultdict[object, set[str]](set)
    for day, name, scenario, text, run_id in (
        store.rows(*on_days(f"{query} FROM scenarios", days)) if rows else ()
    ):
        shocks[day, name][scenario] = text
        runs[day, name].add(run_id)
    rates_on = cache(partial(stored_rates, store))

    def numbers(spec: Spec) -> dict[str, Floats]:
        return {s: rates for (name, s), rates in rates_on(spec.day).items() if name == spec.name}

    for row in rows:
        spec = Spec.of_row(row)
        run_ids = row["run_id"], *sorted(runs[spec.key])
        found[spec.day][spec.name] = edition(
            spec, shocks[spec.key], partial(numbers, spec), run_ids
        )
    return found


_shock = cache(json.loads)
