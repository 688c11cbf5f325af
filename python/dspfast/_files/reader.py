"""From tables to books, whole or a part at a time."""

from collections.abc import Generator, Iterable, Iterator, Mapping
from contextlib import closing
from dataclasses import dataclass
from typing import TypedDict, Unpack

import numpy as np
import polars as pl

from .._base.arrays import Floats
from .._base.checks import NON_NEGATIVE
from .._models import Model
from .._portfolio import Portfolio
from .._tables import Column, Table, quoted, read_table, scan_table
from .columns import Columns, factor_key, layout
from .formula import Formula
from .hazards import Group, Hazards, refuse_stand_ins, require_within


class Reading(TypedDict, total=False):
    decimal: str | None
    encoding: str | None
    sheet: str | None
    columns: Mapping[str, str] | None


@dataclass(frozen=True)
class _Factor:
    name: str
    model: Model


@dataclass(frozen=True)
class _Part:
    """The checked rows of one part of a table."""

    groups: list[Group]
    names: pl.Series
    exposure: Floats
    factors: list[tuple[Model, Floats]]

    def portfolio(self, start: int, stop: int) -> Portfolio:
        groups = []
        for model, rows in self.groups:
            first, last = np.searchsorted(rows, [start, stop])
            if first < last:
                groups.append((model[first:last], rows[first:last] - start))
        factors = [(model, loadings[start:stop]) for model, loadings in self.factors]
        return Portfolio._from_groups(
            groups, self.names[start:stop], self.exposure[start:stop], factors
        )


def read_book(source: object, factors: object, **reading: Unpack[Reading]) -> Portfolio:
    common = _read_factors(factors, reading)
    table = read_table(source, layout(of_factors=False), **reading)
    [(part, _)] = _checked_parts([table], common)
    return part.portfolio(0, len(table))


def scan_book(
    source: object, factors: object, most_names: int, **reading: Unpack[Reading]
) -> Generator[tuple[Portfolio, float], None, None]:
    """Books of consecutive rows, each with the fraction of the file that is done after it."""
    common = _read_factors(factors, reading)
    before = 0.0
    with closing(scan_table(source, layout(of_factors=False), **reading)) as tables:
        for part, done in _checked_parts(tables, common):
            size = part.names.len()
            for start in range(0, size, most_names):
                stop = min(start + most_names, size)
                yield part.portfolio(start, stop), before + (done - before) * stop / size
            before = done


def _checked_parts(
    tables: Iterable[Table], factors: dict[str, _Factor] | None
) -> Iterator[tuple[_Part, float]]:
    """After a fault nothing more is given out, but reading goes on in order to name several."""
    columns, size = None, 0
    for table in tables:
        if columns is None:
            columns = _columns_of(table)
            loadings = _matched(table, columns, factors)
        part = _part_of(table, columns, loadings)
        size += len(table)
        if table.faults.full:
            break
        if len(table) and not table.faults.count:
            yield part, table.done
    table.check()
    if not size:
        raise table.error("there are no rows below the header")


def _columns_of(table: Table) -> Columns:
    columns = Columns(table)
    if (above := table.above) is not None:  # sorting a sheet can move its header down
        filled = sum(cells.is_not_null().to_numpy().astype(int) for cells in above.cells.values())
        is_name = np.array([_is_model(cell) for cell in above.text(columns.model)], bool)
        above.fault(is_name & (filled > 2), None, "this name stands above the header")
    return columns


def _is_model(cell: str | None) -> bool:
    try:
        Formula(cell or "")
    except ValueError:
        return False
    return True


def _names(table: Table, columns: Columns) -> pl.Series:
    names = table.text(columns.name)
    if names.has_nulls():
        table.fault(names.is_null().to_numpy(), columns.name, "the cell is empty")
    return names


def _part_of(table: Table, columns: Columns, loadings: list[tuple[Model, Column]]) -> _Part:
    amounts = [column for _, column in loadings] + ([columns.exposure] if columns.exposure else [])
    hazards = Hazards(table, columns, amounts)
    everywhere = np.arange(len(table))
    for column in amounts:
        name = "exposure" if column == columns.exposure else "a loading"
        require_within(
            table, column, name, NON_NEGATIVE, hazards.numbers[column].values, everywhere
        )
    if columns.exposure is None:
        refuse_stand_ins(table, columns, "exposure", everywhere)
        exposure = np.broadcast_to(1.0, len(table))
    else:
        exposure = hazards.numbers[columns.exposure].values
        empty = ~hazards.numbers[columns.exposure].given
        table.fault(empty, columns.exposure, "the cell has no number: write 0 for no exposure")
    factors = [
        (model, hazards.numbers[column].cells.fill_null(0).to_numpy()) for model, column in loadings
    ]
    names = _names(table, columns)
    return _Part(hazards.groups(), names, exposure, factors)


def _read_factors(source: object, reading: Reading) -> dict[str, _Factor] | None:
    if source is None:
        return None
    decimal, encoding = reading.get("decimal"), reading.get("encoding")
    table = read_table(source, layout(of_factors=True), decimal=decimal, encoding=encoding)
    columns = _columns_of(table)
    hazards = Hazards(table, columns, list(columns.loadings.values()))
    for column in columns.loadings.values():
        loaded = np.nan_to_num(hazards.numbers[column].values) != 0
        table.fault(loaded, column, "a factor cannot have loadings of its own")
    names = _names(table, columns)
    keys = pl.Series([name and factor_key(name) for name in names], dtype=pl.String)
    repeated = (~keys.is_first_distinct() & keys.is_not_null()).to_numpy()
    table.fault(repeated, columns.name, lambda i: f"{quoted(names[i])} is an earlier factor's name")
    groups = hazards.groups()
    table.check()
    models = {row: model[i] for model, rows in groups for i, row in enumerate(rows.tolist())}
    return {keys[row]: _Factor(names[row], models[row]) for row in range(len(table))}


def _matched(
    table: Table, columns: Columns, factors: dict[str, _Factor] | None
) -> list[tuple[Model, Column]]:
    """Each factor's model and its column of loadings, in the order of the factors' rows."""
    for key, column in columns.loadings.items():
        if factors is None:
            raise table.error(
                f"column {quoted(column.title)} holds loadings: give the factors option, "
                "a table of the factors' models"
            )
        if key not in factors:
            known = ", ".join(quoted(factor.name) for factor in list(factors.values())[:10])
            raise table.error(
                f"column {quoted(column.title)} matches none of the factors ({known or 'none'})"
            )
    for key, factor in (factors or {}).items():
        if key not in columns.loadings:
            raise table.error(
                f"the factor {quoted(factor.name)} has no column {quoted('loading_' + factor.name)}"
                ": add it, empty if no name depends on that factor"
            )
    return [(factor.model, columns.loadings[key]) for key, factor in (factors or {}).items()]
