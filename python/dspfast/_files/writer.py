"""From a book to the table that reads back as that book."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import polars as pl

from .._base.arrays import Floats, Integers
from .._base.batch import Batch
from .._base.limits import require_memory
from .._base.steps import Steps
from .._models import Model
from .._models.model import Scaled
from .._portfolio import Portfolio
from .._tables import key_of
from .columns import is_reserved
from .formula import Slots
from .kinds import MEASURES, MODELS, REQUIRED, Form, Parameter
from .part import meaning_of

_KINDS = {kind.cls: kind for kind in (*MODELS.values(), *MEASURES.values())}
_MOST_POINTS = 16_384  # the columns of a worksheet
_NO_POINT = -1.0  # sorts before any time


def book_table(portfolio: Portfolio, extra: Mapping[str, Any] | None = None) -> pl.DataFrame:
    """`extra` holds further columns, each one value or a value for each name."""
    if not isinstance(portfolio, Portfolio):
        raise ValueError(f"portfolio must be a Portfolio, got {type(portfolio).__name__}")
    if not len(portfolio):
        raise ValueError("a book without names cannot go in a file")
    blank = portfolio.names.cast(pl.String).str.strip_chars() == ""
    if blank.any():
        raise ValueError(f"a file needs every name, but that of entry {blank.arg_max()} is blank")
    columns = _model_columns(((g.model, g.rows) for g in portfolio._groups), portfolio.names)
    meanings = {meaning_of(key_of(str(title))) for title in extra or ()}
    if (portfolio.exposure != 1).any() or "ead" in meanings:  # which would else be the exposure
        columns.append(pl.Series("exposure", portfolio.exposure))
    if portfolio._once.any():
        if "events" in meanings:
            raise ValueError("an extra column cannot be called 'events': this book has its own")
        columns.append(pl.Series("events", portfolio.events))
    for name, factor in zip(_factor_names(portfolio), portfolio.factors, strict=True):
        columns.append(pl.Series(f"loading_{name}", factor.loadings))
    columns += [_extra(title, values, len(portfolio)) for title, values in (extra or {}).items()]
    return pl.DataFrame(columns)


def factor_table(portfolio: Portfolio) -> pl.DataFrame:
    groups = ((factor.model, np.array([row])) for row, factor in enumerate(portfolio.factors))
    return pl.DataFrame(
        _model_columns(groups, pl.Series(_factor_names(portfolio), dtype=pl.String))
    )


def _factor_names(portfolio: Portfolio) -> list[str]:
    return [f"factor{index}" for index in range(len(portfolio.factors))]


def _extra(title: str, values: Any, size: int) -> pl.Series:
    if not isinstance(title, str) or is_reserved(key_of(title)):
        raise ValueError(f"an extra column cannot be called {title!r}: it would not be ignored")
    if np.ndim(values) == 0:
        return pl.Series(title, [np.asarray(values).item()]).new_from_index(0, size)
    if np.shape(values) != (size,):
        raise ValueError(
            f"the extra column {title!r} must hold one value for each of the {size:,} names, "
            f"got shape {np.shape(values)}"
        )
    return pl.Series(title, values if isinstance(values, np.ndarray | pl.Series) else list(values))


def _model_columns(groups: Iterable[tuple[Model, Integers]], names: pl.Series) -> list[pl.Series]:
    size = names.len()
    formulas = pl.Series("model", dtype=pl.String).clear(size)
    filled: dict[str, dict[float, list[tuple[Integers, Floats]]]] = {}
    for model, rows in groups:
        try:
            described = _Description(model, rows)
        except ValueError as error:
            name = names[int(rows[0])]
            raise ValueError(f"the model of {name!r} cannot go in a file: {error}") from None
        formulas.scatter(rows, described.formula)
        for title, point, at, values in described.cells:
            filled.setdefault(title, {}).setdefault(point, []).append((at, values))
    require_memory("this book's table", 8 * size * sum(map(len, filled.values())))
    columns = [names.alias("name"), formulas]
    for title, points in filled.items():
        for point in sorted(points):
            cells = np.full(size, np.nan)
            for rows, values in points[point]:
                cells[rows] = values
            suffix = "" if point == _NO_POINT else "@" + repr(point).removesuffix(".0")
            columns.append(pl.Series(title + suffix, cells, nan_to_null=True))
    return columns


class _Description:
    """The `formula` of the names at `rows`, and their `cells`: (title, point, rows, values)."""

    def __init__(self, model: Model, rows: Integers) -> None:
        self._rows = rows
        self._slots = Slots()
        self.cells: list[tuple[str, float, Integers, Floats]] = []
        pieces = self._pieces(model)
        if all(isinstance(piece, str) for piece in pieces):
            self.formula: str | pl.Series = "".join(map(str, pieces))
        else:
            self.formula = pl.select(pl.concat_str(map(pl.lit, pieces))).to_series()

    def _pieces(self, batch: Batch) -> list[str | pl.Series]:
        if isinstance(batch, Scaled):
            weights = pl.Series(np.broadcast_to(batch.weight + 0.0, self._rows.size)).cast(
                pl.String
            )
            inner = self._pieces(batch.model)
            is_sum = "parts" in batch.model._fields
            return [weights, " * ", *(["(", *inner, ")"] if is_sum else inner)]
        if "parts" in batch._fields:
            return [x for part in batch._fields["parts"] for x in (" + ", *self._pieces(part))][1:]
        kind = _KINDS.get(type(batch))
        if kind is None:
            raise ValueError(f"a {type(batch).__name__} is more than numbers")
        measure = ["(", *self._pieces(batch._fields["measure"]), ")"] if kind.takes_measure else []
        for parameter in kind.parameters:
            if parameter.has_columns:
                self._add(
                    parameter, batch._fields[parameter.name], batch._fields[kind.parameters[0].name]
                )
        return [kind.name, *measure]

    def _add(self, parameter: Parameter, value: Any, points: Any) -> None:
        title = self._slots.take(parameter).title(parameter)
        if isinstance(value, Steps):
            self._add_points(title, value.times, value.values)
        elif parameter.form is Form.VALUES:
            self._add_points(title, points, value)
        elif callable(value):
            raise ValueError(f"its {parameter.name} is a function")
        elif parameter.default is REQUIRED or np.any(value != parameter.default):
            self.cells.append((title, _NO_POINT, self._rows, value))

    def _add_points(self, title: str, points: Floats, values: Floats) -> None:
        if not points.size or not np.diff(np.sort(points)).all():
            raise ValueError(f"its {title} must be at one or more points, all different")
        shape = (self._rows.size, points.shape[-1])
        points, values = np.broadcast_to(points + 0.0, shape), np.broadcast_to(values, shape)
        for j in range(shape[1]):
            distinct = np.unique(points[:, j]).tolist()
            if len(distinct) > _MOST_POINTS:
                raise ValueError(f"its {title} would need over {_MOST_POINTS:,} columns")
            for point in distinct:
                here = points[:, j] == point
                self.cells.append((title, point, self._rows[here], values[here, j]))
