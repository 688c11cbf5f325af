"""The lattice that losses live on, and its limits."""

from typing import NamedTuple

import numpy as np

from .._base.arrays import Floats

MOST_POINTS = 2**24
# A law is reported until less than this is left.
TAIL_MASS = 1e-12
# It is computed further, to this mass and on a lattice that may be longer.
MASS_LEFT = 1e-15
MOST_WORKING_POINTS = 2 * MOST_POINTS
# A hazard's bursts are read until this share is left: ten million names leave out 1e-14 together.
NEGLIGIBLE_TAIL = 1e-21
# A name whose hazard is larger has defaulted, to within 1e-16.
CERTAIN_HAZARD = 37.0

# 0.3 / 0.1 is not quite 3, and that is no reason to split an exposure.
_ROUNDING = 1e-13


class LatticeTooLongError(ValueError):
    """A law does not fit on the longest lattice."""

    def __init__(
        self,
        message: str = f"the loss needs a lattice of more than {MOST_POINTS:,} points; "
        "give a larger unit",
    ) -> None:
        super().__init__(message)


class Law(NamedTuple):
    """A law on 0, 1, 2, ..., as far as it was computed, and the mass beyond that."""

    pmf: Floats
    beyond: float
    mean: float
    variance: float
    error: float = 0.0  # a bound on the total variation, rounding aside
    excess: float = 0.0  # what the mass beyond adds to the mean, if that matters


def units_of(exposure: Floats, unit: float) -> Floats:
    """Exposures in units of the lattice."""
    if exposure.size and exposure.max() > unit * MOST_POINTS:
        raise LatticeTooLongError(
            f"an exposure of {exposure.max():,.10g} is more than {MOST_POINTS:,} lattice points "
            f"of {unit:.10g}; give a larger unit"
        )
    units = exposure / unit
    nearest = np.rint(units)
    return np.where(np.abs(units - nearest) <= _ROUNDING * units, nearest, units)


def split(units: Floats, weights: Floats) -> Floats:
    """`weights` summed on the lattice, each shared between the two neighbours of its size."""
    whole = units.astype(np.int64)
    up = units - whole
    size = int(whole.max(initial=0)) + 2
    below = np.bincount(whole, weights * (1 - up), size)
    return np.asarray(below + np.bincount(whole + 1, weights * up, size), np.float64)


def spaced(series: Floats, stride: int) -> Floats:
    """The same coefficients at every `stride`-th point."""
    if (series.size - 1) * stride >= MOST_WORKING_POINTS:
        raise LatticeTooLongError
    result = np.zeros((series.size - 1) * stride + 1)
    result[::stride] = series
    return result


def padded_sum(first: Floats, second: Floats) -> Floats:
    """The sum of two series of any lengths."""
    short, long = sorted((first, second), key=len)
    total = long.copy()
    total[: short.size] += short
    return total


def sums_beyond(series: Floats) -> Floats:
    """Entry j is `series[j + 1] + series[j + 2] + ...`, summed from the small end."""
    sums = np.zeros(series.size)
    sums[:-1] = np.cumsum(series[:0:-1])[::-1]
    return sums


def first_moments(series: Floats) -> tuple[float, float]:
    """The sums of `j series[j]` and of `j**2 series[j]`."""
    points = np.arange(series.size, dtype=np.float64)
    weighted = points * series
    return float(weighted.sum()), float((points * weighted).sum())
