"""Our curves on a month's last banking day, against EIOPA's release for that month."""

from collections.abc import Iterator
from typing import Any

from nordcurve.eiopa.areas import NORDIC
from nordcurve.eiopa.release import Release
from nordcurve.eiopa.term_structures import PublishedCurve, published_curves, recovered_quotes
from nordcurve.errors import InputError
from nordcurve.maths.curve import PERCENT
from nordcurve.reconciliation.gaps import Gap, Inputs, explained
from nordcurve.rules.calendars import last_banking_day_of_month
from nordcurve.settings import Settings
from nordcurve.store.reader import Store
from nordcurve.store.stored_curves import load_curve

# Quotes are recovered to about 1e-8 percent, and quoted to 1e-5 at the finest.
_SAME_QUOTE_PCT = 1e-6
_ROUNDING = "EIOPA's rounding"


def reconcile_release(
    store: Store, settings: Settings, release: Release, currency: str | None, curve: str | None
) -> list[Gap]:
    published, gaps = published_curves(release), []
    for each, code in NORDIC.items():
        day = last_banking_day_of_month(release.reference_date, settings.calendar(each))
        wanted = (
            n for n in ("basic", "with_va") if curve in (None, n) and currency in (None, each)
        )
        for ours in filter(None, (load_curve(store, day, each, name) for name in wanted)):
            theirs, with_va = published[code], ours.calibration["curve"] == "with_va"
            rates = theirs.with_va if with_va else theirs.basic
            if ours.calibration["method"] != "smith_wilson":
                gaps.append(explained(ours, rates, (), "not split under the 2027 rules"))
                continue
            tenors, quotes = recovered_quotes(release, {code: theirs})[code]
            their_quotes = dict(zip(tenors.tolist(), (quotes / PERCENT).tolist(), strict=True))
            steps = _steps(Inputs.of(ours), theirs, their_quotes, with_va)
            gaps.append(explained(ours, rates, steps, _ROUNDING))
    if not gaps:
        day = last_banking_day_of_month(release.reference_date)
        raise InputError(
            str(release),
            f"no {currency or 'Solvency II'} {curve or 'curve'} is published for that month's last"
            f" banking day, {day}",
            "Publish that day first.",
        )
    return gaps


def _steps(
    ours: Inputs, theirs: PublishedCurve, their_quotes: dict[float, float], with_va: bool
) -> Iterator[tuple[str, dict[str, Any]]]:
    quotes = ours.quotes_pct
    for tenor in sorted(quotes.keys() & their_quotes.keys()):
        own, other = quotes[tenor], their_quotes[tenor]
        if abs(own - other) > _SAME_QUOTE_PCT:
            quotes = {**quotes, tenor: other}
            yield f"quote {tenor:g}Y: {own:.5f}% against {other:.5f}%", {"quotes_pct": quotes}
    if differing := sorted(quotes.keys() ^ their_quotes.keys()):
        told = (f"{t:g}Y {'ours' if t in quotes else 'theirs'} only" for t in differing)
        yield f"tenor set: {', '.join(told)}", {"quotes_pct": their_quotes}
    for cause, name, other, unit in (
        ("CRA", "deduction_bp", theirs.deduction_bp, " bp"),
        ("UFR", "ufr_pct", theirs.ufr_pct, "%"),
        ("convergence point", "convergence_point_years", theirs.convergence_point_years, " years"),
        ("VA", "va_bp", (theirs.va_bp or 0.0) if with_va else 0.0, " bp"),
    ):
        if (own := getattr(ours, name)) != other:
            yield f"{cause}: {own:g}{unit} against {other:g}{unit}", {name: other}
