"""The filled cells of a file, and laying out only the rows and columns that are needed."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
import polars as pl

from .._base.arrays import Integers
from .._base.limits import require_memory
from .titles import Column, Layout

Row: TypeAlias = dict[int, str]  # the filled cells, by their columns

ROWS_SEARCHED = 100  # for the header
NARROW = 256  # up to so many columns, it is cheaper to keep them all than to pick

_OTHERS = -1  # the index of one column for all that are not kept: they keep a row from being empty
_BYTES_PER_CELL = 20


def kept_columns(columns: Sequence[Column], layout: Layout) -> list[int]:
    """The first is always among them, since it marks a comment."""
    if len(columns) <= NARROW:
        return list(range(len(columns)))
    return sorted({0, *layout.wanted(columns)})


@dataclass(frozen=True)
class Filled:
    """Cells with their positions, from 0."""

    rows: Integers
    columns: Integers
    text: pl.Series

    def first_rows(self) -> dict[int, Row]:
        """The rows in which the header is sought, by their numbers. The cells are in order."""
        starts = np.flatnonzero(np.diff(self.rows, prepend=-1))
        count = int(starts[ROWS_SEARCHED]) if starts.size > ROWS_SEARCHED else self.rows.size
        rows: dict[int, Row] = {}
        places = (self.rows[:count].tolist(), self.columns[:count].tolist())
        for row, column, text in zip(*places, self.text[:count].to_list(), strict=True):
            rows.setdefault(row + 1, {})[column] = text.strip()
        return rows

    def laid_out(
        self, kept: list[int], width: int | None, values: Sequence[pl.Series]
    ) -> tuple[Integers, list[dict[int, pl.Series]]]:
        """The rows that have a cell, and for each of `values`, which hold one entry a cell, the
        `kept` columns of the file's `width`."""
        rows, places = np.unique(self.rows, return_inverse=True)
        indices = kept if len(kept) == width else [*kept, _OTHERS]
        filled, slots = np.unique(
            np.where(np.isin(self.columns, kept), self.columns, _OTHERS), return_inverse=True
        )
        require_memory(
            f"a table of {rows.size:,} rows and {filled.size:,} columns",
            _BYTES_PER_CELL * len(values) * rows.size * filled.size,
        )
        sources = np.full((filled.size, rows.size), self.rows.size, np.uint32)
        sources[slots, places] = np.arange(self.rows.size)
        starts = {index: slot * rows.size for slot, index in enumerate(filled.tolist())}
        tables = []
        for cells in values:
            block = pl.concat([cells, cells.clear(1)], rechunk=True).gather(
                pl.Series(sources.ravel())
            )
            empty = cells.clear(rows.size)
            tables.append(
                {i: block.slice(starts[i], rows.size) if i in starts else empty for i in indices}
            )
        return rows, tables
