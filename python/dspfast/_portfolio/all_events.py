"""The loss when every event counts. Its coefficients add over the shards of a book."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import partial, reduce

import numpy as np

from .. import _core
from .._base.arrays import Floats
from .._base.errors import naming_rows
from .._models import Model
from .compound import FactorJumps, compound_law, require_room
from .fourier import Circle
from .lattice import (
    MOST_POINTS,
    TAIL_MASS,
    LatticeTooLongError,
    Law,
    first_moments,
    padded_sum,
    split,
    steps_of,
    sums_beyond,
)
from .shards import Shard, Workers

_NEGLIGIBLE_TAIL = 1e-21


@dataclass(frozen=True)
class Coefficients:
    """All that the loss law needs to know of some names."""

    own: Floats  # the rate of jumps of each size
    beyond: float  # that of the jumps left out
    factors: tuple[Model, ...]
    loadings: tuple[Floats, ...]  # on each factor, summed by the size of the exposure

    def __add__(self, other: "Coefficients") -> "Coefficients":
        loadings = tuple(map(padded_sum, self.loadings, other.loadings))
        own = padded_sum(self.own, other.own)
        return Coefficients(own, self.beyond + other.beyond, self.factors, loadings)


def _own_hazards(shard: Shard, steps: Floats) -> tuple[_core.hazards.Term, Floats]:
    # An event that costs one point with chance p < 1, and else nothing, is an event of p times the
    # hazard that always costs one point.
    return shard.own_term(np.minimum(steps, 1)), np.maximum(steps, 1)


def _coefficients(shard: Shard, T: float, unit: float, threads: int) -> Coefficients:
    steps = steps_of(shard.exposure, unit)
    with naming_rows(shard.rows):
        own, beyond = _core.portfolio.own_jumps(
            *_own_hazards(shard, steps), T, MOST_POINTS, TAIL_MASS, threads
        )
    if beyond >= TAIL_MASS:
        raise LatticeTooLongError
    loadings = tuple(split(steps, factor.loadings) for factor in shard.factors)
    return Coefficients(own, beyond, tuple(factor.model for factor in shard.factors), loadings)


def burst_rates(factor: Model, T: float, mean_step: float = 1) -> tuple[Floats, float]:
    """The rate of a factor's bursts of each size, and that of the ones left out."""
    require_room(mean_step * factor.count_mean(T), mean_step**2 * factor.count_variance(T))
    largest = round(2 * MOST_POINTS / (1 + mean_step))
    rates, _, tail = _core.portfolio.burst_table(factor._term(), 1, T, _NEGLIGIBLE_TAIL, largest)
    if tail >= TAIL_MASS:
        raise LatticeTooLongError
    return rates, tail


class AllEvents:
    """The law of a book's loss in lattice points, and the parts that it is made of."""

    def __init__(self, shards: Iterable[Shard], T: float, unit: float, workers: Workers) -> None:
        self.T, self.unit, self.threads = T, unit, workers.threads
        work = partial(_coefficients, T=T, unit=unit, threads=workers.threads_per_shard)
        parts = workers.map(work, shards)
        book = reduce(
            Coefficients.__add__, parts, next(parts, Coefficients(np.zeros(1), 0, (), ()))
        )

        # A factor acts as one Cox process with the sum of the loadings, each of whose events hits
        # a name with a chance in proportion to its loading. Events that cost nothing are left out.
        self.factors: dict[int, tuple[float, FactorJumps]] = {}
        beyond = book.beyond
        for index, (factor, loadings) in enumerate(zip(book.factors, book.loadings, strict=True)):
            if total := float(loadings[1:].sum()):
                severity = np.append(0.0, loadings[1:] / total)
                bursts, tail = burst_rates(total * factor, T, first_moments(severity)[0])
                self.factors[index] = total, FactorJumps(bursts, severity)
                beyond += tail
        jumps = [jumps for _, jumps in self.factors.values()]
        self.law: Law = compound_law(book.own, jumps, beyond, self.threads)

    def contributions(self, shards: Sequence[Shard], point: int, share: float) -> Floats:
        """Each name's `E[own loss; tail]` in lattice points.

        The tail is every loss above `point`, and the fraction `share` of the loss at it. By Palm's
        formula a jump of size j adds j times its rate times P(loss + j is in the tail).
        """
        own_weight = _chance_of_tail(self.law.pmf, self.law.beyond, point, share)
        factor_weights = {
            index: self._factor_weight(jumps, point, share) / total
            for index, (total, jumps) in self.factors.items()
        }
        sums = np.zeros(sum(shard.rows.size for shard in shards))
        for shard in shards:
            steps = steps_of(shard.exposure, self.unit)
            part = _core.portfolio.weigh_own_jumps(
                *_own_hazards(shard, steps), self.T, MOST_POINTS, own_weight, self.threads
            )
            for index, weight in factor_weights.items():
                sizes = np.arange(weight.size)
                part += shard.factors[index].loadings * np.interp(steps, sizes, sizes * weight)
            sums[shard.rows] = part
        return sums

    def _factor_weight(self, jumps: FactorJumps, point: int, share: float) -> Floats:
        """For each size of event, the factor's mean count times P(tail | one such event).

        An event is in a burst of k with a chance in proportion to k bursts[k], and the k - 1 others
        add their losses to the book's.
        """
        others = (np.arange(jumps.bursts.size) * jumps.bursts)[1:]
        events = others.sum()
        if not events:
            return np.zeros(jumps.severity.size)
        # Twice the lattice, since the sum reaches further than the loss alone.
        circle = Circle(2 * self.law.pmf.size)
        change = FactorJumps(others / events, jumps.severity).change(circle, self.threads)
        pmf = circle.probabilities(circle.spectrum(self.law.pmf) * (1 + change))
        chance = _chance_of_tail(pmf, self.law.beyond, point, share)
        weight: Floats = events * chance[np.minimum(np.arange(jumps.severity.size), point + 1)]
        return weight


def _chance_of_tail(pmf: Floats, beyond: float, point: int, share: float) -> Floats:
    """P(loss + j is in the tail) for j = 0 .. point + 1."""
    chance = (sums_beyond(pmf) + beyond + share * pmf)[point::-1]
    return np.append(chance, 1.0)
