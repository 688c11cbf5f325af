"""A book's seeded simulation, and estimates from it."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .. import _core
from .._base import checks
from .._base.arrays import Answer, Floats, Integers, float_if_scalar
from .._base.batch import public
from .._base.checks import NON_NEGATIVE, PROPER_FRACTION
from .._base.limits import new_result, require_memory
from .distribution import as_tranche
from .drawing import ScenarioBook, scenario_book
from .groups import Factor
from .progress import report
from .shards import Shard


class Estimate(NamedTuple):
    """A Monte Carlo estimate: two floats, or two arrays of the shape that was asked for."""

    value: Answer
    standard_error: Answer


@public
@dataclass(eq=False, repr=False)
class Scenarios:
    """What `Portfolio.simulate` returns: `counts` and `losses` by path, and estimates from them.

    Each estimate is a pair `(value, standard_error)`, and means what it does for a `Distribution`.
    Losses are in money, and lie on no lattice.

    Examples
    --------
    >>> paths = dsp.loan_book([0.2, 0.1], ead=[10, 20]).simulate(1, 100_000, seed=1)
    >>> sorted(set(paths.losses.tolist()))
    [0.0, 10.0, 20.0, 30.0]
    """

    counts: Integers
    losses: Floats
    _book: ScenarioBook | None = None

    @property
    def mean(self) -> Estimate:
        """The mean loss."""
        return _mean(self.losses)

    def at_least(self, k: ArrayLike) -> Estimate:
        """`P(count >= k)`; with first events, that the k-th default has come.

        Examples
        --------
        >>> paths = dsp.loan_book([0.2, 0.1], ead=[10, 20]).simulate(1, 100_000, seed=1)
        >>> paths.at_least([1, 2]).value.round(2)
        array([0.28, 0.02])
        """
        orders = checks.as_integers("k", k, 0, 2**53)
        chance = 1 - np.searchsorted(np.sort(self.counts), orders) / self.counts.size
        return _estimate(chance, np.sqrt(chance * (1 - chance) / (self.counts.size - 1)))

    def quantile(self, level: ArrayLike) -> Estimate:
        """The value at risk.

        Its error is half the gap between the losses one standard deviation of rank away.

        Examples
        --------
        >>> paths = dsp.loan_book([0.2, 0.1], ead=[10, 20]).simulate(1, 100_000, seed=1)
        >>> paths.quantile(0.95)
        Estimate(value=20.0, standard_error=0.0)
        """
        levels = self._levels(level)
        step = np.sqrt(levels * (1 - levels) / self.losses.size)
        ranks = np.clip([levels - step, levels, levels + step], 0, 1)
        below, value, above = np.quantile(self.losses, ranks, method="inverted_cdf")
        return _estimate(value, (above - below) / 2)

    def economic_capital(self, level: ArrayLike) -> Estimate:
        """The quantile less the mean.

        Examples
        --------
        >>> paths = dsp.loan_book([0.2, 0.1], ead=[10, 20]).simulate(1, 100_000, seed=1)
        >>> round(paths.economic_capital(0.99).value)
        26
        """
        levels = self._levels(level)
        (quantile, error), (mean, mean_error) = self.quantile(levels), self.mean
        # Both rise with the number of paths in the tail.
        odds = (1 - levels) / np.maximum(levels * self.losses.size, 1)
        covariance = error * np.sqrt(odds) * (self.expected_shortfall(levels).value - mean)
        return _estimate(
            quantile - mean, np.sqrt(np.abs(error**2 + mean_error**2 - 2 * covariance))
        )

    def expected_shortfall(self, level: ArrayLike) -> Estimate:
        """The mean loss in the worst `1 - level` of paths.

        Examples
        --------
        >>> paths = dsp.loan_book([0.2, 0.1], ead=[10, 20]).simulate(1, 100_000, seed=1)
        >>> round(paths.expected_shortfall(0.95).value)
        24
        """
        levels = self._levels(level)
        quantile = self.quantile(levels).value
        excess = self.tranche_loss(quantile, math.inf)
        return _estimate(
            quantile + excess.value / (1 - levels), excess.standard_error / (1 - levels)
        )

    def shortfall_contributions(self, level: float, *, by: ArrayLike | None = None) -> Estimate:
        """Each name's mean loss in those paths. They add up to `expected_shortfall(level)`.

        Parameters
        ----------
        level : float
            A probability, such as 0.999.
        by : array_like of int, optional
            The number of each name's group, from 0, for one estimate a group. The names' standard
            errors do not add up to their group's.

        Examples
        --------
        >>> paths = dsp.loan_book([0.2, 0.1], ead=[10, 20]).simulate(1, 100_000, seed=1)
        >>> paths.shortfall_contributions(0.95).value.round()
        array([ 4., 20.])
        """
        if self._book is None:
            raise ValueError("these paths were stored without their book; simulate them again")
        names, paths = self._book.exposure.size, self.losses.size
        groups = np.arange(names) if by is None else checks.as_integers("by", by, 0, 2**31)
        if groups.shape != (names,):
            raise ValueError(
                f"by must hold a group for each of the {names:,} names, got shape {groups.shape}"
            )
        level = float(self._levels(checks.as_float("level", level, PROPER_FRACTION)))
        band = min(level, 1 - level) / 4
        low, quantile, high = np.quantile(
            self.losses, level + band * np.arange(-1, 2), method="inverted_cdf"
        )
        chosen = np.flatnonzero(self.losses >= low)
        losses, tail = self.losses[chosen], paths * (1 - level)
        above, at, near = losses > quantile, losses == quantile, losses <= high
        weights = above + at * (tail - above.sum()) / at.sum()
        shape = (int(groups.max(initial=-1)) + 1, 4)
        require_memory(f"a table of {shape[0]:,} groups", 64 * shape[0])
        sums = np.zeros(shape)
        _core.portfolio.sum_group_losses(
            self._book.aligned(), chosen, weights, near / near.sum(), groups, sums
        )
        # The quantile is estimated too. So a path in the tail adds its loss, and pushes out a path
        # at the quantile, where the group's mean loss is `edge`.
        total, cross, squares, edge = sums.T
        spread = squares - 2 * edge * cross + edge**2 * (weights @ weights)
        spread -= (total - edge * tail) ** 2 / paths
        return _estimate(total / tail, np.sqrt(np.maximum(spread, 0)) / tail)

    def tranche_loss(self, attachment: ArrayLike, detachment: ArrayLike) -> Estimate:
        """The mean of the part of the loss between the two points, which are money.

        Examples
        --------
        >>> paths = dsp.loan_book([0.2, 0.1], ead=[10, 20]).simulate(1, 100_000, seed=1)
        >>> round(paths.tranche_loss(0, 10).value, 1)
        2.8
        """

        def one(low: float, high: float) -> Estimate:
            return _mean(np.clip(self.losses, low, high) - low)

        each = np.vectorize(one, otypes=[np.float64, np.float64])
        return _estimate(*each(*as_tranche(attachment, detachment)))

    def _levels(self, level: ArrayLike) -> Floats:
        levels = checks.as_floats("level", level, PROPER_FRACTION)
        paths = self.losses.size
        rule = f"at most 1 - 1/{paths}, so that a path lies beyond it"
        checks.require(levels <= 1 - 1 / paths, "level", levels, rule)
        return levels

    def __repr__(self) -> str:
        value, error = self.mean
        return f"<Scenarios: {self.losses.size:,} paths, mean loss {value:,.8g} +- {error:,.3g}>"


def _estimate(value: ArrayLike, standard_error: ArrayLike) -> Estimate:
    return Estimate(float_if_scalar(np.asarray(value)), float_if_scalar(np.asarray(standard_error)))


def _mean(sample: Floats) -> Estimate:
    return _estimate(sample.mean(), sample.std(ddof=1) / math.sqrt(sample.size))


def simulate(
    shards: list[Shard], factors: Sequence[Factor], T: float, paths: int, seed: int, threads: object
) -> Scenarios:
    T = checks.as_float("T", T, NON_NEGATIVE)
    paths, seed, threads = checks.as_paths(paths), checks.as_seed(seed), checks.as_threads(threads)
    if paths < 2:
        raise ValueError(f"paths must be at least 2 for a standard error, got {paths}")
    require_memory(f"a simulation of {paths:,} paths", 24 * paths)
    book = scenario_book(shards, factors, T, seed, threads)
    counts, losses = new_result((paths,)), new_result((paths,))
    _core.portfolio.draw_scenarios(book, counts, losses, threads, report)
    return Scenarios(counts.astype(np.int64), losses, book)
