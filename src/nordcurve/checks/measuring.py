"""Measuring many days at once: rows that have the same tenors are measured as one array."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from nordcurve.grouping import positions_by

T = TypeVar("T")


def measured_in_groups(
    rows: Sequence[T],
    kind: Callable[[T], Hashable],
    measure: Callable[[list[T]], Mapping[str, Any]],
) -> dict[str, NDArray[Any]]:
    """Columns, in the order of `rows`. `measure` gives a value for each row, or one for all."""
    groups = positions_by(rows, kind)
    parts: dict[str, list[NDArray[Any]]] = {}
    for positions in groups:
        for name, values in measure([rows[at] for at in positions]).items():
            parts.setdefault(name, []).append(np.full(len(positions), values))
    order = np.argsort([at for positions in groups for at in positions])
    return {name: np.concatenate(each)[order] for name, each in parts.items()}
