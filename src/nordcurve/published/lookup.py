"""Finding a published curve."""

import json
from datetime import date

from nordcurve.errors import InputError
from nordcurve.published.curve import StoredCurve
from nordcurve.rules.markets import curve_kinds, markets, shown_order
from nordcurve.store.reader import Store
from nordcurve.store.stored_curves import stored_rates

_ONE_CURVE = "reference_date = ? AND currency = ? AND curve = ?"


def load_curve(store: Store, day: date, currency: str, curve: str) -> StoredCurve | None:
    key = [day, currency, curve]
    calibrations = store.records(f"FROM calibrations WHERE {_ONE_CURVE}", key)
    if not calibrations:
        return None
    rates = stored_rates(store, day).items()
    shocks = store.rows(f"SELECT scenario, definition FROM scenarios WHERE {_ONE_CURVE}", key)
    return StoredCurve(
        calibrations[0],
        {scenario: values for (name, scenario), values in rates if name == f"{currency}.{curve}"},
        {scenario: json.loads(definition) for scenario, definition in shocks},
    )


def find_curve(
    store: Store, day: date | None, currency: str | None, curve: str | None
) -> StoredCurve:
    """The curve asked for. What is left open defaults to the latest day's main curve."""
    currency = currency and currency.upper()
    found = store.rows(
        "SELECT reference_date, currency, curve FROM calibrations"
        " WHERE reference_date = coalesce($1, reference_date)"
        " AND currency = coalesce($2, currency) AND curve = coalesce($3, curve)"
        " QUALIFY reference_date = max(reference_date) OVER ()",
        [day, currency, curve],
    )
    stored = load_curve(store, *min(found, key=_importance)) if found else None
    if stored is None:
        raise _not_published(store, day, " ".join(filter(None, (currency, curve))) or "curve")
    return stored


def _importance(key: tuple[date, str, str]) -> tuple[object, ...]:
    """The first kind of curve in any currency; else by currency, with collateral last."""
    _, currency, curve = key
    (rank, _), kinds = shown_order(curve), list(curve_kinds().values())
    market = [*markets(), currency].index(currency)
    return rank > 0, rank >= len(kinds) or not kinds[rank].stressed, market, rank, curve


def _not_published(store: Store, day: date | None, name: str) -> InputError:
    nearest = store.rows(
        "SELECT reference_date, string_agg(currency || '.' || curve, ', ' ORDER BY currency, curve)"
        " FROM calibrations GROUP BY 1 ORDER BY abs(reference_date - ?::DATE) LIMIT 1",
        [day or date.max],
    )
    remedy = "Run `nordcurve publish`, or name another home with --home."
    if nearest:
        remedy = f"Publish it, or choose what {nearest[0][0]} has: {nearest[0][1]}."
    return InputError(
        str(store.root.parent), f"no {name} is published{f' for {day}' if day else ''}", remedy
    )
