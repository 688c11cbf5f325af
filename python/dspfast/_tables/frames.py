"""Tables whose columns have types: Parquet files, and polars and pandas frames."""

from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from typing import Any

import numpy as np
import polars as pl

from .faults import Faults
from .header import Layout
from .numerals import Numerals
from .table import Table

_CELLS_PER_PART = 2**22


def _empty_table(
    titles: Sequence[object], layout: Layout, faults: Faults, decimal: str | None
) -> Table:
    columns = tuple(layout.column(index, str(title)) for index, title in enumerate(titles))
    return Table(columns, {}, np.empty(0, np.int64), faults, Numerals(decimal, usual="."))


def _wanted(table: Table, layout: Layout) -> list[int]:
    return [column.index for column in table.columns if layout.reads(column.key)]


def scan_lazy(
    query: pl.LazyFrame, layout: Layout, faults: Faults, decimal: str | None, *, in_parts: bool
) -> Iterator[Table]:
    empty = _empty_table(query.collect_schema().names(), layout, faults, decimal)
    wanted = _wanted(empty, layout)
    query = query.select(pl.nth(wanted))
    height = query.select(pl.len()).collect().item() if in_parts and wanted else 0
    step = _CELLS_PER_PART // max(len(wanted), 8)
    start = 0
    for frame in _slices(query, height, step) if height > step else [query.collect()]:
        rows = np.arange(start, start + frame.height)
        start += frame.height
        cells = dict(zip(wanted, frame, strict=True))
        yield replace(empty, cells=cells, rows=rows, done=start / height if height else 1)


def _slices(query: pl.LazyFrame, height: int, step: int) -> Iterator[pl.DataFrame]:
    """Reads one slice ahead. polars' own batches read ahead by several row groups for each core,
    which takes gigabytes."""

    def read(start: int) -> pl.DataFrame:
        return query.slice(start, step).collect().rechunk()

    with ThreadPoolExecutor(1) as pool:
        frame = read(0)
        for start in range(step, height, step):
            following = pool.submit(read, start)
            yield frame
            frame = following.result()
        yield frame


def from_pandas(frame: Any, layout: Layout, faults: Faults, decimal: str | None) -> Table:
    """A named index counts as columns. polars' own conversion would need pyarrow, and refuses
    columns that mix text and numbers."""
    levels = [name for name in frame.index.names if name is not None and name not in frame.columns]
    if levels:
        frame = frame.reset_index(level=levels)
    empty = _empty_table(list(frame.columns), layout, faults, decimal)
    cells, typed = {}, {}
    for index in _wanted(empty, layout):
        cells[index], typed[index] = _from_pandas_column(frame.iloc[:, index])
    return replace(empty, cells=cells, typed=typed, rows=np.arange(len(frame)))


def _from_pandas_column(column: Any) -> tuple[pl.Series, pl.Series]:
    """The cells, and those of them that are stored as numbers."""
    missing = pl.Series(column.isna().to_numpy())
    if column.dtype.kind in "fiu":
        widest = column.dtype.kind + "8"
        numbers = pl.Series(column.fillna(0).to_numpy(widest)).set(missing, None)
        return numbers, numbers
    values = column.to_numpy(object)
    text = pl.Series(list(map(str, values)), dtype=pl.String).set(missing, None)
    is_text = pl.Series([isinstance(value, str) for value in values], dtype=pl.Boolean)
    return text, text.cast(pl.Float64, strict=False).set(is_text, None)
