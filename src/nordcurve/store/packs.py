"""Packs: copies of many small runs in one file a table, so that queries open few files."""

from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq

from nordcurve.store import layout
from nordcurve.store.parquet import ROW_GROUP_ROWS, arrow_schema, move_into_place, open_writer
from nordcurve.store.schema import Table
from nordcurve.store.tables import TABLES

_LARGEST_PACKED_RUN_BYTES = 4_000_000


def write_missing_packs(root: Path) -> None:
    """Call with the store's lock held."""
    folders = layout.run_folders(root)
    for end in range(layout.RUNS_IN_A_PACK, len(folders) + 1, layout.RUNS_IN_A_PACK):
        group = folders[end - layout.RUNS_IN_A_PACK : end]
        target = root / "packs" / layout.id_of(group[-1])
        if target.exists():
            continue
        draft = root / "tmp" / f"pack-{target.name}"
        draft.mkdir()
        left_out = [name for name in group if not _can_pack(root / "runs" / name)]
        packed = [root / "runs" / name for name in group if name not in left_out]
        for table in TABLES.values():
            _join(table, packed, draft)
        (draft / layout.PACK_INDEX).write_text(" ".join(group) + "\n" + " ".join(left_out))
        move_into_place(draft, target)


def _can_pack(run: Path) -> bool:
    """Whether a run is small, and has only the tables and columns that this release declares."""
    files = list(run.glob("*.parquet"))
    return sum(file.stat().st_size for file in files) <= _LARGEST_PACKED_RUN_BYTES and all(
        file.stem in TABLES and pq.read_schema(file).names == arrow_schema(TABLES[file.stem]).names
        for file in files
    )


def _join(table: Table, runs: list[Path], draft: Path) -> None:
    files = (run / f"{table.name}.parquet" for run in runs)
    parts = [pq.ParquetFile(file).read() for file in files if file.exists()]
    if parts:
        with open_writer(draft, table) as writer:
            writer.write_table(pa.concat_tables(parts).cast(writer.schema), ROW_GROUP_ROWS)
