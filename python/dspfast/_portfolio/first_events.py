"""The loss when each name is lost at most once."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from .. import _core
from .._base.arrays import Floats, Integers
from .._base.limits import require_memory
from .._models import Model
from .._models.question import Quantity
from .compound import MOST_DIRECT_WORK
from .independent import Names, independent_law, likely_range
from .lattice import (
    MOST_POINTS,
    MOST_WORKING_POINTS,
    LatticeTooLongError,
    Law,
    first_moments,
    spaced,
    steps_of,
)
from .shards import Shard

# The absolute error of a law, and the smallest that is ever asked for.
_TOLERANCE = 1e-17
_LEAST_TOLERANCE = 1e-290
# The table drops millions of entries, so each must be this much smaller than the tolerance.
_ENTRY_SHARE = 1e-8
# A tiny probability is settled once the tolerance is this share of it.
_RELATIVE_TOLERANCE = 1e-12

# A book of up to this many names is not refused for the time that it takes.
_NAMES_ALWAYS_TAKEN = 250
_MOST_WORK = 3e11
_MOST_FACTOR_EVENTS = 2**16

_ADVICE = 'use simulate(T, paths, seed=..., events="first"), which gives standard errors'


class NoExactLawError(ValueError):
    """A first-events law is out of reach."""

    def __init__(self, reason: str, advice: str = _ADVICE) -> None:
        super().__init__(f"{reason}; {advice}")
        self.reason = reason


@dataclass(frozen=True)
class FirstEvents:
    """A book at one horizon. `factor` carries the sum of the loadings."""

    names: Names
    loadings: Floats
    factor: Model | None
    T: float
    threads: int

    @classmethod
    def at_horizons(
        cls, shards: Iterable[Shard], horizons: Floats, unit: float, threads: int
    ) -> list[Self]:
        columns: list[tuple[Floats, ...]] = []
        factors: dict[int, Model] = {}
        for shard in shards:
            steps = steps_of(shard.exposure, unit)
            costly = steps > 0
            loadings = np.zeros(steps.size)
            for index, factor in enumerate(shard.factors):
                if factor.loadings[costly].any():
                    factors[index], loadings = factor.model, factor.loadings
            if len(factors) > 1:
                raise NoExactLawError('events="first" is exact with one factor at most')
            survival = shard.ask_own(Quantity.survival, horizons, 1, threads)
            default = shard.ask_own(Quantity.default_probability, horizons, 1, threads)
            columns.append(tuple(x[costly] for x in (survival, default, steps, loadings)))
        none = (np.empty((0, horizons.size)),) * 2 + (np.empty(0),) * 2
        survival, default, steps, loadings = map(np.concatenate, zip(none, *columns, strict=True))
        # Large loadings use the factor's events up early, and small steps keep the rows short.
        order = np.lexsort((steps, -loadings)) if factors else slice(None)
        steps, loadings = steps[order], loadings[order]
        whole = next((float(loadings.sum()) * model for model in factors.values()), None)
        survival, default = (np.ascontiguousarray(x[order].T) for x in (survival, default))
        return [
            cls(Names(survival[i], default[i], steps), loadings, whole, float(T), threads)
            for i, T in enumerate(horizons)
        ]

    def loss_law(self) -> Law:
        steps = self.names.steps
        if (self.names.default * steps).sum() >= MOST_POINTS:
            raise LatticeTooLongError
        whole = steps.astype(np.int64)
        stride = max(int(np.gcd.reduce(whole)), 1) if (whole == steps).all() else 1
        law = replace(self, names=replace(self.names, steps=steps / stride))._law(_TOLERANCE)
        return _with_moments(np.append(spaced(law[:-1], stride), law[-1]))

    def count_law(self) -> Law:
        """For steps of 1. It has the relative accuracy of its far tails, if that is affordable."""
        if self.factor is None:
            return _with_moments(self._law(_LEAST_TOLERANCE))
        tolerance, law = _TOLERANCE, self._law(_TOLERANCE)
        whole_size = self.names.steps.size + 2
        while tolerance := _tighter(tolerance, law[:-1].min() if law.size == whole_size else 0):
            table = self._table(tolerance, None)
            if table is None or table.work() > MOST_DIRECT_WORK:
                break
            law = table.law()
        return _with_moments(law)

    def at_least(self, k: int) -> float:
        """P(loss >= k) for steps of 1, to relative accuracy."""
        if k > self.names.steps.size or not self.T:
            return 0.0
        if self.factor is None:
            return float(self._law(_LEAST_TOLERANCE, k)[-1])
        tolerance, chance = _TOLERANCE, float(self._law(_TOLERANCE, k)[-1])
        while tolerance := _tighter(tolerance, chance):
            chance = float(self._law(tolerance, k)[-1])
        return min(chance, 1.0)

    def _law(self, tolerance: float, cap: int | None = None) -> Floats:
        """The chances of 0, 1, 2, ..., and last that of all larger losses."""
        if self.factor is None and cap is None:
            return independent_law(self.names, tolerance * _ENTRY_SHARE)
        table = self._table(tolerance, cap)
        if table is None:
            raise NoExactLawError(
                f"the factor can bring over {_MOST_FACTOR_EVENTS:,} events, too many for an exact "
                'law with events="first"'
            )
        if self.names.steps.size > _NAMES_ALWAYS_TAKEN and table.work() > _MOST_WORK:
            raise NoExactLawError(
                f'an exact law with events="first" would take too long for '
                f"{self.names.steps.size:,} names, a factor and {table.points:,} lattice points"
            )
        return table.law()

    def _table(self, tolerance: float, cap: int | None) -> "_Table | None":
        factor_pmf = self._factor_pmf(tolerance, cap)
        if factor_pmf is None:
            return None
        if cap is None:
            # Given the factor's count, names are hit no more often together than if independent.
            hit = (factor_pmf.size - 1) * self.loadings / self.loadings.sum()
            worst = np.minimum(self.names.default + hit, 1)
            names = replace(self.names, survival=1 - worst, default=worst)
            cap = min(likely_range(names, tolerance).stop, MOST_WORKING_POINTS)
        return _Table(self, factor_pmf, cap, tolerance * _ENTRY_SHARE)

    def _factor_pmf(self, tolerance: float, cap: int | None) -> Floats | None:
        """The law of the factor's count, its far tail lumped into the last entry.

        That is harmless where the tail is negligible, and also where so many events have come that
        more would change nothing: they have hit every name, or `cap` of them.
        """
        if self.factor is None:
            return np.ones(1)
        if _core.portfolio.has_absolute_accuracy(self.factor._term()):
            tolerance = max(tolerance, 1e-13)
        most = 64
        while most <= _MOST_FACTOR_EVENTS:
            events = np.arange(most + 1)
            more = self.factor.default_probability(self.T, events + 1, threads=1)
            harm = more * _chance_of_too_few_hit(self.loadings, cap, events)
            if harm[-1] <= tolerance:
                last = int(np.argmax(harm <= tolerance))
                pmf: Floats = self.factor.pmf(self.T, events[: last + 1], threads=1)
                pmf[last] += more[last]
                return pmf
            most *= 2
        return None


def _chance_of_too_few_hit(loadings: Floats, cap: int | None, events: Integers) -> Floats:
    """A bound on the chance that `events` all fall within some set of too few names."""
    loaded = int(np.count_nonzero(loadings))
    few = min(cap or loaded, loaded) - 1
    others = loadings[few:].sum() / loadings.sum()  # the loadings are in descending order
    log_sets = math.lgamma(loaded + 1) - math.lgamma(few + 1) - math.lgamma(loaded - few + 1)
    return np.exp(np.minimum(log_sets + events * math.log1p(-min(others, 1 - 1e-16)), 0))


@dataclass(frozen=True)
class _Table:
    """The core's table over (factor events left, loss), before it is filled."""

    book: FirstEvents
    factor_pmf: Floats
    points: int
    negligible: float

    def work(self) -> float:
        """A rough count of multiply-adds."""
        names, rows = self.book.names.steps.size, self.factor_pmf.size
        depth = -math.log(self.negligible)
        band = min(rows, depth / 4 + 2 * math.sqrt(2 * depth * rows / names))
        return names * rows * band * (self.points + 64) / 6

    def law(self) -> Floats:
        rows = self.factor_pmf.size
        require_memory(
            f"a table of {rows:,} factor events by {self.points:,} lattice points",
            16 * rows * self.points,
        )
        names = self.book.names
        return _core.portfolio.first_event_law(
            names.survival,
            names.default,
            names.steps,
            self.book.loadings,
            self.factor_pmf,
            self.points,
            self.negligible,
            self.book.threads,
        )


def _tighter(tolerance: float, probability: float) -> float:
    """The next tolerance to try for a probability found at `tolerance`, or 0 if it is settled.

    Mass is only ever dropped, so what was found is a lower bound.
    """
    needed = max(
        _RELATIVE_TOLERANCE * probability if probability else tolerance**3, _LEAST_TOLERANCE
    )
    return needed if needed < tolerance / 2 else 0


def _with_moments(law: Floats) -> Law:
    pmf = law[:-1]
    mean = first_moments(pmf)[0]
    return Law(pmf, float(law[-1]), mean, float(((np.arange(pmf.size) - mean) ** 2 * pmf).sum()))


def at_least(shards: Sequence[Shard], k: int, horizons: Floats, threads: int) -> Floats:
    """P(at least k names have defaulted) at each of `horizons`, for exposures of 1."""
    names = sum(shard.rows.size for shard in shards)
    at_once = max(2**22 // max(names, 1), 1)
    chances = [
        book.at_least(k)
        for start in range(0, horizons.size, at_once)
        for book in FirstEvents.at_horizons(shards, horizons[start : start + at_once], 1, threads)
    ]
    return np.array(chances, np.float64)
