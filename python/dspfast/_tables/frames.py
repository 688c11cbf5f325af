"""Tables whose columns have types: polars and pandas frames."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import polars as pl

from .faults import Faults
from .limits import require_columns
from .numerals import Numerals
from .table import Table
from .titles import Layout


def empty_table(titles: Sequence[object], layout: Layout, faults: Faults) -> Table:
    require_columns(len(titles), faults)
    columns = tuple(layout.column(index, str(title)) for index, title in enumerate(titles))
    return Table(columns, {}, np.empty(0, np.int64), faults, Numerals(layout.decimal, usual="."))


def from_polars(query: pl.LazyFrame, layout: Layout, faults: Faults) -> Table:
    empty = empty_table(query.collect_schema().names(), layout, faults)
    wanted = layout.wanted(empty.columns)
    frame = query.select(pl.nth(wanted)).collect()
    return replace(empty, cells=dict(zip(wanted, frame, strict=True)), rows=np.arange(frame.height))


def from_pandas(frame: Any, layout: Layout, faults: Faults) -> Table:
    """A named index counts as columns. polars' own conversion would need pyarrow, and refuses
    columns that mix text and numbers."""
    levels = [name for name in frame.index.names if name is not None and name not in frame.columns]
    if levels:
        frame = frame.reset_index(level=levels)
    empty = empty_table(list(frame.columns), layout, faults)
    cells, typed = {}, {}
    for index in layout.wanted(empty.columns):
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
