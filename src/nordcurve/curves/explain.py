"""Walking from one spec to another, one named difference at a time."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from math import isclose

from nordcurve.curves.build import Built, build
from nordcurve.curves.solvency_inputs import frequency_of
from nordcurve.curves.spec import Spec
from nordcurve.maths.curve import BP, PERCENT, par_rates

# Each cause's parameters, by how their names end.
_PARAMETERS = {
    "cra": ("cra_bp", "currency_adjustment_bp", "deduction_bp"),
    "ufr": ("ufr_pct", "ufr_weight"),
}
# Quotes are recovered from EIOPA's curves to about 1e-8 percent, and quoted to 1e-5 at the finest.
_SAME_QUOTE_PCT = 1e-6


@dataclass(frozen=True)
class Step:
    """`cause` is quotes, cra, tenor_set, ufr, va or method. `after` is `before` if none differ."""

    cause: str
    before: Built
    after: Built
    # For a step of one quote.
    tenor: float | None = None


def explain(start: Spec, end: Spec, *, by_quote: bool = False) -> list[Step]:
    """Each step keeps the earlier changes, so any measure's changes sum to the whole.

    The first step moves all quotes, and prices those that `end` lacks on its curve. With
    `by_quote` there is a step for each, and those that `end` lacks wait for the tenor set.
    """
    (current,), (target,), steps = build([start]), build([end]), []
    for cause, tenor, spec in _walk(start, target, by_quote):
        built = current if spec == current.spec else build([spec])[0]
        steps.append(Step(cause, current, built, tenor))
        current = built
    same = (current.rates == target.rates).all() and start.method == end.method
    return [*steps, Step("method", current, current if same else target)]


def _walk(spec: Spec, target: Built, by_quote: bool) -> Iterator[tuple[str, float | None, Spec]]:
    end = target.spec
    if by_quote:
        for tenor, own in spec.ladder.items():
            if not isclose(own, end.ladder.get(tenor, own), rel_tol=0, abs_tol=_SAME_QUOTE_PCT):
                spec = spec.with_ladder({**spec.ladder, tenor: end.ladder[tenor]})
                yield "quotes", tenor, spec
    else:
        spec = spec.with_ladder({t: _quote_pct(target, t) for t in spec.ladder})
        yield "quotes", None, spec
    spec = _with_those_of(spec, end, _PARAMETERS["cra"])
    yield "cra", None, spec
    if spec.ladder.keys() != end.ladder.keys():
        spec = spec.with_ladder(_tenor_set(spec, end))
    yield "tenor_set", None, spec
    spec = _with_those_of(spec, end, _PARAMETERS["ufr"])
    yield "ufr", None, spec
    if spec.kind.basic:
        spec = spec.with_parameters(va_bp=end.number("va_bp", 0))
    yield "va", None, spec


def _tenor_set(spec: Spec, end: Spec) -> dict[float, float]:
    """Tenors beyond the old last one wait for the method, if the extrapolation moves too."""
    starts, last = ("first_smoothing_point_years", "convergence_point_years"), max(spec.ladder)
    moves_llp = "convergence_point_years" in spec.parameters and max(end.ladder) > last
    if not moves_llp and all(spec.parameters.get(n) == end.parameters.get(n) for n in starts):
        return dict(end.ladder)
    return {t: quote for t, quote in end.ladder.items() if t < last} | {last: spec.ladder[last]}


def _quote_pct(target: Built, tenor: float) -> float:
    if tenor in target.spec.ladder:
        return target.spec.ladder[tenor]
    fit = target.alone
    (rate,) = par_rates(fit.market or fit.curve, [tenor], frequency_of(target.spec))
    return float(rate + (fit.deduction_bp or 0) * BP) / PERCENT


def _with_those_of(spec: Spec, end: Spec, endings: tuple[str, ...]) -> Spec:
    """Another kind of curve has other parameters, which wait for the last step."""
    theirs = {name: value for name, value in end.parameters.items() if name.endswith(endings)}
    if spec.curve != end.curve:
        theirs = {name: value for name, value in theirs.items() if name in spec.parameters}
        return spec.with_parameters(**theirs)
    others = {n: value for n, value in spec.parameters.items() if not n.endswith(endings)}
    return replace(spec, parameters=others | theirs)
