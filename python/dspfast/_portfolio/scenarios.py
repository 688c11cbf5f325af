"""A book's seeded simulation, and estimates from it."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .. import _core
from .._base import checks
from .._base.arrays import Answer, Floats, Integers, float_if_scalar
from .._base.checks import PROPER_FRACTION
from .._base.limits import new_result, require_memory
from .._models.question import Quantity
from .all_events import burst_rates
from .distribution import as_tranche
from .groups import Factor
from .lattice import MOST_POINTS, LatticeTooLongError
from .shards import Shard

# Bursts this rare, as a share of a name's, are never drawn.
_NEGLIGIBLE = 1e-13
# A name whose own hazard is larger has defaulted, to within 1e-16.
_CERTAIN_HAZARD = 37.0
_MOST_BURSTS = 2**26
_BYTES_PER_BURST = 64
# A path takes some nanoseconds an event, so one with more than this would take minutes.
_MOST_EVENTS = 1e10


class Estimate(NamedTuple):
    """A Monte Carlo estimate: two floats, or two arrays of the shape that was asked for."""

    value: Answer
    standard_error: Answer


class Scenarios:
    """What `Portfolio.simulate` returns: `counts` and `losses` by path, and estimates from them.

    The estimates mean what they do for a `Distribution`. Losses lie on no lattice.
    """

    counts: Integers
    losses: Floats

    def __init__(self, counts: Integers, losses: Floats) -> None:
        self.counts = counts
        self.losses = losses

    @property
    def mean(self) -> Estimate:
        """The mean loss."""
        return _mean(self.losses)

    def at_least(self, k: ArrayLike) -> Estimate:
        """`P(count >= k)`; with first events, that the k-th default has come."""
        orders = checks.as_integers("k", k, 0, 2**53)
        chance = 1 - np.searchsorted(np.sort(self.counts), orders) / self.counts.size
        return _estimate(chance, np.sqrt(chance * (1 - chance) / (self.counts.size - 1)))

    def quantile(self, level: ArrayLike) -> Estimate:
        """The error is half the gap between the losses one standard deviation of rank away."""
        levels = self._levels(level)
        step = np.sqrt(levels * (1 - levels) / self.losses.size)
        ranks = np.clip([levels - step, levels, levels + step], 0, 1)
        below, value, above = np.quantile(self.losses, ranks, method="inverted_cdf")
        return _estimate(value, (above - below) / 2)

    def expected_shortfall(self, level: ArrayLike) -> Estimate:
        levels = self._levels(level)
        quantile = self.quantile(levels).value
        excess = self.tranche_loss(quantile, math.inf)
        return _estimate(
            quantile + excess.value / (1 - levels), excess.standard_error / (1 - levels)
        )

    def tranche_loss(self, attachment: ArrayLike, detachment: ArrayLike) -> Estimate:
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


def _own_bursts(
    shard: Shard, T: float, first_only: bool, threads: int
) -> tuple[Floats, Integers, Integers]:
    """The rate, the name and the number of events of each kind of burst."""
    if first_only:
        rates = -shard.ask_own(Quantity.logpmf, T, 0, threads)
        return np.minimum(rates, _CERTAIN_HAZARD), shard.rows, np.ones_like(shard.rows)
    rates, lengths, tail = _core.portfolio.burst_table(
        shard.own_term(), shard.rows.size, T, _NEGLIGIBLE, _MOST_BURSTS
    )
    if tail > _NEGLIGIBLE * (shard.rows.size + 1):
        raise ValueError("the names' own hazards have tails too long to simulate every event")
    sizes = np.arange(rates.size) - np.repeat(np.cumsum(lengths) - lengths, lengths)
    return rates, np.repeat(shard.rows, lengths), sizes


def _factor_events(index: int, factor: Factor, T: float) -> tuple[Floats, Floats]:
    try:
        rates = burst_rates(float(factor.loadings.sum()) * factor.model, T)[0]
    except LatticeTooLongError:
        raise ValueError(
            f"factor {index} can bring over {MOST_POINTS:,} events, too many to simulate"
        ) from None
    return rates, np.ascontiguousarray(factor.loadings)


def simulate(
    shards: Sequence[Shard],
    exposure: Floats,
    factors: Sequence[Factor],
    T: float,
    paths: int,
    *,
    seed: int,
    first_only: bool,
    threads: int,
) -> Scenarios:
    if paths < 2:
        raise ValueError(f"paths must be at least 2 for a standard error, got {paths}")
    require_memory(f"a simulation of {paths:,} paths", 24 * paths)
    bursts = [(np.empty(0), np.empty(0, np.int64), np.empty(0, np.int64))]
    for shard in shards:
        bursts.append(_own_bursts(shard, T, first_only, threads))
        kinds = sum(rates.size for rates, _, _ in bursts)
        require_memory(f"a simulation of {kinds:,} kinds of events", _BYTES_PER_BURST * kinds)
    rates, names, sizes = map(np.concatenate, zip(*bursts, strict=True))
    if rates.sum() > _MOST_EVENTS:
        raise ValueError(f"a path would have {rates.sum():.3g} events, too many to simulate")
    shared = [_factor_events(i, factor, T) for i, factor in enumerate(factors)]
    counts, losses = new_result((paths,)), new_result((paths,))
    exposure = np.ascontiguousarray(exposure)
    _core.portfolio.draw_scenarios(
        exposure, rates, names, sizes, shared, first_only, seed, threads, counts, losses
    )
    return Scenarios(counts.astype(np.int64), losses)
