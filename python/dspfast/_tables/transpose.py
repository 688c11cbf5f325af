"""A table whose records stand side by side, turned so that each is a row."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import polars as pl

from .faults import Faults, Place
from .table import Table
from .titles import Column, quoted


def transposed(
    table: Table,
    records: Sequence[Column],
    fields: Sequence[Column],
    labels: dict[Column, pl.Series],
) -> Table:
    """A row for each of `records`, and a column for each row, titled by `fields`, whose indices are
    those rows' positions. `labels` holds further columns. Faults keep their places in the file."""

    def place(row: int, column: Column | None) -> Place:
        if column is None or column in labels:
            return f"column {quoted(records[row].title)}", ""
        return table.faults.place(int(table.rows[column.index]), records[row])

    def turned(columns: list[pl.Series]) -> dict[int, pl.Series]:
        cells = pl.concat(columns, rechunk=True)
        return {field.index: cells.gather_every(len(table), field.index) for field in fields}

    no_numbers = pl.Series(dtype=pl.Float64).clear(len(table))
    no_percent = pl.Series(np.zeros(len(table), bool))
    stored = [table.stored_numbers(record) for record in records]
    cells = turned([table.raw_text(record) for record in records])
    typed = turned([no_numbers if numbers is None else numbers for numbers in stored])
    percent = turned([table.percent.get(record.index, no_percent) for record in records])
    for column, text in labels.items():
        cells[column.index], typed[column.index] = text, no_numbers.clear(len(records))
    return replace(
        table,
        columns=(*labels, *fields),
        cells=cells,
        typed=typed,
        percent=percent,
        rows=np.arange(len(records)),
        faults=Faults(table.faults.source, place),
    )
