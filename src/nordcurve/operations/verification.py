"""Recomputing a publication from the inputs, settings and parameters that its run had."""

import json
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date

import numpy as np

from nordcurve.errors import InputError
from nordcurve.maths.curve import BP
from nordcurve.publication.block import blocks_of
from nordcurve.publication.market_data import read_market_data
from nordcurve.publication.preview import compute_plainly
from nordcurve.publication.recipe import Recipe
from nordcurve.publication.request import Request
from nordcurve.publication.rows import curve_rows
from nordcurve.reading import Source
from nordcurve.store.reader import Store
from nordcurve.store.stored_curves import SAME_CURVE_BP

_COLUMNS = ("zero_rate", "discount_factor", "forward_rate")


@dataclass(frozen=True)
class Verdict:
    run_id: str
    code_version: str
    name: str
    scenarios: int
    # Over all three stored columns; infinite if the curve could not be made again.
    largest_gap_bp: float

    @property
    def confirmed(self) -> bool:
        return self.largest_gap_bp <= SAME_CURVE_BP


def verify_day(store: Store, day: date) -> Iterator[Verdict]:
    lists = ", ".join(f"list({column} ORDER BY maturity_years)" for column in _COLUMNS)
    stored: dict[str, dict[str, dict[str, np.ndarray]]] = {}
    for run_id, name, scenario, *columns in store.rows(
        f"SELECT run_id, currency || '.' || curve, scenario, {lists} FROM curves"
        " WHERE reference_date = ? GROUP BY ALL ORDER BY 1, 2, 3",
        [day],
    ):
        stored.setdefault(run_id, {}).setdefault(name, {})[scenario] = np.array(columns)
    for run_id, curves in stored.items():
        (run,) = store.records("FROM runs WHERE run_id = ?", [run_id])
        request, settings = Request.from_record(json.loads(run["request"]))
        sources = [_kept_input(store, **item) for item in json.loads(run["inputs"])]
        market = read_market_data(sources, settings, request)
        (block,) = blocks_of([day], market, request, settings, store.before(run_id))
        again = {recipe.name: recipe for recipe in compute_plainly(block).live()}
        for name, scenarios in curves.items():
            gap = max(_gap_bp(again.get(name), *each) for each in scenarios.items())
            yield Verdict(run_id, run["code_version"], name, len(scenarios), gap)


def _gap_bp(recipe: Recipe | None, scenario: str, stored: np.ndarray) -> float:
    if recipe is None or scenario not in recipe.rates:
        return np.inf
    rows = curve_rows([(recipe, scenario)])
    again = np.array([rows[column] for column in _COLUMNS])
    if again.shape != stored.shape:
        return np.inf
    return float(np.nan_to_num(np.abs(again - stored).max() / BP, nan=np.inf))


def _kept_input(store: Store, file: str, sha256: str) -> Source:
    path = store.root / "inputs" / sha256
    source = Source(file, path.read_bytes() if path.is_file() else b"")
    if source.sha256 != sha256:
        cause = f"the store's copy of {file} is missing or altered"
        raise InputError(str(path), cause, "Restore it from a backup, or from the original file.")
    return source
