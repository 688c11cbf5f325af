"""A file of factors, and the columns of loadings that go with it."""

from collections.abc import Mapping

import numpy as np
import polars as pl

from .._models import Model
from .._tables import Column, Reading, Table, quoted, read_table
from .columns import factor_key, layout
from .hazards import Hazards, columns_of


def read_factors(source: object, reading: Reading) -> dict[str, Model] | None:
    """Each factor's model by its name. Of `reading`, the sheet and the titles are the book's."""
    if source is None:
        return None
    decimal, encoding = reading.get("decimal"), reading.get("encoding")
    table = read_table(source, layout(of_factors=True), decimal=decimal, encoding=encoding)
    columns = columns_of(table)
    hazards = Hazards(table, columns, list(columns.loadings.values()))
    for column in columns.loadings.values():
        loaded = np.nan_to_num(hazards.numbers[column].values) != 0
        table.fault(loaded, column, "a factor cannot have loadings of its own")
    names = table.labels(columns.name)
    keys = pl.Series([name and factor_key(name) for name in names], dtype=pl.String)
    repeated = (~keys.is_first_distinct() & keys.is_not_null()).to_numpy()
    table.fault(repeated, columns.name, lambda i: f"{quoted(names[i])} is an earlier factor's name")
    groups = hazards.groups()
    table.check()
    models = {row: model[i] for model, rows in groups for i, row in enumerate(rows.tolist())}
    return {names[row]: models[row] for row in range(len(table))}


def matched(
    table: Table, loadings: Mapping[str, Column], factors: Mapping[str, Model] | None
) -> list[tuple[Model, Column]]:
    """Each factor's model and its column of `loadings`, whose keys are `factor_key`'s."""
    keys = {factor_key(name): name for name in factors or ()}
    for key, column in loadings.items():
        if factors is None:
            raise table.error(
                f"column {quoted(column.title)} holds loadings: give the factors option, "
                "a table of the factors' models"
            )
        if key not in keys:
            known = ", ".join(map(quoted, list(factors)[:10]))
            raise table.error(
                f"column {quoted(column.title)} matches none of the factors ({known or 'none'})"
            )
    for key, name in keys.items():
        if key not in loadings:
            raise table.error(
                f"the factor {quoted(name)} has no column {quoted('loading_' + name)}"
                ": add it, empty if no name depends on that factor"
            )
    return [(model, loadings[factor_key(name)]) for name, model in (factors or {}).items()]
