"""Series on the unit circle, for lattices too long for sums of positive terms."""

from functools import cached_property
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from .. import _core
from .._base.arrays import Floats
from .._base.limits import require_memory
from .lattice import sums_beyond

Spectrum: TypeAlias = NDArray[np.complex128]

_BYTES_PER_POINT = 96
# The logarithm of the relative size at which a term of a series no longer counts.
_LOG_NEGLIGIBLE = -42.0


class Circle:
    """The roots of unity z for a lattice of at least `points` points.

    A series f is held as f(z) - f(1). The plain transform has an error of the order of eps f(1),
    and f(1) is an expected number of events, perhaps millions, while the values that matter are
    those near z = 1, where the difference is small. So it is taken as z - 1 times the transform of
    the tail sums, and nothing cancels.
    """

    def __init__(self, points: int) -> None:
        power = 1 << max((points - 1).bit_length() - 3, 0)
        self.size = min(
            size for size in (4 * power, 5 * power, 6 * power, 8 * power) if size >= points
        )
        require_memory(f"a lattice of {points:,} points", _BYTES_PER_POINT * self.size)

    @cached_property
    def _z_minus_one(self) -> Spectrum:
        angles = np.arange(self.size // 2 + 1) * (-2j * np.pi / self.size)
        return np.asarray(np.expm1(angles), np.complex128)

    def spectrum(self, series: Floats) -> Spectrum:
        return np.fft.rfft(series, self.size)

    def change(self, series: Floats) -> Spectrum:
        """f(z) - f(1), for the terms of f that are on the lattice."""
        return self._z_minus_one * self.spectrum(sums_beyond(series[: self.size]))

    def probabilities(self, spectrum: Spectrum) -> Floats:
        pmf = np.fft.irfft(spectrum, self.size)
        _core.portfolio.sweep_noise(pmf)
        return pmf


def terms_needed(outer: Floats, inner_change: Spectrum) -> Floats:
    """How many terms of `outer` count at each value `1 + inner_change`."""
    shrink = inner_change.real * (2 + inner_change.real) + inner_change.imag**2  # |value|^2 - 1
    log_size = 0.5 * np.log1p(np.clip(shrink, 1e-15 - 1, -1e-300))
    return np.minimum(1 + _LOG_NEGLIGIBLE / log_size, outer.size)


def composed_change(outer: Floats, inner_change: Spectrum, terms: Floats, threads: int) -> Spectrum:
    """outer(q) - outer(1) at each q = 1 + inner_change."""
    tails = sums_beyond(outer)
    return inner_change * _core.portfolio.evaluate_near_one(tails, inner_change, terms, threads)
