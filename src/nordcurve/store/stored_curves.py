"""The zero rates that are stored for a day."""

from datetime import date

import numpy as np

from nordcurve.maths.curve import Floats
from nordcurve.rules.scenarios import BASE
from nordcurve.store.reader import Store

# Recomputing on another machine moves a rate by far less than this.
SAME_CURVE_BP = 1e-6


def stored_rates(store: Store, day: date) -> dict[tuple[str, str], Floats]:
    """A day's zero rates, by curve (as `DKK.with_va`) and scenario. `base` comes first."""
    rows = store.rows(
        "SELECT currency || '.' || curve, scenario, list(zero_rate ORDER BY maturity_years)"
        " FROM curves WHERE reference_date = ? GROUP BY ALL",
        [day],
    )
    rows.sort(key=lambda row: (row[1] != BASE, row[:2]))
    return {(name, scenario): np.array(rates) for name, scenario, rates in rows}
