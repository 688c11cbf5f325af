"""Integrals of `d lambda = -speed lambda dt + dJ(speed t)` that have a closed form."""

from __future__ import annotations

import math
from typing import ClassVar

from numpy.typing import ArrayLike

from .. import levy
from .._base.arrays import Floats
from .._base.checks import NON_NEGATIVE, POSITIVE
from .jumps import ou_terms
from .parametric import DECAY, INTENSITY, SPEED, Parametric, Range, Start, mean_reached
from .terms import Term, TermRequest


class _StationaryOU(Parametric):
    """An OU intensity whose stationary law has the parameters `a` and `b`."""

    speed: Floats
    a: Floats
    b: Floats
    intensity: Floats

    _ranges: ClassVar = {
        "speed": SPEED,
        "a": Range(0, 1e5, 1e-4),
        "b": DECAY,
        "intensity": INTENSITY,
    }
    _domains: ClassVar = {
        "speed": NON_NEGATIVE,
        "a": NON_NEGATIVE,
        "b": POSITIVE,
        "intensity": NON_NEGATIVE,
    }

    def __init__(self, speed: ArrayLike, a: ArrayLike, b: ArrayLike, intensity: ArrayLike) -> None:
        super().__init__(speed=speed, a=a, b=b, intensity=intensity)

    @classmethod
    def _starts(cls, short: Floats, long: Floats) -> list[Start]:
        """Both models have the stationary mean a / b."""
        shapes = [(0.01, 300), (0.2, 30), (1, 1), (0.02, 2), (0.7, 100), (4, 10)]
        return [(speed, b * mean_reached(speed, long), b, short) for speed, b in shapes]


class GammaOU(_StationaryOU):
    """A hazard rate that decays, and jumps `speed * a` times a year by a mean of `1 / b`.

    Parameters
    ----------
    speed : array_like
        Of the decay, per year.
    a, b : array_like
        The shape and the rate of the hazard rate's stationary gamma law, whose mean is `a / b`.
    intensity : array_like
        The hazard rate at the valuation time, in events a year.

    Examples
    --------
    >>> dsp.GammaOU(speed=0.5, a=0.8, b=40, intensity=0.015).survival(5, [1, 2]).round(6)
    array([0.915224, 0.994332])
    """

    def _levy_terms(self, request: TermRequest) -> list[Term]:
        driver = levy.CompoundExponential(self.a, self.b)
        return ou_terms(driver, self.speed, self.intensity, request)


class InverseGaussianOU(_StationaryOU):
    """A hazard rate that decays, and is renewed by infinitely many small jumps.

    Parameters
    ----------
    speed : array_like
        Of the decay, per year.
    a, b : array_like
        The hazard rate's stationary law is inverse Gaussian, of mean `a / b` and variance
        `a / b**3`.
    intensity : array_like
        The hazard rate at the valuation time, in events a year.

    Examples
    --------
    >>> round(dsp.InverseGaussianOU(speed=0.5, a=0.2, b=10, intensity=0.015).survival(5), 6)
    0.91401
    """

    def _levy_terms(self, request: TermRequest) -> list[Term]:
        # The driver has the density a (1 + b^2 z) exp(-b^2 z / 2) / (2 sqrt(2 pi z^3)).
        C, M = self.a / math.sqrt(8 * math.pi), self.b * self.b / 2
        driver = levy.TemperedStable(C, M, 0.5) + levy.TemperedStable(2 * M * C, M, -0.5)
        return ou_terms(driver, self.speed, self.intensity, request)
