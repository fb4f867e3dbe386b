"""A block's steps without Prefect or Great Expectations, for results that are not stored."""

from nordcurve.checks.check import judge_plainly
from nordcurve.publication import building
from nordcurve.publication.block import Block
from nordcurve.publication.validation import check_results, validate_inputs
from nordcurve.publication.volatility import compute_va


def compute_plainly(block: Block) -> Block:
    validate_inputs(block, judge_plainly)
    building.build_basic_curves(block)
    compute_va(block)
    building.build_curves_with_va(block)
    building.build_swedish_curves(block)
    building.build_government_curves(block)
    building.build_collateral_curves(block)
    building.apply_scenarios(block)
    check_results(block, judge_plainly)
    return block
