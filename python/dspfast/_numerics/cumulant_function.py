"""Taylor coefficients, slopes and moments of a hazard from a user's cumulant function."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _core
from .._base.arrays import Floats
from .._base.functions import call_on_nodes

Complexes: TypeAlias = NDArray[np.complex128]
Psi: TypeAlias = Callable[[Complexes, float, float], ArrayLike]


@dataclass(frozen=True)
class CumulantFunction:
    """What the core's `CumulantTerm` asks of `psi`."""

    psi: Psi
    rtol: float

    def _values(self, u: Complexes, t: float, T: float) -> Complexes:
        values: Complexes = call_on_nodes("psi", self.psi, u.copy(), t, T)
        if not np.isfinite(values).all():
            i = np.argmin(np.isfinite(values))
            raise ValueError(f"psi must be finite, got {values[i]} at u = {u[i]}, t = {t}, T = {T}")
        return values

    def coefficients(self, weight: float, t: float, T: float, count: int) -> Floats:
        """The Taylor coefficients of `K(z) = psi(i weight (1 - z))`, by Cauchy's formula.

        On N points of a circle of radius r, the k-th comes with `r^N` times a later one added, and
        with its rounding divided by `r^k`. So `r^N = exp(-38)`, and N is many times the order.
        An analytic function has no negative frequencies, and a real one no imaginary coefficients:
        what shows there measures the error.
        """
        if t == T:
            return np.zeros(count)
        points = max(128, 1 << (24 * count - 1).bit_length())
        circle = np.exp(2j * np.pi * np.arange(points) / points)
        # A smaller circle may leave out a singularity, at a price that only low orders can pay.
        for radius in math.exp(-38 / points) / np.array([1, 2, 4, 8]):
            powers = radius ** np.arange(count)
            if powers[-1] < 1e-6:
                break
            for K in _branches(self._values(1j * weight * (1 - radius * circle), t, T)):
                spectrum = np.fft.fft(K) / points
                noise = max(np.abs(spectrum[-8:]).max(), np.abs(spectrum[:count].imag).max())
                allowed = max(self.rtol / 100, 1e-15) * max(1, abs(spectrum[0]))
                if noise <= allowed * powers[-1]:
                    _require_increasing(spectrum.real, allowed, t, T)
                    c: Floats = spectrum[:count].real / powers
                    return c
        raise _core.ConvergenceError(
            f"the Taylor coefficients of psi at t = {t}, T = {T} missed their tolerance. psi must "
            "be analytic for |u - i| < 1 and real on the imaginary axis; if it is, it loses "
            "digits, and a larger rtol will allow for that"
        )

    def slopes(self, weight: float, t: float, T: float, count: int) -> Floats:
        """From the left, unless there is no room."""
        reach = -min(T - t, 1) if T - t > 1e-3 else 1
        estimates = _derivatives(lambda x: self.coefficients(weight, t, x, count), T, reach, 16)
        for (coarse, _), (fine, _) in pairwise(estimates):
            if np.abs(fine - coarse).max() <= 10 * self.rtol * max(1, np.abs(fine).max()):
                return fine
        raise _core.ConvergenceError(
            f"the derivative of psi in T missed its tolerance at t = {t}, T = {T}"
        )

    def moments(self, weight: float, t: float, T: float, _count: int) -> Floats:
        """`u = 0` may be the edge of the domain, so both are limits from within.

        `Im psi(step + i s) / step` is the mean under the tilt `exp(-s L)`, with nothing cancelled.
        """

        def tilted_mean(s: float, step: float = 1e-40) -> Floats:
            return self._values(np.array([complex(step, s)]), t, T).imag / step

        mean = 0.0 if t == T else tilted_mean(0.0)[0]
        noise = self.rtol / 100
        if mean < -noise:
            raise ValueError(f"psi gives the hazard a mean of {mean} at t = {t}, T = {T}")
        if mean <= 0:
            return np.zeros(2)
        growth = mean - tilted_mean(0.0, 1e-30)[0]
        if abs(growth) > 10 * self.rtol * mean + noise:
            return np.full(2, math.inf if growth > 1e-3 * mean else math.nan)
        changes = []
        for (coarse, _), (fine, rounding) in pairwise(_derivatives(tilted_mean, 0.0, 1, 30)):
            changes.append(float(coarse[0] - fine[0]))
            if abs(changes[-1]) <= 10 * self.rtol * abs(fine[0]) + rounding + noise:
                variance = max(-fine[0], 0.0)
                break
        else:
            variance = math.inf if changes[-1] > 0.99 * changes[-2] > 0 else math.nan
        return np.array([weight * mean, weight * weight * variance])


def _branches(K: Complexes) -> Iterator[Complexes]:
    """`K`, then `K` without the jumps of `2 pi i` that a principal logarithm puts in."""
    yield K
    yield K.real + 1j * np.unwrap(K.imag)


def _require_increasing(c: Floats, allowed: float, t: float, T: float) -> None:
    if c[0] > allowed or c[1] < -allowed:
        raise ValueError(
            f"psi is not the cumulant function of an increasing hazard: at t = {t}, T = {T} it "
            f"gives log P(no event) = {c[0]}, and P(one event) "
            f"{'below' if c[1] < 0 else 'above'} 0"
        )


_CHEBYSHEV = (1 - np.cos(np.linspace(0, np.pi, 9))) / 2


def _derivatives(
    f: Callable[[float], Floats], x: float, reach: float, levels: int
) -> Iterator[tuple[Floats, float]]:
    """One-sided derivatives at `x` over a `reach` that halves, each with a bound on its rounding.

    They are those of the polynomial through nine Chebyshev points. The first lies just beside `x`,
    so that a jump at `x` itself is left out.
    """
    beside = math.nextafter(x, x + reach) if x else x
    first = f(beside)
    for level in range(levels):
        nodes: Any = beside + reach / 2**level * _CHEBYSHEV
        nodes[-1] = x + reach / 2**level * (1 - 1e-9)  # never beyond the reach
        gaps = nodes[:, None] - nodes + np.eye(nodes.size)
        barycentric = 1 / gaps.prod(axis=1)
        weights = barycentric[1:] / barycentric[0] / gaps[0, 1:]
        changes = np.array([f(float(node)) - first for node in nodes[1:]])
        yield weights @ changes, 2e-15 * np.abs(weights).sum() * np.abs(first).max()
