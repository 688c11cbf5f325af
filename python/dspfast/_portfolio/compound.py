"""The compound Poisson law of a book's loss when every event counts.

    log E[z^loss] = own(z) - own(1) + sum_f (bursts_f(severity_f(z)) - bursts_f(1))

All of these series have non-negative coefficients.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from .. import _core
from .._base.arrays import Floats, aligned
from .fourier import Circle, Spectrum, composed_change, terms_needed
from .lattice import (
    MOST_POINTS,
    MOST_WORKING_POINTS,
    LatticeTooLongError,
    Law,
    first_moments,
    padded_sum,
    spaced,
)

# Sums of positive terms keep the digits of tiny probabilities, so they are used for up to this
# many multiply-adds, a second or two. Beyond it the Fourier transform takes over.
MOST_DIRECT_WORK = 8e9
# The same for work that is repeated, and that needs only absolute accuracy.
_CHEAP_WORK = 2e8
# A step of Horner's rule in complex numbers costs about as much as this many multiply-adds.
_HORNER_STEP = 8
# The mass at which the working lattice ends: a thousandth of what is reported.
_MASS_LEFT = 1e-15
_NEGLIGIBLE_RATE = 1e-27


@dataclass(frozen=True)
class FactorJumps:
    """Bursts of k events come at rate `bursts[k]`; each event costs j with chance `severity[j]`."""

    bursts: Floats
    severity: Floats

    def __setstate__(self, state: dict[str, Floats]) -> None:
        self.__dict__.update({name: aligned(series) for name, series in state.items()})

    def moments(self) -> tuple[float, float]:
        """The mean and variance of the loss."""
        events, squares = first_moments(self.bursts)
        mean, square = first_moments(self.severity)
        return events * mean, events * square + (squares - events) * mean**2

    def direct_work(self, points: int) -> float:
        mean, square = first_moments(self.severity)
        sizes = np.flatnonzero(self.severity)
        spread = int(sizes[-1] - sizes[0])
        if not spread:
            return points
        powers = min(self.bursts.size, points / sizes[0])
        deviation = math.sqrt(max(square - mean**2, 0) * powers)
        width = min(points, powers * spread / 2, 14 * deviation + spread)
        return float(powers * (width + 32) * (sizes.size + 8))

    def rates(self, points: int) -> Floats:
        """The rate of jumps of each size below `points`."""
        step, *others = np.flatnonzero(self.severity)[:2]
        if not others:  # every event costs the same, as in a count
            return spaced(self.bursts[: (points - 1) // step + 1], step)
        return _core.portfolio.composition(self.bursts, self.severity, points, _NEGLIGIBLE_RATE)

    def change(self, circle: Circle, threads: int) -> Spectrum:
        # A severity that is nearly one number has short powers, and a transform that stays near
        # the unit circle, where the series is slow.
        direct_work = self.direct_work(circle.size)
        if direct_work > _HORNER_STEP * circle.size:
            severity = circle.change(self.severity)
            terms = terms_needed(self.bursts, severity)
            if direct_work > _HORNER_STEP * terms.sum():
                return composed_change(self.bursts, severity, terms, threads)
        return circle.change(self.rates(circle.size))

    def dealt(self, points: int, threads: int) -> Floats:
        """The law of the loss, if `bursts` is that of the number of events."""
        if self.direct_work(points) <= _CHEAP_WORK:
            return self.rates(points)
        circle = Circle(points)
        return circle.probabilities(1 + self.change(circle, threads))[:points]

    def growth(self) -> Callable[[Floats], Floats]:
        """An upper bound on bursts(severity(exp(tilt))) - bursts(1)."""
        bursts, severity = _Growth(self.bursts), _Growth(self.severity)
        return lambda tilts: bursts(np.log1p(severity(tilts)))


def convolve(dense: Floats, sparse: Floats) -> Floats:
    """The product of two series whose terms are not negative, and neither are the result's."""
    if dense.size * np.count_nonzero(sparse) <= _CHEAP_WORK:
        return _core.portfolio.product(aligned(dense), aligned(sparse))
    points = dense.size + sparse.size - 1
    circle = Circle(points)
    return circle.probabilities(circle.spectrum(dense) * circle.spectrum(sparse))[:points]


def dealt_law(events: FactorJumps, threads: int) -> Law:
    """The law of the loss, if `events.bursts` is that of the number of events."""
    mean, square = events.moments()
    growth = events.growth()
    points = _points_needed(lambda tilts: np.log1p(growth(tilts)))
    if points >= MOST_WORKING_POINTS:
        raise LatticeTooLongError
    return Law(events.dealt(points, threads), 0.0, mean, max(square - mean**2, 0))


def compound_law(own: Floats, factors: list[FactorJumps], beyond: float, threads: int) -> Law:
    """`own[j]` is the rate of jumps of size j, and `beyond` that of all the jumps left out."""
    mean, variance = np.sum([first_moments(own), *(jumps.moments() for jumps in factors)], axis=0)
    if not mean + 5 * math.sqrt(variance) < MOST_POINTS:  # refused at once
        raise LatticeTooLongError
    # Exposures in round thousands on a lattice of ones leave most points empty.
    sizes = [np.flatnonzero(series) for series in (own, *(jumps.severity for jumps in factors))]
    stride = max(int(np.gcd.reduce(np.concatenate(sizes))), 1)
    own = own[::stride].copy()
    factors = [FactorJumps(jumps.bursts, jumps.severity[::stride].copy()) for jumps in factors]

    growths: list[Callable[[Floats], Floats]] = [
        _Growth(own),
        *(jumps.growth() for jumps in factors),
    ]
    points = _points_needed(lambda tilts: np.sum([growth(tilts) for growth in growths], axis=0))
    if (points - 1) * stride >= MOST_WORKING_POINTS:
        raise LatticeTooLongError
    reach = points if factors else min(own.size, points)
    work = reach * (points - reach / 2) + sum(jumps.direct_work(points) for jumps in factors)
    if work <= MOST_DIRECT_WORK:
        thinned = _by_recursion(own, factors, points)
    else:
        thinned = _by_transform(own, factors, points, threads)
    pmf = spaced(thinned * (math.exp(-beyond) / thinned.sum()), stride)
    return Law(pmf, -math.expm1(-beyond), float(mean), float(variance))


def _by_recursion(own: Floats, factors: list[FactorJumps], points: int) -> Floats:
    rates = own[:points]
    for jumps in factors:
        rates = padded_sum(rates, jumps.rates(points))
    return _core.portfolio.compound_poisson(rates, points, _MASS_LEFT)


def _by_transform(own: Floats, factors: list[FactorJumps], points: int, threads: int) -> Floats:
    circle = Circle(points)
    exponent = circle.change(own)
    for jumps in factors:
        exponent += jumps.change(circle, threads)
    return circle.probabilities(np.exp(exponent, out=exponent))[:points]


def _points_needed(exponent: Callable[[Floats], Floats]) -> int:
    """Chernoff's bound: P(loss >= x) <= exp(log E[exp(tilt loss)] - tilt x) for every tilt."""
    tilts = np.geomspace(0.1 / MOST_WORKING_POINTS, 50, 24)
    for _ in range(2):
        with np.errstate(over="ignore"):
            bounds = (exponent(tilts) - math.log(_MASS_LEFT)) / tilts
        best = int(np.argmin(bounds))
        tilts = np.geomspace(tilts[max(best - 1, 0)], tilts[min(best + 1, tilts.size - 1)], 24)
    return math.ceil(min(bounds[best], 2 * MOST_WORKING_POINTS))


class _Growth:
    """An upper bound on f(exp(tilt)) - f(1), from a few thousand sums of a series f."""

    def __init__(self, series: Floats) -> None:
        count = math.ceil(500 * math.log(series.size + 1)) + 2  # each sum spans 0.2% of its sizes
        ends = np.unique(np.geomspace(1, max(series.size, 1), count).round().astype(np.int64))
        sums = np.add.reduceat(series, ends[:-1]) if ends.size > 1 else np.empty(0)
        self.sums = sums[sums > 0]
        self.sizes = ends[1:][sums > 0] - 1

    def __call__(self, tilts: Floats) -> Floats:
        growth: Floats = (np.expm1(np.outer(tilts, self.sizes)) * self.sums).sum(axis=1)
        return growth
