"""Choosing the unit of the lattice when the user gives none.

A first guess rests on two moments. One giant exposure or a rare burst can rule those and leave the
quantiles alone, so the law is then checked against the rounding that went into it.
"""

from __future__ import annotations

import math
from bisect import bisect_left
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from fractions import Fraction
from functools import partial, reduce

import numpy as np

from .._base.arrays import Floats
from .._base.errors import about_entry
from .._models import Model
from .._models.question import Quantity
from .._numerics.lattice import CERTAIN_HAZARD, MOST_POINTS, LatticeTooLongError
from .counts import count_law
from .distribution import Distribution
from .shards import Shard, Workers, naming_factor

# The lattice aimed for, and the longest that is taken without need.
_POINTS = 2**14
_GENEROUS_POINTS = 2**21
# Splitting exposures adds variance, which is held to this share.
_ADDED_VARIANCE = 1e-3
# A unit that divides every exposure splits none, which is worth this many times the points.
_WORTH_OF_NO_SPLIT = 4
_DIGITS = 14
# Quantiles at these levels are right to about 1%, or the book is refused.
_LEVELS = (0.9, 0.95, 0.975, 0.99, 0.995, 0.999, 0.9995, 0.9999)
# If rare, large bursts make the lattice too long, a unit this much larger is tried.
_COARSER = 100


def with_default_unit(
    law_with: Callable[[float], Distribution], shards: Iterable[Shard], T: float, workers: Workers
) -> Distribution:
    """`law_with(unit)`, for a unit that keeps the quantiles from 90% to 99.99% right."""
    each = workers.map(partial(_sizes, T=T), shards)
    sizes = next(each, None)
    if sizes is None or not (sizes := reduce(_Sizes.__add__, each, sizes)).largest_exposure:
        return law_with(1.0)
    book = _Book(sizes, T)
    law = _first_that_fits(law_with, book)
    while law.unit > (needed := book.largest_unit(law)) and law.unit != book.divisor:
        unit = book.handy(needed)
        try:
            if law.values[-1] > unit * MOST_POINTS:
                raise LatticeTooLongError
            law = law_with(unit)
        except LatticeTooLongError:
            advice = (
                f"A unit of {law.unit:,.10g} fits, and will do for figures above "
                f"{100 * law.unit:,.10g}; for smaller ones, simulate the book"
            )
            raise _refusal(unit, advice) from None
    if law.unit != book.divisor:
        law._rough_levels = book.rough_levels(law)
    return law


def _first_that_fits(law_with: Callable[[float], Distribution], book: _Book) -> Distribution:
    unit = book.first_guess
    while True:
        try:
            return law_with(unit)
        except LatticeTooLongError:
            if unit >= book.coarsest:
                raise _refusal(unit, "A larger unit may do for the far tail") from None
            unit = min(_round_number(_COARSER * unit), book.coarsest)


def _refusal(unit: float, advice: str) -> LatticeTooLongError:
    return LatticeTooLongError(
        f"quantiles that are right to 1% need a unit of {unit:,.10g} or less, but the largest "
        f"losses then need a lattice of more than {MOST_POINTS:,} points. {advice}"
    )


@dataclass(frozen=True)
class _Sizes:
    """Rough figures of the names that have an exposure, which add over the shards of a book."""

    # -log P(no event), the mean number of events, the mean and variance of the loss, its maximum
    own: Floats
    # For each factor, the names on it, those of them that count every event, and the loadings
    # times the exposures to the powers 0, 1 and 2
    loadings: Floats
    factors: tuple[Model, ...]
    largest_exposure: float
    largest_burst: float  # of the names' exposures times the mean size of their bursts
    divisor: Fraction

    def __add__(self, other: _Sizes) -> _Sizes:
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
    costly = exposure > 0
    hazard = np.minimum(-shard.ask_own(Quantity.logpmf, T, 0, threads), CERTAIN_HAZARD) * costly
    # A name that is lost once needs no moments of its count, which may not exist.
    mean, variance = counts = np.tile(-np.expm1(-hazard), (2, 1))
    if (pools := costly & ~shard.once).any():
        with _needing_variance():
            moments = shard.subset(pools).ask_own(Quantity.moments, T, np.arange(2), threads)
        counts[:, pools] = moments.T
    with np.errstate(over="ignore", invalid="ignore"):
        most = math.inf if pools.any() else exposure.sum()
        own = np.array([hazard.sum(), mean.sum(), mean @ exposure, variance @ exposure**2, most])
        burst = float(np.nanmax(exposure * variance / mean, initial=0))
        loadings = [
            [*map(np.count_nonzero, (w, w * pools)), w.sum(), w @ exposure, w @ exposure**2]
            for w in (factor.loadings * costly for factor in shard.factors)
        ]
    factors = tuple(factor.model for factor in shard.factors)
    return _Sizes(
        own, np.array(loadings), factors, float(exposure.max()), burst, _divisor(exposure)
    )


@contextmanager
def _needing_variance() -> Iterator[None]:
    try:
        yield
    except OverflowError as error:
        sentence = (
            "the events of {} have no finite variance, so no unit suits them all; give a unit, or "
            "count first events"
        )
        raise about_entry(OverflowError, vars(error).get("entry", 0), sentence) from None


def _divisor(exposure: Floats) -> Fraction:
    """The greatest common divisor of the exposures as decimals."""
    largest = exposure.max()
    if largest < 1e-250:
        return Fraction(0)
    decimals = _DIGITS - math.ceil(math.log10(largest))
    digits = np.maximum(np.rint(exposure * 10.0**decimals), exposure > 0).astype(np.int64)
    return int(np.gcd.reduce(digits)) / Fraction(10) ** decimals


def _factor_moments(
    factor: Model, T: float, loading: float, has_pools: bool
) -> tuple[float, float]:
    """A hazard's mean and variance, as names with this loading feel them if lost once."""
    if has_pools:
        with _needing_variance():
            mean = float(factor.count_mean(T))
            return mean, max(float(factor.count_variance(T)) - mean, 0)
    logs = (np.array([loading, 2 * loading]) * factor).logpmf(T, 0)
    one, two = np.minimum(-logs, CERTAIN_HAZARD).tolist()
    return one / loading, max(2 * one - two, 0) / loading / loading


class _Book:
    def __init__(self, sizes: _Sizes, T: float) -> None:
        hazard, events, mean, variance, most = sizes.own.tolist()
        self.no_loss, burst = math.exp(-hazard), sizes.largest_burst
        for index, (names, pools, total, linear, square) in enumerate(sizes.loadings.tolist()):
            if not names:
                continue
            with naming_factor(index):
                self.no_loss *= float(count_law(total * sizes.factors[index], T, 1)[0])
                count, spread = _factor_moments(sizes.factors[index], T, total / names, pools > 0)
            events += total * count if pools else min(total * count, names)
            mean += linear * count
            variance += square * count + linear * linear * spread
            if linear and count:
                burst = max(burst, square / linear + linear * spread / count)
        if not math.isfinite(variance):
            raise ValueError("the variance of this book's loss exceeds the range of float64")
        self.events, self.mean = events, min(mean, most)
        self.divisor = float(sizes.divisor)

        span = min(max(mean + 10 * math.sqrt(variance) + 10 * burst, sizes.largest_exposure), most)
        wanted = span / _POINTS
        if variance and mean:
            # An event adds at most unit^2 / 4 to the variance, and at most exposure * unit.
            allowed = _ADDED_VARIANCE * variance
            harmless = max(2 * math.sqrt(allowed / events), allowed / mean)
            typical = self._unit_for(self.mean / min(events, 1))
            wanted = max(min(wanted, harmless, typical), span / _GENEROUS_POINTS)
        self.first_guess = self.handy(wanted)
        # No quantile exceeds Markov's bound, so no larger unit than this can pass the check.
        level = next((level for level in _LEVELS if self._has_loss(level)), None)
        self.coarsest = self.handy(self._unit_for(self.mean / (1 - level))) if level else span

    def _has_loss(self, level: float) -> bool:
        return bool(self.mean) and self.no_loss < level - 1e-12 and level <= _LEVELS[-1]

    def handy(self, most: float) -> float:
        return self.divisor if self.divisor * _WORTH_OF_NO_SPLIT >= most else _round_number(most)

    def largest_unit(self, law: Distribution) -> float:
        """The largest unit for the quantiles of `law`. The smallest that is not 0 decides."""

        def unit_at(level: float) -> float:
            if not self._has_loss(level):
                return math.inf
            return self._unit_for(max(float(law.quantile(level)), law.unit))

        # Just above the chance of no loss, a quantile is one of the very smallest exposures. Such
        # levels are served as far as a lattice of moderate length allows.
        lowest = max(_LEVELS[0], self.no_loss + (1 - self.no_loss) / 100)
        affordable = max(unit_at(lowest), 2 * float(law.values[-1]) / _GENEROUS_POINTS)
        return min(affordable, *map(unit_at, _LEVELS))

    def rough_levels(self, law: Distribution) -> tuple[float, float]:
        """Quantiles at levels above the first of these, up to the second, are too few units to
        be right to 1%. They lie just above the chance of no loss."""
        served = bisect_left(law.values, law.unit, lo=1, key=self._unit_for) if self.mean else 1
        low = max(self.no_loss + 1e-12, _LEVELS[0] - 1e-12)
        return low, min(float(law.cdf[served - 1]), _LEVELS[-1])

    def _unit_for(self, loss: float) -> float:
        """The unit at which rounding moves a loss of this size by 0.4%, as a standard deviation.

        Each of its n events adds about unit^2 / 6 to the variance, and all of them together no
        more than the loss times the unit.
        """
        events = max(self.events, self.events * loss / self.mean, 1)
        return loss / min(100 * math.sqrt(events), 0.004**-2)


def _round_number(most: float) -> float:
    """The largest of 1, 2 or 5 times a power of ten that does not exceed `most`."""
    exponent = math.floor(math.log10(most))
    candidates = (
        float(f"{digit}e{power}") for power in (exponent - 1, exponent) for digit in (1, 2, 5)
    )
    return max(number for number in candidates if number <= most)
