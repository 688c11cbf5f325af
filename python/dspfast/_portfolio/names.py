"""The labels of a book's rows. They stay in a polars column, so a million cost nothing."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

if TYPE_CHECKING:
    import polars as pl


def as_names(names: Any, size: int) -> pl.Series | None:
    if names is None:
        return None
    import polars as pl

    form = f"names must be a list of {size:,} texts or numbers, one for each model"
    if isinstance(names, str | bytes):
        raise ValueError(f"{form}; got {names!r}")
    if not isinstance(names, pl.Series):
        try:
            names = pl.Series(names.tolist() if hasattr(names, "tolist") else list(names))
        except (TypeError, ValueError, OverflowError) as error:
            raise ValueError(f"{form}, all of one type") from error
    if names.len() != size or names.dtype.is_nested():
        raise ValueError(f"{form}; got {names.len():,} of type {names.dtype}")
    if names.has_nulls():
        raise ValueError(f"{form}; entry {names.is_null().arg_max()} is missing")
    column: pl.Series = names
    return column


def name_column(names: pl.Series | None, size: int) -> pl.Series:
    """The names, or the row numbers of a book that has none."""
    import polars as pl

    return pl.Series("name", np.arange(size)) if names is None else names.alias("name")
