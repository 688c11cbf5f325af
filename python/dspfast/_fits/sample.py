"""Observed counts, and their probabilities under a batch of models."""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .. import _core
from .._base import checks
from .._base.arrays import Floats, Integers
from .._base.limits import HIGHEST_ORDER
from .._models import Model
from .._models.terms import TermRequest, added

# The most probabilities that one call asks of the core, which keeps its arrays in the cache.
_MOST_ENTRIES = 2**18
# Up to this count, a table of frequencies lists every count seen.
_SHORT_TABLE = 50
# Some parameters go as the square of the rate or of its inverse, and must stay within float64.
_MOST_EXTREME = 1e60


class _Call(NamedTuple):
    """A question to the core: for some cells, the `width` counts up to each one's largest."""

    cells: Integers
    width: int
    rows: Integers  # the rows that it answers
    places: Integers  # and where each is in the answer


class Sample:
    """Distinct rows (size, T, count), each with a weight.

    The rows of one size and period are a cell. They share the count recursion, whose cost is the
    square of the cell's largest count.
    """

    def __init__(self, size: Floats, T: Floats, counts: Integers, weights: Floats) -> None:
        order = np.argsort(size)
        if not np.diff(size[order]).all():  # a sort by three keys is several times as slow
            order = np.lexsort((counts, T, size))
        size, T, counts = size[order], T[order], counts[order]
        new_cell = np.append(True, (size[1:] != size[:-1]) | (T[1:] != T[:-1]))
        firsts = np.flatnonzero(new_cell | np.append(True, counts[1:] != counts[:-1]))
        self.size, self.T = size[new_cell], T[new_cell]  # by cell
        self.cell: Integers = np.cumsum(new_cell[firsts]) - 1  # by row, as the next two
        self.counts = counts[firsts]
        self.weights = np.add.reduceat(weights[order], firsts)

    @classmethod
    def checked(
        cls, counts: ArrayLike, T: ArrayLike, size: ArrayLike, weights: ArrayLike
    ) -> Sample:
        """The arguments of `fit_counts`, less the entries that say nothing."""
        checks.warn_of_labels(counts=counts, T=T, size=size, weights=weights)
        arrays: dict[str, Any] = {"counts": checks.as_integers("counts", counts, 0, HIGHEST_ORDER)}
        for name, value in [("size", size), ("T", T), ("weights", weights)]:
            arrays[name] = checks.as_floats(name, value, checks.NON_NEGATIVE)
        shapes = {name: array.shape for name, array in arrays.items()}
        if math.prod(checks.common_shape(shapes)) > max(map(math.prod, shapes.values())):
            listed = ", ".join(f"{name} {shape}" for name, shape in shapes.items() if shape)
            raise ValueError(
                f"the shapes {listed} would pair every entry of one with every entry of another; "
                "give them one shape"
            )
        whole, sizes, periods, times_seen = np.broadcast_arrays(*arrays.values())
        seen = times_seen > 0
        for name, array in [("size", sizes), ("T", periods)]:
            holds = (array > 0) | (whole == 0) | ~seen
            checks.require(holds, name, array, "above 0 where the count is")
        if not (used := seen & (sizes > 0) & (periods > 0)).any():
            raise ValueError("counts has no entry whose size, T and weight are all above 0")
        return cls(sizes[used], periods[used], whole[used], times_seen[used])

    @cached_property
    def rate(self) -> float:
        """Events a year for each unit of size. Half an event stands in for none at all."""
        events = self.weights @ self.counts or self.weights.min() / 2
        with np.errstate(all="ignore"):
            rate = float(events / (self.weights @ (self.size * self.T)[self.cell]))
        if not 1 / _MOST_EXTREME < rate < _MOST_EXTREME:
            raise ValueError(f"the counts come at {rate:g} a year; give size and T in other units")
        return rate

    @property
    def last_count(self) -> int:
        """Where a table of frequencies should end: a few huge counts must not stretch it."""
        below = np.bincount(self.counts, self.weights).cumsum()
        bulk = int(np.searchsorted(below, 0.999 * below[-1]))
        return int(np.clip(self.counts.max(), 1, max(bulk, _SHORT_TABLE)))

    @cached_property
    def _largest(self) -> Integers:
        return self.counts[np.flatnonzero(np.diff(self.cell, append=-1))]

    @cached_property
    def _calls(self) -> list[_Call]:
        """Cells go together if their counts span a like range, within a factor of 16.

        They are in the order of their largest counts, as a block of the core works to the highest.
        """
        below = self._largest[self.cell] - self.counts
        widths = below[np.flatnonzero(np.diff(self.cell, prepend=-1))] + 1
        bands = np.log2(widths).astype(np.int64) // 4
        calls, rank = [], np.empty_like(widths)
        for band in np.flatnonzero(np.bincount(bands)):
            cells = np.flatnonzero(bands == band)
            cells = cells[np.argsort(self._largest[cells], kind="stable")]
            rank[cells] = np.arange(cells.size)
            rows = np.flatnonzero(bands[self.cell] == band)
            width = int(widths[cells].max())
            calls.append(_Call(cells, width, rows, rank[self.cell[rows]] * width + below[rows]))
        return calls

    def _batches(self, cells: Integers, entries: int) -> Iterator[Integers]:
        length = max(_MOST_ENTRIES // entries, 1)
        return (cells[first : first + length] for first in range(0, cells.size, length))

    def log_probabilities(self, models: Model, threads: int | None) -> Floats:
        """Of each row under each of `models`, which is a name or a row: shape (models, rows)."""
        result = np.empty((models.size, self.counts.size))
        for call in self._calls:
            batches = self._batches(call.cells, models.size * call.width)
            tables = [self._table(models, cells, call.width, threads) for cells in batches]
            table = np.concatenate(tables).swapaxes(0, 1).reshape(models.size, -1)
            result[:, call.rows] = table[:, call.places]
        return result

    def _table(self, models: Model, cells: Integers, width: int, threads: int | None) -> Floats:
        """`(size * models).logpmf`, of shape (cells, models, width), from each largest count down.

        The core is asked directly, as checking a small question takes longer than answering it.
        """
        table = np.empty((cells.size, models.size, width))
        sizes = self.size[cells, None].repeat(models.size, axis=1)
        largest = self._largest[cells]
        _core.engine.answer_batch(
            added(models._terms(TermRequest(sizes.shape, sizes))),
            _core.engine.Quantity.logpmf,
            horizons=self.T[cells].repeat(models.size)[:, None],
            orders=np.maximum(largest[-1] - np.arange(width), 0),
            t=np.zeros(cells.size * models.size),
            # All names are asked for the same counts, so each is credited with what it lacks.
            count=(largest[-1] - largest).repeat(models.size).astype(np.float64),
            hazard=None,
            alive=False,
            threads=threads or 0,
            out=table,
            rows=None,
        )
        return table

    def loglik(self, model: Model, threads: int | None = None) -> float:
        return float(self.log_probabilities(model, threads)[0] @ self.weights)

    def expected(self, model: Model, last: int) -> Floats:
        """How often `model` expects each count below `last`, and then `last` or more."""
        weights = np.bincount(self.cell, self.weights)
        expected = np.zeros(last + 1)
        for cells in self._batches(np.arange(weights.size), last + 1):
            names, T = self.size[cells] * model, self.T[cells]
            expected[:-1] += weights[cells] @ names.pmf(T, np.arange(last), per_name=True)
            expected[-1] += weights[cells] @ names.default_probability(T, last, per_name=True)
        return expected
