"""The Cox process of insurance."""

from __future__ import annotations

from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike

from .._base.arrays import Floats
from .._base.checks import NON_NEGATIVE
from ..levy import CompoundExponential
from .jumps import ou_terms
from .parametric import INTENSITY, JUMP_MEAN, JUMP_RATE, SPEED, Parametric, Start, mean_reached
from .terms import Term, TermRequest

# A decay this slow changes no digit within a billion years.
_AS_GOOD_AS_ZERO = 1e-26


class ShotNoise(Parametric):
    """A claim rate that each catastrophe raises, and that then decays.

    Parameters
    ----------
    speed : array_like
        Of the decay, per year. At 0 the effect of a jump stays for ever.
    jump_rate : array_like
        Jumps of the claim rate a year.
    jump_mean : array_like
        The mean of their exponential sizes, in claims a year.
    intensity : array_like
        The claim rate at the valuation time.

    Examples
    --------
    >>> storms = dsp.ShotNoise(speed=4, jump_rate=2, jump_mean=30, intensity=15)
    >>> round(storms.count_mean(1), 6)  # it starts at its long-run level
    15.0
    """

    speed: Floats
    jump_rate: Floats
    jump_mean: Floats
    intensity: Floats

    _ranges: ClassVar = {
        "speed": SPEED._replace(lower=0),
        "jump_rate": JUMP_RATE,
        "jump_mean": JUMP_MEAN,
        "intensity": INTENSITY,
    }
    _domains: ClassVar = dict.fromkeys(_ranges, NON_NEGATIVE)

    def __init__(
        self, speed: ArrayLike, jump_rate: ArrayLike, jump_mean: ArrayLike, intensity: ArrayLike
    ) -> None:
        super().__init__(speed=speed, jump_rate=jump_rate, jump_mean=jump_mean, intensity=intensity)

    @classmethod
    def _starts(cls, short: Floats, long: Floats) -> list[Start]:
        shapes = [(0.01, 0.003), (0.2, 0.03), (1, 1), (0.02, 0.5), (0.7, 0.01), (4, 0.1)]
        return [
            (speed, speed * mean_reached(speed, long) / jump, jump, short) for speed, jump in shapes
        ]

    def _levy_terms(self, request: TermRequest) -> list[Term]:
        # An OU driver runs on the clock `speed * t`, so it needs a speed.
        speed = np.maximum(self.speed, _AS_GOOD_AS_ZERO)
        jumps = self.jump_mean > 0
        driver = CompoundExponential(
            jumps * self.jump_rate / speed, 1 / np.where(jumps, self.jump_mean, 1)
        )
        return ou_terms(driver, speed, self.intensity, request)
