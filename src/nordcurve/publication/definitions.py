"""Each curve's definition: the quotes and the parameters that it takes on a day."""

import math
from datetime import date

from nordcurve.errors import InputError
from nordcurve.parameters.book import ParameterBook
from nordcurve.publication.ladders import Need
from nordcurve.publication.market_data import DayQuotes
from nordcurve.publication.recipe import Method, Recipe
from nordcurve.settings import Settings, VaSource

SOLVENCY_CURRENCIES = ("DKK", "EUR", "SEK", "NOK")
SWEDISH_CURVES = ("fffs2013_pension", "fffs2013_other", "fffs2019")
GOVERNMENT, INDEX_YIELD, INDEX_DURATION = "DK.GOV", "DK.COVERED.YIELD", "DK.COVERED.DURATION"
_MARKET_VA_PARAMETERS = (
    "gov_weight",
    "corp_weight",
    "gov_duration_years",
    "national_gov_weight",
    "national_corp_weight",
    "national_gov_duration_years",
    "gov_ltas_pct",
    "index_ltas_pct",
    "pd_pct",
    "cod_pct",
    "country_threshold_bp",
)
_CSSR_VALUES = "assets", "assets_at_notional_va", "liabilities", "liabilities_at_notional_va"


def swap_family(currency: str) -> str:
    """Solvency II builds the krone's curve from euro swaps."""
    return "EUR.SWAP" if currency == "DKK" else f"{currency}.SWAP"


class Definitions:
    """Makes the recipes of one day, each once."""

    def __init__(
        self,
        day: date,
        quotes: DayQuotes,
        book: ParameterBook,
        settings: Settings,
        va: VaSource | None,
    ) -> None:
        self.day, self._quotes, self._book, self._settings = day, quotes, book, settings
        self._va = va or settings.va
        self._made: dict[tuple[str, str], Recipe] = {}

    def recipe(self, currency: str, curve: str) -> Recipe:
        if (currency, curve) not in self._made:
            if curve in ("basic", "basic_2027"):
                recipe = self._basic(currency, curve)
            elif curve in ("with_va", "with_va_2027"):
                recipe = self._with_va(currency, curve)
            elif curve in SWEDISH_CURVES:
                recipe = self._swedish(currency, curve)
            elif (currency, curve) == ("DKK", "government"):
                recipe = self._new(currency, curve, "government")
                recipe.needs.append(Need(GOVERNMENT))
            else:
                recipe = self._collateral(currency, curve)
            self._made[currency, curve] = recipe
        return self._made[currency, curve]

    def under_2027_rules(self, currency: str) -> bool:
        switch = self._book.on(self.day, currency, "solvency_2027_in_force")
        return bool(switch and switch.value)

    def _new(self, currency: str, curve: str, method: Method) -> Recipe:
        return Recipe(self.day, currency, curve, method, self._book)

    def _basic(self, currency: str, curve: str) -> Recipe:
        new_rules = curve == "basic_2027" or self.under_2027_rules(currency)
        recipe = self._new(currency, curve, "solvency_2027" if new_rules else "smith_wilson")
        for parameter in ("cra_bp", "currency_adjustment_bp"):
            recipe.take(parameter)
        _take_ufr(recipe)
        if new_rules:
            self._extrapolate_2027(recipe)
        else:
            recipe.take("convergence_point_years")
            tenors = tuple(sorted(recipe.take("liquid_tenor") or ()))
            recipe.needs.append(Need(swap_family(currency), tenors, max(tenors, default=None)))
        return recipe

    def _extrapolate_2027(self, recipe: Recipe) -> None:
        options = self._settings.solvency_2027
        point = recipe.take("first_smoothing_point_years") or 0.0
        alpha = recipe.take("phase_in_alpha_pct" if options.phase_in else "alpha_2027_pct")
        example = options.tenors == "eiopa_example" and recipe.in_force("example_tenor_2027")
        if example:
            tenors, weights = recipe.use(example), recipe.take("example_llfr_weight")
        else:
            tenors = recipe.take_if_given("liquid_tenor_2027") or recipe.take("liquid_tenor") or {}
            weights = recipe.take_if_given("llfr_weight") or {point: 1.0}
        if not {"liquid_tenor_2027", "llfr_weight"} <= recipe.entries.keys():
            recipe.provisional.append("the 2027 tenors and weights are not final")
        recipe.parameters |= {"alpha_pct": alpha, "llfr_weights": weights}
        liquid = tuple(sorted(tenor for tenor in {*tenors, point} if tenor <= point))
        beyond = tuple(sorted(tenor for tenor in {*tenors, *weights} if tenor > point))
        recipe.needs.append(Need(swap_family(recipe.currency), liquid, point, beyond))
        if min(weights) != point or not weights[point]:
            cause = f"the weights do not start at the first smoothing point, {point:g} years"
            recipe.fault = "cannot_build", InputError("llfr_weight", cause, "Import them anew.")

    def _with_va(self, currency: str, curve: str) -> Recipe:
        basic = self.recipe(currency, curve.replace("with_va", "basic"))
        recipe = self._new(currency, curve, basic.method)
        recipe.extend(basic)
        source = self._va or "market"
        switched = self.under_2027_rules(currency)
        if curve == "with_va_2027" and not switched and not recipe.in_force("rcs_bp"):
            recipe.extend(self.recipe(currency, "with_va"))
            recipe.parameters["va_source"] = "current_rule"
            recipe.provisional.append("without rcs_bp, the VA is that of the current rule")
        elif recipe.method == "solvency_2027" and not (source == "given" and switched):
            _take_rcs(recipe)
        elif source == "given":
            recipe.parameters["va_source"] = "given"
            recipe.take("va_bp")
        elif source == "market" and currency == "DKK":
            _take_market_va(recipe)
        else:
            recipe.parameters["va_source"] = "eiopa"
            recipe.take("eiopa_va_bp")
        _lack_what_is_outdated(recipe)
        return recipe

    def _swedish(self, currency: str, curve: str) -> Recipe:
        recipe, options = self._new(currency, curve, "swedish"), self._settings.swedish
        recipe.take(f"{curve}_deduction_bp")
        if curve != "fffs2019" or options.transitional_ufr:
            recipe.take("fffs2013_ufr_pct")
        if curve == "fffs2019":
            _take_ufr(recipe)
            if options.transitional_ufr:
                recipe.take("fffs2019_old_ufr_weight")
        recipe.parameters["floor_at_zero"] = options.floor_at_zero and curve != "fffs2019"
        t1, t2 = recipe.take("fffs_t1_years") or 0, recipe.take("fffs_t2_years") or 0
        family = f"{currency}.SWAP"
        tenors = sorted({float(tenor) for tenor in options.tenors})
        if tenors[-1] < t2:
            tenors += sorted(t for t in self._quotes.tenors(family) if t > tenors[-1] and not t % 1)
        if options.hold_last_forward:
            liquid = [tenor for tenor in tenors if tenor <= t1] or tenors[:1]
            need = Need(family, tuple(liquid), liquid[-1], tuple(tenors[len(liquid) :]))
        else:
            last = next((tenor for tenor in tenors if tenor >= t2), t2)
            need = Need(family, tuple(sorted({*tenors, last})), last)
        recipe.needs.append(need)
        return recipe

    def _collateral(self, currency: str, curve: str) -> Recipe:
        from nordcurve.collateral.curves import curve_needs

        needs = curve_needs(self._settings.collateral, currency).get(curve)
        if needs is None:
            raise InputError(
                "nordcurve.toml, curves",
                f"there is no curve {curve} for {currency}",
                "Remove it, or describe its agreement under [collateral].",
            )
        recipe = self._new(currency, curve, "collateral")
        recipe.needs += map(Need, needs.families)
        recipe.parameters |= needs.parameters
        return recipe


def _take_ufr(recipe: Recipe) -> None:
    if recipe.take("ufr_pct") and recipe.entries["ufr_pct"].applies_from.year < recipe.day.year:
        recipe.provisional.append(f"the UFR for {recipe.day.year} is not confirmed")


def _take_market_va(recipe: Recipe) -> None:
    recipe.parameters["va_source"] = "market"
    for parameter in _MARKET_VA_PARAMETERS:
        recipe.take(parameter)
    duration = recipe.parameters.get("gov_duration_years")
    around = {float(max(1, end(duration))) for end in (math.floor, math.ceil)} if duration else ()
    recipe.needs += [Need(GOVERNMENT, optional=tuple(sorted(around)))]
    recipe.needs += [Need(INDEX_YIELD), Need(INDEX_DURATION)]


def _take_rcs(recipe: Recipe) -> None:
    recipe.parameters["va_source"] = "rcs"
    recipe.take("rcs_bp")
    recipe.take_if_given("undertaking_adjustment")
    if recipe.take_if_given("cssr") is None and any(map(recipe.in_force, _CSSR_VALUES)):
        for parameter in _CSSR_VALUES:
            recipe.take(parameter)
    if recipe.currency == "EUR" and recipe.take_if_given("country_rcs_bp") is not None:
        recipe.take("dtar")
    if recipe.currency == "DKK":
        recipe.provisional.append("Finanstilsynet has not said how its daily VA will change")


def _lack_what_is_outdated(recipe: Recipe) -> None:
    """A release that came without a workbook must not be filled in from an older one."""
    cra = recipe.entries.get("cra_bp")
    for name, entry in recipe.entries.items():
        monthly = name != "ufr_pct"
        if monthly and cra and (entry.release_date or date.max) < (cra.release_date or date.min):
            recipe.lacking.append(name)
