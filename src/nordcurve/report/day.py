"""All that the store has to say about one day. The sections read nothing else."""

import json
from dataclasses import dataclass
from datetime import date
from typing import Any, NamedTuple

import numpy as np

from nordcurve.deduction.readings import remarks_on_readings
from nordcurve.errors import InputError
from nordcurve.findings import affected_names
from nordcurve.maths.curve import Floats
from nordcurve.published.curve import StoredCurve
from nordcurve.published.eiopa import currency_of_area, eiopa_days, with_eiopa
from nordcurve.published.marks import caveats, marked, settings_of
from nordcurve.report.blocks import Marked
from nordcurve.report.history import History, load_histories
from nordcurve.rules.calendars import copenhagen_time, month_end
from nordcurve.rules.markets import liability_curves
from nordcurve.rules.scenarios import BASE
from nordcurve.store.deduction_tables import FACTORS
from nordcurve.store.reader import Store

Record = dict[str, Any]

# The first of these that a currency has is its main curve.
LIABILITY_CURVES = liability_curves()


@dataclass(frozen=True)
class DayCurve(StoredCurve):
    forward_rates: Floats
    discount_factors: Floats

    @property
    def is_collateral(self) -> bool:
        return self.calibration["method"] == "collateral"

    @property
    def marks(self) -> dict[str, str]:
        """A sentence by label."""
        reason = self.calibration["restatement_reason"]
        # The page lists warnings in full.
        own = {
            label: text for label, text in caveats(self.calibration).items() if label != "warnings"
        }
        return own | ({"restated": f"Restated: {reason}"} if reason else {})

    @property
    def marked(self) -> Marked:
        return Marked(self.calibration["curve"], tuple(self.marks))

    @property
    def legend(self) -> str:
        return self.calibration["curve"] + (f" ({', '.join(self.marks)})" if self.marks else "")


# By currency, and then by name.
Curves = dict[str, dict[str, DayCurve]]


@dataclass(frozen=True)
class Deduction:
    """The latest deduction factors on or before the day."""

    inputs: Record
    by_coupon: list[Record]
    by_term: list[Record]
    restatement_reason: str | None
    checks_with_findings: list[str]
    remarks: list[str]


class BuildUp(NamedTuple):
    """One currency's rows of `portfolio_spreads` and `model_bonds`, and its curves."""

    spreads: list[Record]
    bonds: list[Record]
    curves: dict[str, DayCurve]


@dataclass(frozen=True)
class Day:
    date: date
    last_run_id: str
    curves: Curves
    # Each currency's curves on the latest earlier day that has its main curve.
    previous: Curves
    va: dict[str, Record]
    histories: dict[str, History]
    findings: list[Record]
    deduction: Deduction | None
    quotes: list[Record]
    runs: list[Record]
    is_public: bool = False

    @property
    def all_curves(self) -> list[DayCurve]:
        return [curve for named in self.curves.values() for curve in named.values()]

    @property
    def refused(self) -> list[str]:
        """The results that open errors keep from being published."""
        return sorted(_blocked(self.findings) - {curve.name for curve in self.all_curves})


def showing_eiopa(store: Store, day: date | None, area: str | None) -> Store:
    """With EIOPA's curves of that day: in the home's own currencies, or in all if it has none."""
    ours = [currency for (currency,) in store.rows("SELECT DISTINCT currency FROM calibrations")]
    if area:
        ours = [currency_of_area(store, area, None, day)]
    if day is None and (area or not ours):
        day = max(eiopa_days(store), default=None)
    if day is None or day != month_end(day):
        return store
    return with_eiopa(store, settings_of(store), day, day, ours or None, area)


def choose_day(store: Store, day: date | None) -> date:
    """`day` if anything is stored for it. Without one, the latest with curves or findings."""
    nearest = store.rows(
        "FROM (SELECT reference_date, false AS factors_only FROM calibrations"
        " UNION SELECT reference_date, false FROM findings"
        " WHERE reference_date <= coalesce($1, $3)"
        " UNION SELECT reference_date, true FROM deduction_inputs)"
        " ORDER BY factors_only AND $1::DATE IS NULL, abs(reference_date - coalesce($1, $2))"
        " LIMIT 1",
        [day, date.max, copenhagen_time().date()],
    )
    if nearest and day in (None, nearest[0][0]):
        return nearest[0][0]
    remedy = "Run `nordcurve publish`, or name another home with --home."
    if nearest:
        remedy = f"Publish it, or choose another --date; the nearest is {nearest[0][0]}."
    cause = f"nothing is published or refused for {day or 'any day'}"
    raise InputError(str(store.root.parent), cause, remedy)


def load_day(store: Store, day: date) -> Day:
    curves, findings = _curves(store, day), _findings(store, day)
    histories = load_histories(store, day, _main_curves(store, day, curves, findings))
    earlier = {
        currency: max(before)
        for currency, history in histories.items()
        if currency in curves and (before := [d for d in history.days if d < day])
    }
    on = {other: _curves(store, other) for other in set(earlier.values())}
    deduction = _deduction(store, day)
    run_ids = {row["run_id"] for row in findings} | {row["accepted_in"] for row in findings}
    run_ids |= {deduction.inputs["run_id"]} if deduction else set()
    return Day(
        day,
        store.rows("SELECT max(run_id) FROM runs")[0][0],
        curves,
        {currency: on[other][currency] for currency, other in earlier.items()},
        _vas(store, day, curves),
        histories,
        findings,
        deduction,
        store.records("FROM quotes WHERE reference_date = ? ORDER BY file, row, instrument", [day]),
        _runs(store, day, sorted(filter(None, run_ids))),
    )


def _vas(store: Store, day: date, curves: Curves) -> dict[str, Record]:
    """A full or anchored one has its `build_up` too."""
    where, found = "WHERE reference_date = ?", dict[str, BuildUp]()
    order = "curve, quotes_date DESC, portfolio != currency"
    for row in store.records(f"FROM portfolio_spreads {where} ORDER BY {order}", [day]):
        found.setdefault(row["currency"], BuildUp([], [], curves[row["currency"]])).spreads.append(
            row
        )
    query = (
        f"FROM model_bonds SEMI JOIN va USING (reference_date, currency, curve) {where}"
        " ORDER BY leg DESC, share DESC, issuer"
    )
    for row in store.records(query, [day]) if found else ():
        found[row["currency"]].bonds.append(row)
    rows = store.records(f"FROM va {where}", [day])
    return {row["currency"]: row | {"build_up": found.get(row["currency"])} for row in rows}


def _curves(store: Store, day: date) -> Curves:
    rows = store.rows(
        "SELECT currency, curve, scenario, list(zero_rate ORDER BY maturity_years),"
        " list(forward_rate ORDER BY maturity_years), list(discount_factor ORDER BY maturity_years)"
        " FROM curves WHERE reference_date = ? GROUP BY ALL",
        [day],
    )
    points = {row[:3]: np.array(row[3:]) for row in rows}
    shocks = store.records("FROM scenarios WHERE reference_date = ? ORDER BY scenario", [day])
    curves: Curves = {}
    for row in marked(store, "reference_date = ?", [day]):
        key = row["currency"], row["curve"]
        own = {s["scenario"]: s for s in shocks if (s["currency"], s["curve"]) == key}
        zero_rates, forward_rates, discount_factors = points[*key, BASE]
        curves.setdefault(key[0], {})[key[1]] = DayCurve(
            row,
            {BASE: zero_rates} | {name: points[*key, name][0] for name in own},
            {name: json.loads(shock["definition"]) for name, shock in own.items()},
            forward_rates,
            discount_factors,
        )
    return curves


def _blocked(findings: list[Record]) -> set[str]:
    errors = (f for f in findings if f["is_open"] and f["severity"] == "error")
    return {
        name
        for error in errors
        if error["reference_date"]
        for name in affected_names(error["affects"])
    }


def _main_curves(store: Store, day: date, curves: Curves, findings: list[Record]) -> dict[str, str]:
    """The main curve of each currency: a published one, or else one that should have been."""
    published = {curve.name for named in curves.values() for curve in named.values()}
    expected = _blocked(findings)
    if not published and not expected:
        query = (
            "SELECT currency || '.' || curve FROM calibrations WHERE reference_date < ?"
            " QUALIFY reference_date = max(reference_date) OVER ()"
        )
        expected = {name for (name,) in store.rows(query, [day])}
    return {
        name.partition(".")[0]: curve
        for names in (expected, published)
        for curve in reversed(LIABILITY_CURVES)
        for name in names
        if name.endswith(f".{curve}")
    }


def _findings(store: Store, day: date) -> list[Record]:
    """Each fault once, as it stands now; and the open ones that have no date."""
    return store.records(
        "SELECT f.*, a.reason AS acceptance_reason, a.run_id AS accepted_in FROM findings f"
        " LEFT JOIN acceptances a USING (finding_id)"
        " WHERE f.reference_date = ? OR (f.reference_date IS NULL AND is_open)"
        " QUALIFY row_number() OVER (PARTITION BY finding_id"
        "  ORDER BY is_open DESC, severity, f.run_id DESC, a.run_id DESC) = 1"
        " ORDER BY is_open DESC, a.reason IS NULL, severity, check_name, message",
        [day],
    )


def _deduction(store: Store, day: date) -> Deduction | None:
    found = store.records(
        "FROM deduction_inputs WHERE reference_date <= ? ORDER BY reference_date DESC LIMIT 1",
        [day],
    )
    if not found:
        return None
    its_day = [found[0]["reference_date"]]
    reasons = store.rows(
        "SELECT reason FROM runs SEMI JOIN (FROM supersessions WHERE subject = 'deduction')"
        " USING (run_id) WHERE run_id = ?",
        [found[0]["run_id"]],
    )
    by_coupon, by_term = (
        store.records(f"FROM {view} WHERE reference_date = ? ORDER BY coupon_pct", its_day)
        for view in ("deduction_factors", "deduction_factors_by_term")
    )
    checks = {
        finding["check_name"]
        for finding in _findings(store, *its_day)
        if finding["affects"] == FACTORS.name
        and (finding["is_open"] or finding["acceptance_reason"])
    }
    reason = reasons[0][0] if reasons else None
    return Deduction(
        found[0], by_coupon, by_term, reason, sorted(checks), remarks_on_readings(store, *its_day)
    )


def _runs(store: Store, day: date, others: list[str]) -> list[Record]:
    """The runs that wrote any revision of the day, and `others`."""
    runs = store.records(
        "SELECT * EXCLUDE (request, parameters) FROM runs"
        " WHERE list_contains($2::VARCHAR[], run_id)"
        " OR run_id IN (SELECT run_id FROM calibrations_revisions WHERE reference_date = $1"
        " UNION SELECT run_id FROM scenarios WHERE reference_date = $1) ORDER BY run_id",
        [day, others],
    )
    return [
        run | {"validations": store.run_path(run["run_id"]) / "validations.jsonl"} for run in runs
    ]
