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
            values = self._values(1j * weight * (1 - radius * circle), t, T)
            for K in _branches(values):
                spectrum, noise = _spectrum(K, count)
                allowed = max(self.rtol / 100, 1e-15) * max(1, abs(spectrum[0]))
                if noise <= allowed * powers[-1]:
                    _require_increasing(spectrum, allowed, t, T)
                    c: Floats = spectrum[:count] / powers
                    return c
            # A mixture's K is singular where exp(K) is 0, which does no harm to K(0) itself.
            if (
                count == 1
                and values.real.max() <= 0
                and _spectrum(np.exp(values), 1)[1] <= self.rtol / 100
            ):
                return self._values(np.array([1j * weight]), t, T).real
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
        """The mean and the variance: infinite if they are, and NaN if psi does not tell."""
        if t == T:
            return np.zeros(2)
        mean, variance = self._moments_from_within(t, T) or self._moments_around_zero(t, T)
        if min(mean, variance) < -self.rtol * max(1, mean) ** 2:
            raise ValueError(
                f"psi gives the hazard a mean of {mean} and a variance of {variance} "
                f"at t = {t}, T = {T}"
            )
        return np.maximum([weight * mean, weight * weight * variance], 0)

    def _moments_from_within(self, t: float, T: float) -> tuple[float, float] | None:
        """As limits, since `u = 0` may be the edge of the domain. None if psi cancels near it.

        `Im psi(step + i s) / step` is the mean under the tilt `exp(-s L)`, with no difference
        taken. It can only rise as `s` falls to 0, so a fall on the way shows lost digits.
        """

        def tilted_mean(s: Floats | float, step: float = 1e-40) -> Floats:
            values = call_on_nodes("psi", self.psi, step + 1j * np.atleast_1d(s), t, T)
            means: Floats = values.imag / step
            return means

        noise = self.rtol / 100
        means = tilted_mean(np.append(0.5 ** np.arange(132), 0))  # down to the size of the step
        mean = float(means[-1])
        if not np.isfinite(means).all() or np.diff(means).min() < -noise * max(1, abs(mean)):
            return None
        if mean <= 0:
            return mean, 0
        growth = mean - tilted_mean(0.0, 1e-30)[0]
        if abs(growth) > 10 * self.rtol * mean + noise:
            return (math.inf, math.inf) if growth > 1e-3 * mean else (math.nan, math.nan)
        changes = []
        for (coarse, _), (fine, rounding) in pairwise(_derivatives(tilted_mean, 0.0, 1, 30)):
            changes.append(float(coarse[0] - fine[0]))
            if abs(changes[-1]) <= 10 * self.rtol * abs(fine[0]) + rounding + noise:
                return mean, -fine[0]
        return mean, math.inf if changes[-1] > 0.99 * changes[-2] > 0 else math.nan

    def _moments_around_zero(self, t: float, T: float) -> tuple[float, float]:
        """By Cauchy's formula on the widest circle about `u = 0` on which psi is analytic."""
        circle = np.exp(2j * np.pi * (np.arange(128) / 128))
        for radius in 0.5 ** np.arange(-4, 30):
            K = call_on_nodes("psi", self.psi, -1j * radius * circle, t, T)
            if not np.isfinite(K).all():
                continue
            spectrum, noise = _spectrum(K, 3)
            scale = np.array([1 / radius, 2 / radius**2])
            moments, errors = spectrum[1:3] * scale, max(noise, abs(spectrum[0])) * scale
            if (errors <= self.rtol * (np.abs(moments).max() + 0.01)).all():
                return moments[0], moments[1]
        raise _core.ConvergenceError(
            f"psi loses its digits near u = 0 at t = {t}, T = {T}, so it gives no mean or "
            "variance; write it so that nothing cancels there, with np.expm1 and np.log1p"
        )


def _spectrum(values: Complexes, count: int) -> tuple[Floats, float]:
    """The Taylor terms from values on a circle, and the error of the first `count`.

    An analytic function has no negative frequencies, and a real one no imaginary coefficients:
    what shows there measures the error.
    """
    terms = np.fft.fft(values) / values.size
    return terms.real, max(np.abs(terms[-8:]).max(), np.abs(terms[:count].imag).max())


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
