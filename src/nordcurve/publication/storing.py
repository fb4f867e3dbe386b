"""Writing computed blocks into a run. Same input changes nothing; other input needs a reason."""

from collections import defaultdict
from datetime import date
from itertools import chain

import numpy as np

from nordcurve.findings import Finding, merged
from nordcurve.maths.curve import BP, Floats
from nordcurve.parameters.book import Entry
from nordcurve.publication import ft_dependents, rows
from nordcurve.publication.block import Block
from nordcurve.publication.market_data import Quote, family_and_tenor
from nordcurve.publication.outcome import Difference, Outcome, notice_lines
from nordcurve.publication.recipe import Recipe
from nordcurve.publication.revisions import PublishedDay, published_days
from nordcurve.rules.scenarios import BASE
from nordcurve.store.findings_log import OpenFinding, record_findings
from nordcurve.store.stored_curves import SAME_CURVE_BP, stored_rates
from nordcurve.store.writer import Run

_CHANGES_NAMED = 4


class Publisher:
    def __init__(self, run: Run, restate: str | None) -> None:
        self._run, self._restate = run, restate
        self._outcome = Outcome()
        self._notices: dict[str, list[date]] = defaultdict(list)
        self._entries: dict[tuple[object, ...], Entry] = {}
        # The curves that were judged again, by day.
        self._examined: dict[date, set[str]] = {}
        self._refused: set[date] = set()
        self._scaled_vas_written: dict[date, float | None] = {}

    def store(self, block: Block) -> None:
        published = published_days(self._run.store, block.days[0], block.days[-1])
        by_day: dict[date, list[Recipe]] = {day: [] for day in block.days}
        for recipe in block.recipes:
            by_day.get(recipe.day, []).append(recipe)
        whole: list[Recipe] = []
        curves: list[tuple[Recipe, str]] = []
        quotes: list[Quote] = []
        for day, recipes in by_day.items():
            self._examined[day] = {recipe.name for recipe in recipes}
            live, before = [recipe for recipe in recipes if recipe.is_live], published[day]
            day_quotes = _sound_quotes(block, day, recipes) if live else []
            month_ends = {recipe.va.get("ft_month_end") for recipe in live}
            if refused := self._refused & block.restated_days & month_ends:
                self._refuse(day, live, _month_end_refused(min(refused)))
                continue
            if not self._make_room(day, live, day_quotes, before):
                continue
            new = [
                (recipe, scenario)
                for recipe in live
                for scenario in recipe.rates
                if (old := before.curves.get(recipe.name)) is None
                or scenario not in (BASE, *old.definitions)
            ]
            whole += [recipe for recipe, scenario in new if scenario == BASE]
            curves += new
            if new or self._restate:
                quotes += self._new_quotes(day_quotes, before)
            if new:
                self._outcome.published[day] = list(dict.fromkeys(r.name for r, _ in new))
            elif live:
                self._outcome.unchanged.add(day)
        self._write(whole, curves, quotes)
        self._run.keep_validations(block.validations)
        self._outcome.findings += block.findings
        for text, days in block.notices.items():
            self._notices[text] += days

    def finish(self, findings: list[Finding], notices: list[str]) -> Outcome:
        """Record the findings, those about the files included."""
        outcome = self._outcome
        outcome.notices += [*notices, *notice_lines(self._notices)]
        later = ft_dependents.resting_on(self._run.store, self._scaled_vas_written)
        outcome.notices += later.notices
        outcome.findings = merged([*findings, *outcome.findings, *later.findings])
        found = {finding.id for finding in outcome.findings if finding.severity == "warning"}

        def was_examined(old: OpenFinding) -> bool:
            if old.check_name == ft_dependents.CHECK_NAME and old.day in later.days:
                return True
            return (old.severity == "error" or old.id not in found) and self._was_examined(old)

        # A warning belongs to the publication that it came with.
        current = [
            f
            for f in outcome.findings
            if f.severity == "error"
            or f.reference_date not in outcome.unchanged
            or f in later.findings
        ]
        outcome.new_findings = record_findings(self._run, current, was_examined)
        self._run.parameters = [vars(entry) for entry in self._entries.values()]
        outcome.run_id = self._run.id if self._run.has_changes else None
        return outcome

    def _was_examined(self, old: OpenFinding) -> bool:
        if old.day is None:
            return bool(self._outcome.published or self._outcome.unchanged) and not old.affects
        if old.day not in self._examined or old.check_name == "alert_not_delivered":
            return False
        if old.severity == "error":
            return not old.affects or bool(self._examined[old.day].intersection(old.affects))
        if not old.affects:
            return bool(self._restate) and old.day not in self._refused
        return set(old.affects) <= set(self._outcome.published.get(old.day, ()))

    def _make_room(
        self, day: date, live: list[Recipe], quotes: list[Quote], before: PublishedDay
    ) -> bool:
        """Retire what a restatement replaces. False if the day may not be written."""
        if not before.curves:
            return True
        changed_quotes = before.changed_quotes(quotes)
        changes = {
            r: list(before.curves[r.name].changes(r)) for r in live if r.name in before.curves
        }
        told = list(dict.fromkeys([*changed_quotes.values(), *chain(*changes.values())]))
        if not self._restate:
            if told:
                self._refuse(day, live, _already_published(day, told))
            return not told
        earlier = stored_rates(self._run.store, day)
        replaced = [r for r, texts in changes.items() if texts or _differs(r, earlier)]
        names = {recipe.name for recipe in replaced}
        left_behind = [
            name
            for name, curve in before.curves.items()
            if name not in {recipe.name for recipe in live}
            and (changed_quotes.keys() & curve.quotes or name.replace("with_va", "basic") in names)
        ]
        if left_behind:
            self._refuse(day, live, _partial_restatement(day, left_behind))
            return False
        was_used = {name for curve in before.curves.values() for name in curve.quotes}
        for recipe in replaced:
            for run_id in before.curves.pop(recipe.name).run_ids:
                self._run.supersede("curve", day, run_id, recipe.curve, recipe.currency)
            change_bp = (recipe.rates[BASE] - earlier[recipe.name, BASE]) / BP
            self._outcome.differences.append(Difference(day, recipe.name, change_bp))
        kept = {quote.instrument for quote in quotes}
        kept |= {name for curve in before.curves.values() for name in curve.quotes}
        for dropped in (was_used - kept) & before.quotes.keys():
            self._run.supersede("quote", day, before.quotes[dropped][1], dropped)
        return True

    def _refuse(self, day: date, live: list[Recipe], cause: tuple[str, str]) -> None:
        names = tuple(recipe.name for recipe in live)
        self._refused.add(day)
        self._outcome.findings.append(Finding(day, "error", *cause, names))

    def _new_quotes(self, quotes: list[Quote], before: PublishedDay) -> list[Quote]:
        new = [quote for quote in quotes if before.is_new(quote)]
        for day, instrument, *_ in new:
            if instrument in before.quotes:
                self._run.supersede("quote", day, before.quotes[instrument][1], instrument)
        return new

    def _write(
        self, whole: list[Recipe], curves: list[tuple[Recipe, str]], quotes: list[Quote]
    ) -> None:
        run = self._run
        for recipe in whole:
            if recipe.name == "DKK.with_va":
                self._scaled_vas_written[recipe.day] = recipe.va.get("scaled_va_bp")
        if curves:
            run.add("curves", rows.curve_rows(curves))
        run.add("scenarios", [rows.scenario_row(r, name) for r, name in curves if name != BASE])
        run.add("calibrations", [rows.calibration_row(recipe) for recipe in whole])
        run.add("va", [rows.va_row(recipe) for recipe in whole if recipe.curve == "with_va"])
        if quotes:
            run.add("quotes", dict(zip(Quote._fields, zip(*quotes, strict=True), strict=True)))
        for entry in {id(e): e for recipe in whole for e in recipe.entries.values()}.values():
            self._entries[entry.currency, entry.parameter, entry.valid_from, entry.origin] = entry


def _sound_quotes(block: Block, day: date, recipes: list[Recipe]) -> list[Quote]:
    """The day's quotes, without those that only refused curves asked for."""
    ladders = {
        live: {x for r in recipes if r.is_live == live for x in r.ladders} for live in (0, 1)
    }
    used = {quote.instrument for ladder in ladders[True] for quote in ladder.quotes}
    refused = {quote.instrument for ladder in ladders[False] for quote in ladder.quotes} - used
    families = {live: {ladder.need.family for ladder in ladders[live]} for live in ladders}
    refused_families = families[False] - families[True]
    return [
        quote
        for quote in block.quotes[day].quotes()
        if quote.instrument not in refused
        and quote.instrument not in block.quotes[day].rivals
        and family_and_tenor(quote.instrument)[0] not in refused_families
    ]


def _differs(recipe: Recipe, earlier: dict[tuple[str, str], Floats]) -> bool:
    """The same input gives another curve where a later release has corrected a fault."""
    return any(
        np.abs(rates - earlier.get((recipe.name, scenario), rates)).max() > SAME_CURVE_BP * BP
        for scenario, rates in recipe.rates.items()
    )


def _already_published(day: date, changes: list[str]) -> tuple[str, str]:
    more = f"; and {len(changes) - _CHANGES_NAMED} more" if len(changes) > _CHANGES_NAMED else ""
    return "already_published", (
        f"store: {day} is published from other input ({'; '.join(changes[:_CHANGES_NAMED])}{more})."
        " To replace it and keep the earlier revision, add --restate REASON."
    )


def _partial_restatement(day: date, left_behind: list[str]) -> tuple[str, str]:
    return "partial_restatement", (
        f"store: restating {day} would leave {', '.join(left_behind)} on the old input."
        " Give all that those curves need as well, or mend what blocks them."
    )


def _month_end_refused(month_end: date) -> tuple[str, str]:
    return "no_ft_factor", (
        f"FT factor: it rests on {month_end}, whose restatement is refused. Mend that day first."
    )
