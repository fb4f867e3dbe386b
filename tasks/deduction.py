"""The steps from a bond list to stored deduction factors."""

from collections.abc import Sequence
from contextlib import suppress
from datetime import date

from nordcurve.checks.check import Examination
from nordcurve.deduction import means, model
from nordcurve.deduction.calculation import Calculation, finding_of
from nordcurve.deduction.files import is_deduction_input, read_bonds, read_volatility
from nordcurve.deduction.inbox import Found, latest_inputs
from nordcurve.deduction.input_checks import examine_inputs
from nordcurve.deduction.result_checks import examine_results
from nordcurve.deduction.storage import store_calculation, stored_dates
from nordcurve.errors import InputError
from nordcurve.expectations.verdicts import judge
from nordcurve.home import Home
from nordcurve.operations.inbox import inbox_files
from nordcurve.reading import ReadOptions, Source, load_source
from nordcurve.store.writer import Run
from nordcurve.tasks.common import step


def is_in_use(home: Home) -> bool:
    """Whether the home has deduction factors, or a file for them. If not, none are missed."""
    for path in inbox_files(home):
        with suppress(InputError):
            if is_deduction_input(load_source(path)):
                return True
    return bool(stored_dates(home.store()))


@step("look in the inbox")
def look_in_inbox(home: Home, options: ReadOptions, today: date) -> Found:
    return latest_inputs(home.inbox, inbox_files(home), options, today, stored_dates(home.store()))


@step("read bonds and volatilities")
def read(work: Calculation, bonds: Source, volatility: Source, options: ReadOptions) -> Calculation:
    try:
        work.bonds = read_bonds(bonds, options)
        work.volatility = read_volatility(volatility, options)
        work.reference_date = work.bonds.reference_date
    except InputError as error:
        work.findings.append(finding_of(error, "unreadable_input"))
    return work


@step("validate bonds and volatilities")
def validate(work: Calculation) -> Calculation:
    return _judged(work, examine_inputs(work.bonds, work.volatility, work.settings))


@step("term structure")
def term_structure(work: Calculation) -> Calculation:
    work.governments = model.term_structure(work.bonds)
    return work


@step("factors by bond")
def factors_by_bond(work: Calculation) -> Calculation:
    work.steps = model.bond_factors(work.bonds, work.governments, work.volatility, work.settings)
    return work


@step("check factors")
def check_factors(work: Calculation) -> Calculation:
    examinations = examine_results(work.governments, work.steps, work.volatility, work.settings)
    return _judged(work, examinations)


@step("means by coupon")
def means_by_coupon(work: Calculation) -> Calculation:
    work.by_coupon = means.by_coupon(work.steps)
    work.by_coupon_and_term = means.by_coupon_and_term(work.steps)
    return work


@step("store factors")
def store(run: Run, work: Calculation, restate: bool) -> None:
    store_calculation(run, work, restate=restate)


def _judged(work: Calculation, examinations: Sequence[Examination]) -> Calculation:
    for findings, validations in map(judge, examinations):
        work.findings += findings
        work.validations += validations
    return work
