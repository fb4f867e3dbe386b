"""Importing parameters: telling the files apart, and storing what is new."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import Literal

from nordcurve.eiopa.release import Release, is_release_file, releases_in
from nordcurve.errors import InputError
from nordcurve.home import Home
from nordcurve.importing.remarks import about_published_days, likely_mistakes
from nordcurve.parameters.entries import ParameterRow, StoredEntries, entries_of, slot
from nordcurve.parameters.finanstilsynet import FACTOR_HEADING, read_factor_history
from nordcurve.parameters.from_release import release_parameters
from nordcurve.parameters.in_force import in_force_from
from nordcurve.parameters.typed import read_parameter_table
from nordcurve.reading import ReadOptions, Source, header_of, normalise_heading
from nordcurve.store.writer import writing

Kind = Literal["release", "table", "ft_factors"]


@dataclass
class Imported:
    lines: list[str] = field(default_factory=list)
    notices: list[str] = field(default_factory=list)


def kind_of(source: Source, options: ReadOptions) -> Kind | None:
    if is_release_file(source):
        return "release"
    rows = [set(row) for row in header_of(source, options)]
    if any({normalise_heading("parameter"), normalise_heading("value")} <= row for row in rows):
        return "table"
    return "ft_factors" if any(normalise_heading(FACTOR_HEADING) in row for row in rows) else None


def import_parameters(
    home: Home,
    sources: Sequence[Source],
    options: ReadOptions,
    valid_from: date | None = None,
    *,
    from_inbox: bool = False,
) -> Imported:
    """Store all of the files' parameters, or none."""
    result = Imported()
    parts = _read(sources, options, valid_from, result.notices)
    with writing(home.store_path, "import") as run:
        run.sources, run.request = list(sources), {"valid_from": valid_from}
        # Otherwise an inbox file would be taken again later, and undo a correction.
        run.always_kept = from_inbox
        stored = StoredEntries(run.store).all()
        known = {slot(entry): (entry.valid_from, entry.value) for entry in stored}
        given: dict[object, tuple[str, object]] = {}
        added: list[ParameterRow] = []
        for name, rows in parts:
            fresh = set()
            for entry in entries_of(rows):
                other, value = given.setdefault(slot(entry), (name, entry.value))
                if value != entry.value:
                    cause = f"it and {other} disagree on {entry.parameter} from {entry.valid_from}"
                    raise InputError(name, cause, "Import one of them.")
                if known.get(slot(entry)) != (entry.valid_from, entry.value):
                    known[slot(entry)] = entry.valid_from, entry.value
                    fresh.add((entry.valid_from, entry.currency, entry.parameter))
            new = [row for row in rows if row[:3] in fresh]
            added += new
            result.lines.append(f"{name}: {_summary(new)}")
        run.add("parameters", [row._asdict() for row in added])
        result.notices += likely_mistakes([row for _, rows in parts for row in rows], added, stored)
        result.notices += about_published_days(run.store, added)
    return result


def withdraw_parameters(home: Home, sources: Sequence[Source], options: ReadOptions) -> Imported:
    """End the typed entries that these tables name, as if they had never been imported."""
    rows = [row for source in sources for row in read_parameter_table(source, options)]
    with writing(home.store_path, "import") as run:
        run.sources, run.request = list(sources), {"withdraw": True}
        known = set(map(slot, StoredEntries(run.store).all()))
        for entry in entries_of(rows):
            if slot(entry) not in known:
                cause = f"no {entry.currency} {entry.parameter} is imported from {entry.valid_from}"
                raise InputError(entry.origin, cause, "List only the rows to withdraw.")
        ended = {row[:3]: row._asdict() | {"key": None, "value": None} for row in rows}
        run.add("parameters", list(ended.values()))
        lines = [f"Withdrew {name} for {currency} from {day}" for day, currency, name in ended]
        return Imported(lines, about_published_days(run.store, rows))


def _read(
    sources: Sequence[Source], options: ReadOptions, valid_from: date | None, notices: list[str]
) -> list[tuple[str, list[ParameterRow]]]:
    kinds = [kind_of(source, options) for source in sources]
    releases = releases_in(s for s, kind in zip(sources, kinds, strict=True) if kind == "release")
    if valid_from and (len(releases) != 1 or valid_from <= releases[0].reference_date):
        raise InputError(
            "--valid-from",
            "it takes one EIOPA release, and a day after that release's month",
            "Import each release by itself. A parameter table has its own dates.",
        )
    parts = []
    for release in releases:
        first_day = valid_from or in_force_from(release.reference_date)
        parts.append((str(release), release_parameters(release, first_day)))
        notices += _about_missing_workbooks(release)
    for source, kind in zip(sources, kinds, strict=True):
        if kind == "table":
            parts.append((source.name, read_parameter_table(source, options)))
        elif kind == "ft_factors":
            history = read_factor_history(source, options)
            parts.append((source.name, history.rows))
            remedy = "Neither is imported; type the right one as ft_factor_bp."
            notices += [f"{conflict} {remedy}" for conflict in history.conflicts]
        elif kind is None:
            raise InputError(
                source.name,
                "it is no EIOPA release, parameter table or FT factor history",
                "A parameter table has the columns valid_from, currency, parameter and value."
                " Quotes go to `nordcurve publish`.",
            )
    return parts


def _summary(rows: list[ParameterRow]) -> str:
    if not rows:
        return "already imported; nothing changed"
    currencies = ", ".join(sorted({row.currency for row in rows}))
    first, last = min(row.valid_from for row in rows), max(row.valid_from for row in rows)
    until = f", the last from {last}" if last > first else ""
    return f"{len(rows)} values for {currencies}, in force from {first}{until}"


def _about_missing_workbooks(release: Release) -> list[str]:
    missing = [kind for kind in ("VA_portfolios", "PD_CoD") if kind not in release.workbooks]
    return [f"{release} came without {kind}, which `--va market` needs." for kind in missing]
