"""Parquet as a table, measured before and while it is unpacked."""

from collections.abc import Iterator

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from nordcurve.errors import InputError
from nordcurve.tables import limits
from nordcurve.tables.grid import TYPED, Grid, TextPool
from nordcurve.tables.source import FETCH_AGAIN, Source

PARQUET_MAGIC = b"PAR1"


def read_parquet(source: Source) -> Grid:
    """The header is row 0, so that a row's number is its record's."""
    try:
        return _read(source)
    except (InputError, MemoryError):
        raise
    except (pa.ArrowException, OSError, ValueError, OverflowError):
        cause = "its Parquet data is damaged or cut short"
        raise InputError(source.name, cause, FETCH_AGAIN) from None


def _read(source: Source) -> Grid:
    import pyarrow.parquet as pq

    file = pq.ParquetFile(pa.BufferReader(source.content))
    metadata = file.metadata
    groups = [metadata.row_group(index) for index in range(metadata.num_row_groups)]
    limits.check_extent(source.name, sum(group.num_rows for group in groups), metadata.num_columns)
    limits.check_unpacked(source.name, sum(group.total_byte_size for group in groups))
    names = [field.name for field in file.schema_arrow if _is_plain(field.type)]
    if len(set(names)) < len(names) or not names:
        cause = "its columns do not have distinct names and plain types"
        raise InputError(source.name, cause, "Write one column of text, numbers or dates a name.")

    # Text stays in its dictionary: a long text that repeats would otherwise unpack without bound.
    in_dictionary = (
        [
            column.path_in_schema
            for column in map(groups[0].column, range(metadata.num_columns) if groups else ())
            if column.path_in_schema in names and column.has_dictionary_page
        ]
        if groups
        else []
    )
    file = pq.ParquetFile(
        pa.BufferReader(source.content), read_dictionary=in_dictionary, pre_buffer=False
    )
    pool = TextPool()
    blocks = [pool.add(pa.array(names, pa.string()))[None, :]]
    height = size = 0
    for batch in _batches(file, names):
        height, size = height + batch.num_rows, size + batch.nbytes
        limits.check_extent(source.name, height, len(names))
        limits.check_unpacked(source.name, size)
        blocks.append(np.column_stack([_codes(pool, column) for column in batch.columns]))
    numbers = np.arange(height + 1)
    return pool.grid(source.name, "", np.vstack(blocks), numbers, np.full(height + 1, len(names)))


def _batches(file: "pa.parquet.ParquetFile", names: list[str]) -> Iterator[pa.RecordBatch]:
    for group in range(file.num_row_groups):
        rows = max(1, file.metadata.row_group(group).num_rows)
        yield from file.iter_batches(rows, [group], names, use_threads=False)


def _is_plain(kind: pa.DataType) -> bool:
    return not (
        pa.types.is_nested(kind)
        or pa.types.is_fixed_size_binary(kind)
        or isinstance(kind, pa.BaseExtensionType)
    )


def _codes(pool: TextPool, column: pa.Array) -> np.ndarray:
    column.validate(full=True)
    if not pa.types.is_dictionary(column.type):
        column = column.dictionary_encode()
    values = column.dictionary
    texts = values.cast(pa.string())
    kind = values.type
    if pa.types.is_primitive(kind) or pa.types.is_decimal(kind):
        texts = pc.binary_join_element_wise(TYPED, texts, "")
    codes = np.append(pool.add(texts), np.int32(0))
    return np.asarray(codes[column.indices.cast(pa.int64()).fill_null(len(values)).to_numpy()])
