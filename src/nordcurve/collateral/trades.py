"""Reading a file of swaps. A faulty trade is set aside, and the others are kept."""

from collections import Counter
from typing import Any

from nordcurve.collateral.swaps import Side, Swap
from nordcurve.errors import InputError
from nordcurve.reading import Column, ReadOptions, Source, normalise_heading, read_records

COLUMNS = (
    Column("trade", "text", aliases=("trade_id", "id", "name")),
    Column("side", "text", aliases=("direction",)),
    Column("notional", "number"),
    Column("fixed_rate_pct", "percent"),
    # The heading must be there: a misspelt one would make every swap start at spot.
    Column("start_date", "date", aliases=("start", "effective_date"), blank_ok=True),
    Column("maturity_date", "date", required=False, aliases=("maturity", "end_date")),
    Column("tenor", "text", required=False),
    Column("fixing_pct", "percent", required=False, aliases=("last_fixing_pct",)),
    Column("next_fixing_pct", "percent", required=False),
    Column("currency", "text", required=False, aliases=("ccy", "valuta")),
)
_SIDES: dict[str, Side] = {
    **dict.fromkeys(("receive", "receiver", "receive_fixed"), "receive"),
    **dict.fromkeys(("pay", "payer", "pay_fixed"), "pay"),
}


def read_swaps(
    source: Source, currency: str, options: ReadOptions
) -> tuple[list[Swap], list[InputError]]:
    frame = read_records(source, COLUMNS, options)
    if frame.empty:
        raise InputError(source.name, "it has no trades", "Add a row for each swap.")
    records = frame.astype(object).where(frame.notna(), None).to_dict("records")
    counts = Counter(record["trade"] for record in records)
    swaps, refused = [], []
    for record in records:
        try:
            swaps.append(_swap(record, source.name, currency, counts[record["trade"]]))
        except InputError as error:
            refused.append(error)
    return swaps, refused


def _swap(record: dict[str, Any], file: str, currency: str, namesakes: int) -> Swap:
    source = f"{file}, row {record['row']}"
    place = f"{source}, trade {record['trade']}"
    if namesakes > 1:
        raise InputError(place, f"{namesakes} rows have this name", "Name each swap once.")
    if (record["currency"] or currency).upper() != currency:
        raise InputError(
            place,
            f"it is in {record['currency']}, and this valuation is in {currency}",
            "Value each currency by itself, with --currency.",
        )
    start, maturity = (
        record[key] and record[key].date() for key in ("start_date", "maturity_date")
    )
    if (maturity is None) == (record["tenor"] is None):
        which = "both a maturity_date and a tenor" if maturity else "no maturity_date or tenor"
        raise InputError(place, f"it has {which}", "Give exactly one of them.")
    return Swap(
        name=record["trade"],
        side=_SIDES.get(normalise_heading(record["side"]), record["side"]),
        notional=record["notional"],
        fixed_rate_pct=record["fixed_rate_pct"],
        maturity=maturity or record["tenor"],
        start=start,
        fixing_pct=record["fixing_pct"],
        next_fixing_pct=record["next_fixing_pct"],
        source=source,
    )
