"""The SQL of the views."""

import re
from collections.abc import Callable, Iterable

from nordcurve.store.schema import Table
from nordcurve.store.tables import TABLES

REVISIONS = "_revisions"
VIEW_NAMES = (*TABLES, *(name + REVISIONS for name, table in TABLES.items() if table.revised))


def literal(text: str) -> str:
    return "'" + text.replace("'", "''") + "'"


def unglobbed(path: object) -> str:
    """A path in which DuckDB finds no wildcard."""
    return re.sub(r"([*?\[])", r"[\1]", str(path))


def view_definitions(names: Iterable[str], files_of: Callable[[Table], list[str]]) -> list[str]:
    """A statement for each view, over the files or patterns that `files_of` gives."""
    return [f'CREATE OR REPLACE VIEW "{name}" AS {_select(name, files_of)};' for name in names]


def _select(name: str, files_of: Callable[[Table], list[str]]) -> str:
    def rows(table: str) -> str:
        return _all_rows(TABLES[table], files_of(TABLES[table]))

    def superseded(subject: str, *conditions: str) -> str:
        matches = [f"s.subject = '{subject}'", "s.superseded_run_id = t.run_id", *conditions]
        return f"({rows('supersessions')}) s\n  ON {' AND '.join(matches)}"

    if name == "findings":
        mended = superseded("finding", "s.name = t.finding_id")
        accepted = f"SELECT finding_id FROM ({rows('acceptances')})"
        is_open = f"s.run_id IS NULL AND t.finding_id NOT IN ({accepted})"
        return f"SELECT t.*, {is_open} AS is_open\n  FROM ({rows(name)}) t\n  LEFT JOIN {mended}"
    if name not in TABLES:
        return rows(name.removesuffix(REVISIONS))
    revised = TABLES[name].revised
    if revised is None:
        return rows(name)
    same = {"reference_date": "reference_date", **revised.columns}
    retired = superseded(revised.subject, *(f's.{own} = t."{its}"' for own, its in same.items()))
    # Unlike NOT EXISTS, a join lets a filter on the date reach the files.
    return f"SELECT t.* FROM ({rows(name)}) t\n  ANTI JOIN {retired}"


def _all_rows(table: Table, files: list[str]) -> str:
    # The typed empty row set gives every declared column, whatever the files have.
    columns = ", ".join(f'NULL::{field.kind} AS "{field.name}"' for field in table.fields)
    empty = f"SELECT {columns} WHERE false"
    if not files:
        return empty
    paths = ", ".join(map(literal, files))
    scan = f"read_parquet([{paths}], union_by_name = true, hive_partitioning = false)"
    return f"{empty}\n    UNION ALL BY NAME FROM {scan}"
