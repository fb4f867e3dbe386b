"""The steps of a publication. Each works on a block of days, be it one or hundreds."""

from collections.abc import Sequence

from nordcurve.expectations.verdicts import judge
from nordcurve.publication import building, validation
from nordcurve.publication.block import Block
from nordcurve.publication.market_data import MarketData, read_market_data
from nordcurve.publication.request import Request
from nordcurve.publication.storing import Publisher
from nordcurve.publication.volatility import compute_va
from nordcurve.reading import Source
from nordcurve.settings import Settings
from nordcurve.tasks.common import step


@step("read")
def read(sources: Sequence[Source], settings: Settings, request: Request) -> MarketData:
    return read_market_data(sources, settings, request)


@step("validate")
def validate(block: Block) -> Block:
    validation.validate_inputs(block, judge)
    return block


@step("basic curves")
def basic_curves(block: Block) -> Block:
    building.build_basic_curves(block)
    building.build_government_curves(block)
    return block


@step("VA")
def volatility_adjustment(block: Block) -> Block:
    compute_va(block)
    return block


@step("curves with VA")
def curves_with_va(block: Block) -> Block:
    building.build_curves_with_va(block)
    return block


@step("Swedish curves")
def swedish_curves(block: Block) -> Block:
    building.build_swedish_curves(block)
    return block


@step("collateral curves")
def collateral_curves(block: Block) -> Block:
    building.build_collateral_curves(block)
    return block


@step("stressed curves")
def stressed_curves(block: Block) -> Block:
    building.apply_scenarios(block)
    return block


@step("check results")
def check_results(block: Block) -> Block:
    validation.check_results(block, judge)
    return block


@step("store")
def store(publisher: Publisher, block: Block) -> None:
    publisher.store(block)
