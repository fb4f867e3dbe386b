"""Deduction factors for callable mortgage bonds: from named files, or from the inbox."""

from dataclasses import asdict
from typing import Any

from prefect import flow

from nordcurve.deduction.calculation import Calculation
from nordcurve.flows.common import FLOW_OPTIONS, ending
from nordcurve.home import Home
from nordcurve.reading import ReadOptions, Source, load_source
from nordcurve.rules.calendars import copenhagen_time
from nordcurve.store.writer import writing
from nordcurve.tasks import deduction as steps
from nordcurve.tasks.common import announce

COMMAND = "deduction"


@flow(name="deduction", **FLOW_OPTIONS)
def deduction_flow(
    home: str,
    bonds: str,
    volatility: str,
    implied_spread: bool = False,
    restate: str | None = None,
    options: ReadOptions | None = None,
) -> Any:
    """Compute and store the factors of one bond list. The settings may also ask for spreads."""
    place = Home(home)
    settings = place.settings.deduction
    if implied_spread:
        settings = settings.model_copy(update={"implied_spread": True})
    sources = [load_source(bonds), load_source(volatility)]
    reading = place.settings.input.read_options(options)
    return _publish(place, Calculation(settings), sources, reading, restate)


@flow(name="quarterly-deduction", **FLOW_OPTIONS)
def quarterly_deduction(home: str) -> Any:
    """The same from the inbox. A home that has never had a bond list is left in peace."""
    place = Home(home)
    if not steps.is_in_use(place):
        return None
    reading = place.settings.input.read_options()
    sources, findings = steps.look_in_inbox(place, reading, copenhagen_time().date())
    return _publish(place, Calculation(place.settings.deduction, findings), sources, reading, None)


def _compute(work: Calculation, sources: list[Source], options: ReadOptions) -> Calculation:
    """Each step in turn, until one finds an error."""
    if not work.errors:
        work = steps.read(work, sources[0], sources[1], options)
    for step in (
        steps.validate,
        steps.term_structure,
        steps.factors_by_bond,
        steps.check_factors,
        steps.means_by_coupon,
    ):
        if not work.errors:
            work = step(work)
    return work


def _publish(
    home: Home, work: Calculation, sources: list[Source], options: ReadOptions, restate: str | None
) -> Any:
    work = _compute(work, sources, options)
    with writing(home.store_path, COMMAND, restate) as run:
        run.sources = sources
        run.request = {"options": asdict(options), "deduction": work.settings.model_dump()}
        steps.store(run, work, bool(restate))
    announce(home, COMMAND, list(dict.fromkeys(work.errors + work.new_findings)))
    return ending(work, work.findings)
