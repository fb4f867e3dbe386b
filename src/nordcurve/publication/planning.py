"""Which curves each day of a block gets, and the quotes for each."""

from datetime import date
from functools import cached_property

from nordcurve.checks.day_checks import closed_day_finding, lacking_parameters
from nordcurve.eiopa.release import in_force_from, next_release
from nordcurve.findings import Finding
from nordcurve.publication.block import Block
from nordcurve.publication.definitions import (
    GOVERNMENT,
    SOLVENCY_CURRENCIES,
    SWEDISH_CURVES,
    Definitions,
    swap_family,
)
from nordcurve.publication.ladders import Ladder, Need
from nordcurve.publication.recipe import Recipe
from nordcurve.rules.calendars import is_banking_day

_VA_PARAMETERS = {"va_bp", "eiopa_va_bp"}


def plan(block: Block) -> None:
    for day in block.quotes:
        block.recipes += _DayPlan(block, day).recipes()


class _DayPlan:
    def __init__(self, block: Block, day: date) -> None:
        self.block, self.day, self.settings = block, day, block.settings
        self.quotes = block.quotes[day]
        self.define = Definitions(day, self.quotes, block.book, block.settings, block.request.va)
        self._ladders: dict[Need, Ladder] = {}

    def recipes(self) -> list[Recipe]:
        wanted = self._listed() if self.settings.curves else self._quoted()
        chosen = self._on_banking_days(wanted)
        expected = is_banking_day(self.day) or not self.block.request.backfill
        if expected and not wanted and (self.quotes.families or not self.block.has_refused_files):
            self.block.findings.append(self._nothing_to_publish())
        if not self.settings.curves:
            chosen = self._with_parameters(chosen)
        for recipe in chosen:
            recipe.ladders = [self._ladder(need, recipe.currency) for need in recipe.needs]
        releases = {cra.release_date for r in chosen if (cra := r.entries.get("cra_bp"))}
        for used in filter(None, releases):
            if self.day >= in_force_from(next_release(used)):
                text = f"Used EIOPA's release for {used:%Y-%m}, though a later one is due"
                self.block.notice(self.day, text)
        return chosen

    def _listed(self) -> list[Recipe]:
        recipes: dict[str, Recipe] = {}
        for name in self.settings.curves:
            currency, _, curve = name.partition(".")
            for each in self._in_both_regimes(currency, curve):
                recipe = self.define.recipe(currency, each)
                earlier = [r for other in recipe.after for r in (*other.after, other)]
                recipes |= {r.name: r for r in (*earlier, recipe)}
        return list(recipes.values())

    def _quoted(self) -> list[Recipe]:
        recipes = [
            self.define.recipe(currency, each)
            for currency in SOLVENCY_CURRENCIES
            if self._tenors(swap_family(currency), currency)
            for curve in ("basic", "with_va")
            for each in self._in_both_regimes(currency, curve)
        ]
        if self.quotes.tenors(GOVERNMENT) and self._tenors(swap_family("DKK"), "DKK"):
            government = self.define.recipe("DKK", "government")
            government.after.append(self.define.recipe("DKK", "basic"))
            recipes.append(government)
        return recipes + self._swedish() + self._collateral()

    def _swedish(self) -> list[Recipe]:
        tenors = self._tenors("SEK.SWAP", "SEK")
        if not tenors:
            return []
        recipes = [self.define.recipe("SEK", curve) for curve in SWEDISH_CURVES]
        t1 = recipes[0].parameters["fffs_t1_years"]
        if max(tenors) <= t1 and not self.settings.swedish.hold_last_forward:
            self.block.notice(
                self.day, f"Passed over the FFFS curves: no swap is beyond {t1:g} years"
            )
            return []
        return [r for r in recipes if f"{r.curve}_deduction_bp" not in r.lacking]

    def _collateral(self) -> list[Recipe]:
        recipes = [
            self.define.recipe(currency, curve)
            for currency in self.settings.collateral.conventions
            if self.quotes.tenors(f"{currency}.OIS")
            for curve in self.settings.collateral.agreements_in(currency)
        ]
        quoted = []
        for recipe in recipes:
            if absent := [n.family for n in recipe.needs if not self.quotes.tenors(n.family)]:
                text = f"Passed over {recipe.name}: there are no {' or '.join(absent)} quotes"
                self.block.notice(self.day, text)
            else:
                quoted.append(recipe)
        return quoted

    def _in_both_regimes(self, currency: str, curve: str) -> list[str]:
        parallel = self.settings.solvency_2027.parallel_run and curve in ("basic", "with_va")
        if parallel and not self.define.under_2027_rules(currency):
            return [curve, f"{curve}_2027"]
        return [curve]

    def _on_banking_days(self, wanted: list[Recipe]) -> list[Recipe]:
        """Pass over closed currencies. A single day that is closed to all is refused instead."""
        closed = {
            recipe.name: calendar
            for recipe in wanted
            if not is_banking_day(self.day, calendar := self.settings.calendar(recipe.currency))
            and not any(map(closed_day_finding(self.day, calendar).matches, self.block.accepted))
        }
        if len(closed) == len(wanted) and not self.block.request.backfill:
            return wanted
        for name in set(closed.values()) if wanted or is_banking_day(self.day) else {"Denmark"}:
            self.block.notice(self.day, f"Skipped what is not a banking day in {name}")
        return [recipe for recipe in wanted if recipe.name not in closed]

    def _with_parameters(self, recipes: list[Recipe]) -> list[Recipe]:
        """Pass over a currency that has no monthly parameters, unless nothing else is left."""
        reasons = {
            recipe.name: lacking_parameters(recipe).cause
            for recipe in recipes
            if "cra_bp" in recipe.lacking
            or (recipe.currency != "DKK" and _VA_PARAMETERS.intersection(recipe.lacking))
        }
        kept = [r for r in recipes if not reasons.keys() & {o.name for o in (r, *r.after)}]
        if not kept:
            return recipes
        for cause in dict.fromkeys(reasons.values()):
            names = ", ".join(name for name, reason in reasons.items() if reason == cause)
            self.block.notice(self.day, f"Passed over {names}: {cause}")
        return kept

    def _tenors(self, family: str, currency: str) -> set[float]:
        tenors = self.quotes.tenors(family)
        if tenors or not self._may_carry:
            return tenors
        stored = self.block.stored_quotes.get(self.day)
        previous = (
            None if stored and family in stored.families else self._previous(Need(family), currency)
        )
        return set(previous.tenors) if previous else set()

    @cached_property
    def _may_carry(self) -> bool:
        allowed = self.settings.input.missing_quotes == "previous_day"
        return allowed and self.day != self.block.request.awaited

    def _ladder(self, need: Need, currency: str) -> Ladder:
        if need not in self._ladders:
            ladder = Ladder.of(self.day, need, self.quotes)
            self._ladders[need] = self._carried_for(ladder, currency) or ladder
        return self._ladders[need]

    def _carried_for(self, ladder: Ladder, currency: str) -> Ladder | None:
        """Yesterday's quotes, unless the day has its own, be they in the files or published."""
        need, stored = ladder.need, self.block.stored_quotes.get(self.day)
        if not (self._may_carry and need.liquid) or self._suffices(ladder):
            return None
        if stored and self._suffices(Ladder.of(self.day, need, stored)):
            return None
        previous = self._previous(need, currency)
        return previous if previous and self._suffices(previous) else None

    def _suffices(self, ladder: Ladder) -> bool:
        limit = self.settings.checks.missing_tenors_pct
        return not ladder.lacks_last and ladder.missing_pct <= limit

    def _previous(self, need: Need, currency: str) -> Ladder | None:
        day = self.block.previous_day(self.day, currency)
        for source in (self.block.quotes.get(day), self.block.stored_quotes.get(day)):
            if source and need.family in source.families:
                chosen = need.chosen(source.families[need.family])
                return Ladder(self.day, need, chosen, source, carried=True)
        return None

    def _nothing_to_publish(self) -> Finding:
        held = f"only {', '.join(self.quotes.families)}" if self.quotes.families else "no quotes"
        message = (
            f"quotes for {self.day}: the files hold {held} for that day, which gives no curve."
            " `nordcurve quotes FILE` shows what was read; add the swaps, or correct --date."
        )
        return Finding(self.day, "error", "nothing_to_publish", message)
