"""The two steps that judge a block: its inputs before the curves are made, and its results."""

from collections.abc import Iterable

from nordcurve.checks.check import Examination, Judge
from nordcurve.checks.day_checks import examine_days
from nordcurve.checks.market_checks import examine_market
from nordcurve.checks.quote_checks import examine_quotes, examine_unused
from nordcurve.checks.result_checks import examine_results
from nordcurve.findings import errors_in, merged, with_acceptances
from nordcurve.publication.block import Block
from nordcurve.publication.ladders import Ladder, Need
from nordcurve.publication.planning import plan
from nordcurve.publication.recipe import Recipe


def validate_inputs(block: Block, judge: Judge) -> None:
    plan(block)
    limits = block.settings.checks
    # Without its parameters, it is not known which quotes a curve needs.
    defined = [recipe for recipe in block.recipes if not recipe.lacking]
    _judge(block, judge, examine_days(block, block.recipes))
    _judge(block, judge, examine_quotes(_uses(defined), limits))
    _judge(block, judge, examine_unused(_unused(block), limits))
    _judge(block, judge, examine_market(block, _uses(r for r in defined if r.is_live)))


def check_results(block: Block, judge: Judge) -> None:
    own = set(block.days)
    made = [r for r in block.recipes if r.day in own and not r.blocked and (r.rates or r.fault)]
    _judge(block, judge, examine_results(made, block.settings.checks))
    block.findings = merged(f for f in block.findings if f.reference_date in own)
    block.batches = []


def _judge(block: Block, judge: Judge, examination: Examination) -> None:
    found, validations = judge(examination)
    block.validations += validations
    findings = with_acceptances(found, block.accepted)
    block.findings += findings
    blocked = {(f.reference_date, name) for f in errors_in(findings) for name in f.affects}
    for recipe in block.recipes if blocked else ():
        recipe.blocked |= (recipe.day, recipe.name) in blocked


def _uses(recipes: Iterable[Recipe]) -> dict[Ladder, list[str]]:
    uses: dict[Ladder, list[str]] = {}
    for recipe in recipes:
        for ladder in recipe.ladders:
            uses.setdefault(ladder, []).append(recipe.name)
    return uses


def _unused(block: Block) -> list[Ladder]:
    used = {
        (ladder.day, ladder.need.family, t)
        for ladder in _uses(block.recipes)
        for t in ladder.tenors
    }
    ladders = []
    for day in {recipe.day for recipe in block.live()}:
        for family, quotes in block.quotes[day].families.items():
            if rest := {t: quotes[t] for t in sorted(quotes) if (day, family, t) not in used}:
                ladders.append(Ladder(day, Need(family), rest, block.quotes[day]))
    return ladders
