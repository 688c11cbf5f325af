"""Choosing the unit of the lattice when the user gives none."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction
from functools import partial, reduce

import numpy as np

from .._base.arrays import Floats
from .._models import Model
from .._models.question import Quantity
from .shards import Shard, Workers

# The lattice aimed for. With first events and a factor, each point costs a column of a table.
_POINTS = 2**14
_TABLE_POINTS = 2**10
# Splitting exposures adds variance. A longer lattice is taken, up to the second number, to hold
# the addition to this share.
_ADDED_VARIANCE = 1e-3
_MOST_POINTS = 2**21
# A unit that divides every exposure splits none, which is worth this many times the points.
_WORTH_OF_NO_SPLIT = 4
_DIGITS = 14


@dataclass(frozen=True)
class _Sizes:
    """Rough figures of some names, which add over the shards of a book."""

    own: Floats  # mean number of events, mean and variance of the loss, total exposure
    loadings: Floats  # for each factor, the loadings times the exposures to the powers 0, 1 and 2
    factors: tuple[Model, ...]
    largest_exposure: float
    largest_burst: float  # of the names' exposures times the mean size of their bursts
    divisor: Fraction

    def __add__(self, other: "_Sizes") -> "_Sizes":
        a, b = self.divisor, other.divisor
        common = math.gcd(a.numerator * b.denominator, b.numerator * a.denominator)
        return _Sizes(
            self.own + other.own,
            self.loadings + other.loadings,
            self.factors,
            max(self.largest_exposure, other.largest_exposure),
            max(self.largest_burst, other.largest_burst),
            Fraction(common, a.denominator * b.denominator),
        )


def _sizes(shard: Shard, T: float, threads: int) -> _Sizes:
    exposure = shard.exposure
    mean, variance = shard.ask_own(Quantity.moments, T, np.arange(2), threads).T
    with np.errstate(over="ignore", invalid="ignore"):
        powers = np.array([exposure > 0, exposure, exposure**2])
        own = np.array([mean * powers[0], mean * exposure, variance * powers[2], exposure]).sum(1)
        burst = float(np.nanmax(exposure * variance / mean, initial=0))
        loadings = [(powers * factor.loadings).sum(1) for factor in shard.factors]
    factors = tuple(factor.model for factor in shard.factors)
    return _Sizes(
        own, np.array(loadings), factors, float(exposure.max()), burst, _divisor(exposure)
    )


def _divisor(exposure: Floats) -> Fraction:
    """The greatest common divisor of the exposures as decimals."""
    largest = exposure.max()
    if largest < 1e-250:
        return Fraction(0)
    decimals = _DIGITS - math.ceil(math.log10(largest))
    digits = np.rint(exposure * 10.0**decimals).astype(np.int64)
    return int(np.gcd.reduce(digits)) / Fraction(10) ** decimals


def default_unit(shards: Iterable[Shard], T: float, first_only: bool, workers: Workers) -> float:
    parts = workers.map(partial(_sizes, T=T, threads=workers.threads_per_shard), shards)
    if (first := next(parts, None)) is None:
        return 1.0
    book = reduce(_Sizes.__add__, parts, first)
    events, mean, variance, total = book.own.tolist()
    burst = book.largest_burst
    for factor, (weight, linear, square) in zip(book.factors, book.loadings.tolist(), strict=True):
        count = factor.count_mean(T)
        events += weight * count
        mean += linear * count
        spread = max(factor.count_variance(T) - count, 0)  # the variance of the hazard itself
        variance += square * count + linear * linear * spread
        if linear and count:
            burst = max(burst, square / linear + linear * spread / count)
    if not math.isfinite(variance):
        raise ValueError("the variance of this book's loss exceeds the range of float64")
    if not book.largest_exposure:
        return 1.0

    span = max(mean + 10 * math.sqrt(variance) + 10 * burst, book.largest_exposure)
    span = min(span, total) if first_only else span
    wanted = span / (_TABLE_POINTS if first_only and book.loadings.any() else _POINTS)
    if variance and mean:
        # An event adds at most unit^2 / 4 to the variance, and at most its exposure times the unit.
        allowed = _ADDED_VARIANCE * variance
        harmless = max(2 * math.sqrt(allowed / events), allowed / mean)
        wanted = max(min(wanted, harmless), span / _MOST_POINTS)
    if book.divisor * _WORTH_OF_NO_SPLIT >= wanted:
        return float(book.divisor)
    return round_number(wanted)


def round_number(most: float) -> float:
    """The largest of 1, 2 or 5 times a power of ten that does not exceed `most`."""
    exponent = math.floor(math.log10(most))
    candidates = (
        float(f"{digit}e{power}") for power in (exponent - 1, exponent) for digit in (1, 2, 5)
    )
    return max(number for number in candidates if number <= most)
