"""The published tables: plain means of the bonds' factors."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from nordcurve.maths.rounding import round_half_away

TERM_BANDS = ("<10", "10-20", ">20")
# Finanstilsynet printed its factors in steps of 5 points.
_STEPS_IN_A_WHOLE = 20


def term_bands(term_years: ArrayLike) -> np.ndarray:
    """Terms of exactly 10 and 20 years belong to the middle band."""
    terms = np.asarray(term_years)
    return np.array(TERM_BANDS)[(terms >= 10).astype(int) + (terms > 20)]


def by_coupon(steps: pd.DataFrame) -> pd.DataFrame:
    return _means(steps, ["coupon_pct"])


def by_coupon_and_term(steps: pd.DataFrame) -> pd.DataFrame:
    bands = pd.Categorical(term_bands(steps["term_years"]), TERM_BANDS)
    means = _means(steps.assign(term_band=bands), ["coupon_pct", "term_band"])
    return means.astype({"term_band": str})


def _means(steps: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    # An empty value makes its mean empty, which the store refuses; it is never passed over.
    groups = steps.groupby(["reference_date", *keys], observed=True, dropna=False)
    means = groups[["market_price", "model_price", *steps.filter(regex="^factor")]].mean(
        skipna=False
    )
    rounded = round_half_away(means["factor"] * _STEPS_IN_A_WHOLE) / _STEPS_IN_A_WHOLE
    return means.assign(rounded_factor=rounded, bond_count=groups.size()).reset_index()
