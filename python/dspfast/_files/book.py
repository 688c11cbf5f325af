"""What is asked of a portfolio file or a loan tape, and what comes of it."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np
import polars as pl

from .._base.arrays import Floats, Integers
from .._base.errors import naming
from .._models import Model
from .._portfolio import Portfolio
from .._tables import Reading, quoted


@dataclass(frozen=True)
class Request:
    """How to read a book, and what of it besides the hazards. What is not asked for is not checked.

    factors
        The models of the factors by name, from `read_factors`.
    variance, pd_horizon
        For a tape. The variance under the key None is that of every other sector.
    lost_once, events
        Whether it matters which names of a portfolio file are lost once; and "first" or "all" for
        every name, in place of what the file says.
    exposure
        Whether to work out a missing exposure from `ead` and `lgd`. With "warn", a fault in those
        is only a warning in a portfolio file, since such a file has always opened.
    by
        The titles of the columns to keep as labels.
    """

    reading: Reading = field(default_factory=Reading)
    factors: Mapping[str, Model] | None = None
    variance: Mapping[str | None, float | Model] = field(default_factory=dict)
    pd_horizon: float | None = None
    lost_once: bool = False
    events: str | None = None
    exposure: bool | Literal["warn"] = False
    recovery: bool = False
    by: Sequence[str] = ()


@dataclass(frozen=True)
class Book:
    """The names at `rows` of the file `source`, of which the fraction `done` is read with them."""

    portfolio: Portfolio
    source: str
    rows: Integers
    done: float
    is_tape: bool
    unread: list[str]
    assumed: list[str]
    recovery: Floats | None = None
    labels: pl.DataFrame | None = None

    def naming_rows(self) -> AbstractContextManager[None]:
        """Within this, an error about an entry of the portfolio names its row in the file."""
        names = self.portfolio.names
        return naming(lambda i: f"{quoted(str(names[i]))} in row {self.rows[i]} of {self.source}")

    def cut(self, start: int, stop: int, done: float) -> Book:
        """The hazards, exposures and events of some consecutive rows."""
        whole = self.portfolio
        groups = []
        for model, rows in whole._groups:
            first, last = np.searchsorted(rows, [start, stop])
            if first < last:
                groups.append((model[first:last], rows[first:last] - start))
        part = slice(start, stop)
        factors = [(model, loadings[part]) for model, loadings in whole.factors]
        events = whole.events[part] if whole._once.any() else "all"
        portfolio = Portfolio._from_groups(
            groups, whole.names[part], whole.exposure[part], factors, events
        )
        return replace(self, portfolio=portfolio, rows=self.rows[part], done=done)
