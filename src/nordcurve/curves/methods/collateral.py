"""Discounting under a collateral agreement. Its terms are the spec's parameters."""

from collections.abc import Iterator, Sequence
from fnmatch import fnmatchcase
from typing import TYPE_CHECKING, Any

from pydantic import TypeAdapter

from nordcurve.curves.day_quotes import family_and_tenor
from nordcurve.curves.ladders import Need
from nordcurve.curves.method import Batch, Fit, Method
from nordcurve.curves.plan import Draft
from nordcurve.curves.spec import Spec
from nordcurve.errors import InputError
from nordcurve.maths.curve import MATURITIES_YEARS
from nordcurve.rules.markets import CurveKind
from nordcurve.settings import Settings
from nordcurve.settings.collateral import (
    Agreement,
    BasisLegs,
    CollateralSettings,
    Conventions,
    HullWhite,
)

if TYPE_CHECKING:
    from nordcurve.collateral.curves import Market

_AGREEMENT: TypeAdapter[Agreement] = TypeAdapter(Agreement)


class Collateral(Method):
    needs_all_families = True

    def names(self, kind: CurveKind, currency: str, settings: Settings) -> list[str]:
        return [n for n in settings.collateral.agreements_in(currency) if fnmatchcase(n, kind.name)]

    def main_family(self, currency: str) -> str:
        return f"{currency}.OIS"

    def define(self, draft: Draft) -> None:
        from nordcurve.collateral.curves import curve_needs

        quotes, settings = draft.block.quotes[draft.day], draft.block.settings.collateral
        quoted = {*quotes.families, *quotes.misdated, *quotes.failed}
        needs = curve_needs(settings, draft.currency, quoted).get(draft.curve)
        if needs is None:
            raise InputError(
                "nordcurve.toml, curves",
                f"there is no curve {draft.curve} for {draft.currency}",
                "Remove it, or describe its agreement under [collateral].",
            )
        draft.needs += map(Need, needs.families)
        draft.parameters |= needs.parameters

    def fit(self, batch: Batch) -> Fit:
        return _fit(_market(batch.specs), batch.first)

    def fit_all(self, specs: Sequence[Spec]) -> Iterator[tuple[list[int], Fit | InputError]]:
        """Specs that agree on all that they share also share their calibrations."""
        groups: dict[object, list[tuple[dict[str, Any], list[int]]]] = {}
        for at, spec in enumerate(specs):
            own, alike = _market_terms(spec), groups.setdefault((spec.day, spec.currency), [])
            for terms, positions in alike:
                if all(terms.get(name, value) == value for name, value in own.items()):
                    terms.update(own)
                    positions.append(at)
                    break
            else:
                alike.append((own, [at]))
        for _, positions in (group for alike in groups.values() for group in alike):
            market = _market([specs[at] for at in positions])
            for at in positions:
                try:
                    yield [at], _fit(market, specs[at])
                except InputError as error:
                    yield [at], error


def _shared_names(spec: Spec) -> list[str]:
    """The parameters that come from the settings around an agreement."""
    own_tail = spec.parameters["kind"] != "illiquid"
    return ["conventions", "hull_white", "basis_legs", *([] if own_tail else ["extrapolation"])]


def _market_terms(spec: Spec) -> dict[str, Any]:
    families: dict[str, Any] = {}
    for name, value in spec.quotes.items():
        families.setdefault(family_and_tenor(name)[0], {})[name] = value
    # A curve without legs shares no market with one that has some, lest it be held against them.
    families["basis_legs"] = None
    return families | {n: spec.parameters[n] for n in _shared_names(spec) if n in spec.parameters}


def _market(specs: Sequence[Spec]) -> "Market":
    from nordcurve.collateral.curves import Market

    first, terms = specs[0], {k: v for spec in specs for k, v in _market_terms(spec).items()}
    settings = CollateralSettings.model_construct(
        extrapolation=terms.get("extrapolation", "flat_forward"),
        conventions={first.currency: Conventions(**terms["conventions"])},
        hull_white=HullWhite(**terms.get("hull_white", {})),
        basis_legs=BasisLegs(**terms["basis_legs"] or {}),
        agreements={spec.curve: _agreement(spec) for spec in specs},
    )
    quotes = {name: value for spec in specs for name, value in spec.quotes.items()}
    return Market(first.day, first.currency, quotes, settings)


def _agreement(spec: Spec) -> Agreement:
    terms = {n: value for n, value in spec.parameters.items() if n not in _shared_names(spec)}
    # Haircuts leave the curve as it is, and so are not among its parameters.
    haircuts = {"haircut_pct": 0, "repo_haircut_pct": 0} if terms["kind"] == "repo" else {}
    return _AGREEMENT.validate_python(terms | haircuts)


def _fit(market: "Market", spec: Spec) -> Fit:
    built = market.curve(spec.curve)
    rates = built.curve.zero_rates(MATURITIES_YEARS)
    return Fit(built.curve, rates, built.extrapolated_beyond_years, built.repricing_error_bp)


METHOD = Collateral()
