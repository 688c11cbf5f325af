"""Laws on the lattice from the rates of their jumps: how long they are, and by which route.

    log E[z^loss] = own(z) - own(1) + sum_f (bursts_f(severity_f(z)) - bursts_f(1))

No coefficient of these series is negative. The core's sums of positive terms keep the digits of
tiny probabilities, but cost about the square of the lattice. NumPy's FFT is quick at any length,
with absolute accuracy. Every choice between the two, and every guess at their cost, is made here.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import reduce
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from .. import _core
from .._base.arrays import Floats, aligned
from .._base.limits import require_memory
from .lattice import (
    MASS_LEFT,
    MOST_POINTS,
    MOST_WORKING_POINTS,
    LatticeTooLongError,
    Law,
    first_moments,
    padded_sum,
    spaced,
    sums_beyond,
)

Spectrum: TypeAlias = NDArray[np.complex128]
# log E[exp(tilt loss)], or an upper bound on it, for an array of tilts.
Growth: TypeAlias = Callable[[Floats], Floats]

# Sums of positive terms are used for up to this many multiply-adds: a second or two for a law, and
# less for work that is repeated and needs only absolute accuracy.
MOST_DIRECT_WORK = 8e9
_CHEAP_WORK = 2e7
# A product by transform costs about as much as a direct one with this many terms.
_TERMS_PER_TRANSFORM = 400
# A step of Horner's rule in complex numbers costs about as much as this many multiply-adds.
_HORNER_STEP = 8
# Even on the longest lattice, rates this small add up to less than 1e-19.
_NEGLIGIBLE_RATE = 1e-27
# The logarithm of the relative size at which a term of a series no longer counts.
_LOG_NEGLIGIBLE = -42.0
_BYTES_PER_POINT = 96


def _circle(points: int) -> int:
    """A number of roots of unity that is quick for the FFT, and at least `points`."""
    power = 1 << max((points - 1).bit_length() - 3, 1)  # an even size holds z = -1
    size = min(size for size in (4 * power, 5 * power, 6 * power, 8 * power) if size >= points)
    require_memory(f"a lattice of {points:,} points", _BYTES_PER_POINT * size)
    return size


def _change(series: Floats, size: int) -> Spectrum:
    """f(z) - f(1) at the roots of unity, for the terms of f that are on the lattice.

    The plain transform has an error of the order of eps f(1), and f(1) is an expected number of
    events, perhaps millions, while the values that matter are those near z = 1, where the
    difference is small. Taken as z - 1 times the transform of the tail sums, nothing cancels.
    """
    sines = np.sin(np.arange(size // 2 + 1) * (np.pi / size))  # of half the angles
    z_minus_one: Spectrum = -2 * sines * (sines + 1j * sines[::-1])
    return z_minus_one * np.fft.rfft(sums_beyond(series[:size]), size)


def _probabilities(spectrum: Spectrum, points: int) -> Floats:
    pmf = np.fft.irfft(spectrum)
    _core.portfolio.sweep_noise(pmf)
    return pmf[:points]


def convolve(dense: Floats, sparse: Floats) -> Floats:
    """The product of two series. No term of the result is negative either."""
    if np.count_nonzero(sparse) <= max(_TERMS_PER_TRANSFORM, _CHEAP_WORK / dense.size):
        return _core.portfolio.product(aligned(dense), aligned(sparse))
    size = _circle(points := dense.size + sparse.size - 1)
    return _probabilities(np.fft.rfft(dense, size) * np.fft.rfft(sparse, size), points)


@dataclass(frozen=True)
class FactorJumps:
    """Bursts of k events come at rate `bursts[k]`; each event costs j with chance `severity[j]`."""

    bursts: Floats
    severity: Floats

    def __setstate__(self, state: dict[str, Floats]) -> None:
        self.__dict__.update({name: aligned(series) for name, series in state.items()})

    def moments(self) -> tuple[float, float]:
        """The sums over the bursts of the loss and of its square."""
        events, squares = first_moments(self.bursts)
        mean, square = first_moments(self.severity)
        return events * mean, events * square + (squares - events) * mean**2

    def growth(self) -> Growth:
        bursts, severity = _growth(self.bursts), _growth(self.severity)
        return lambda tilts: bursts(np.log1p(severity(tilts)))

    def direct_work(self, points: int) -> float:
        """Each power of the severity is some 14 standard deviations wide, if it has the room."""
        mean, square = first_moments(self.severity)
        sizes = np.flatnonzero(self.severity)
        if not (spread := int(sizes[-1] - sizes[0])):
            return points
        powers = min(self.bursts.size, points / sizes[0])
        deviation = math.sqrt(max(square - mean**2, 0) * powers)
        width = min(points, powers * spread / 2, 14 * deviation + spread)
        return float(powers * (width + 32) * (sizes.size + 8))  # with the overheads of each loop

    def rates(self, points: int) -> Floats:
        """The rate of jumps of each size below `points`."""
        size, *others = np.flatnonzero(self.severity)[:2]
        if not others:  # every event costs the same, as in a count
            return spaced(self.bursts[: (points - 1) // size + 1], size)
        return _core.portfolio.composition(self.bursts, self.severity, points, _NEGLIGIBLE_RATE)

    def change(self, size: int, threads: int) -> Spectrum:
        """bursts(severity(z)) - bursts(1), by Horner's rule at each root unless that is slower.

        A severity that is nearly one number has short powers, and a transform that stays near the
        unit circle, where the series of the bursts needs many terms.
        """
        if (steps := self.direct_work(size) / _HORNER_STEP) > size:
            inner = _change(self.severity, size)
            shrink = inner.real * (2 + inner.real) + inner.imag**2  # |severity(z)|^2 - 1
            log_size = 0.5 * np.log1p(np.clip(shrink, 1e-15 - 1, -1e-300))
            terms = np.minimum(1 + _LOG_NEGLIGIBLE / log_size, self.bursts.size)
            if steps > terms.sum():
                tails = sums_beyond(self.bursts)
                return inner * _core.portfolio.evaluate_near_one(tails, inner, terms, threads)
        return _change(self.rates(size), size)

    def dealt(self, points: int, threads: int) -> Floats:
        """The probabilities of the loss, if `bursts` holds those of the number of events."""
        if self.direct_work(points) <= _CHEAP_WORK:
            return self.rates(points)
        return _probabilities(1 + self.change(_circle(points), threads), points)


def dealt_law(events: FactorJumps, threads: int) -> Law:
    """The law of the loss, if `events.bursts` is that of the number of events."""
    (mean, square), growth = events.moments(), events.growth()
    points = _points_needed(lambda tilts: np.log1p(growth(tilts)))
    return Law(events.dealt(points, threads), 0.0, mean, max(square - mean**2, 0))


def compound_law(own: Floats, factors: list[FactorJumps], beyond: float, threads: int) -> Law:
    """`own[j]` is the rate of jumps of size j, and `beyond` that of all the jumps left out."""
    mean, variance = np.sum([first_moments(own), *(jumps.moments() for jumps in factors)], axis=0)
    if not mean + 5 * math.sqrt(variance) < MOST_POINTS:  # it clearly runs off the lattice
        raise LatticeTooLongError
    # Exposures in round thousands on a lattice of ones leave most points empty.
    sizes = [np.flatnonzero(series) for series in (own, *(jumps.severity for jumps in factors))]
    stride = max(int(np.gcd.reduce(np.concatenate(sizes))), 1)
    own = own[::stride].copy()
    factors = [FactorJumps(jumps.bursts, jumps.severity[::stride].copy()) for jumps in factors]

    growths = [_growth(own), *(jumps.growth() for jumps in factors)]
    points = _points_needed(lambda tilts: np.sum([g(tilts) for g in growths], axis=0), stride)
    reach = points if factors else min(own.size, points)
    work = reach * (points - reach / 2) + sum(jumps.direct_work(points) for jumps in factors)
    if work <= MOST_DIRECT_WORK:
        rates = reduce(padded_sum, (jumps.rates(points) for jumps in factors), own[:points])
        pmf = _core.portfolio.compound_poisson(rates, points, MASS_LEFT)
    else:
        size = _circle(points)
        exponent = sum((jumps.change(size, threads) for jumps in factors), _change(own, size))
        pmf = _probabilities(np.exp(exponent, out=exponent), points)
    pmf = spaced(pmf * (math.exp(-beyond) / pmf.sum()), stride)
    return Law(pmf, -math.expm1(-beyond), float(mean), float(variance))


def _points_needed(growth: Growth, stride: int = 1) -> int:
    """Chernoff's bound: P(loss >= x) <= exp(growth(tilt) - tilt x) for every tilt."""
    tilts = np.geomspace(0.1 / MOST_WORKING_POINTS, 50, 24)
    for _ in range(2):
        with np.errstate(over="ignore"):
            bounds = (growth(tilts) - math.log(MASS_LEFT)) / tilts
        best = int(np.argmin(bounds))
        tilts = np.geomspace(tilts[max(best - 1, 0)], tilts[min(best + 1, tilts.size - 1)], 24)
    if not (bounds[best] - 1) * stride < MOST_WORKING_POINTS:
        raise LatticeTooLongError
    return math.ceil(float(bounds[best]))


def _growth(series: Floats) -> Growth:
    """An upper bound on f(exp(tilt)) - f(1), from a few thousand sums of a series f."""
    count = math.ceil(500 * math.log(series.size + 1)) + 2  # each sum spans 0.2% of its sizes
    ends = np.unique(np.geomspace(1, max(series.size, 1), count).round().astype(np.int64))
    sums = np.add.reduceat(series, ends[:-1]) if ends.size > 1 else np.empty(0)
    sums, sizes = sums[sums > 0], ends[1:][sums > 0] - 1
    return lambda tilts: (np.expm1(np.outer(tilts, sizes)) * sums).sum(axis=1)
