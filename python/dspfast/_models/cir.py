"""The square-root intensity."""

from __future__ import annotations

from typing import ClassVar

from numpy.typing import ArrayLike

from .._base.arrays import Floats
from .._base.checks import NON_NEGATIVE
from .parametric import (
    INTENSITY,
    JUMP_MEAN,
    JUMP_RATE,
    SPEED,
    Parametric,
    Range,
    Start,
    mean_reached,
)


class CIR(Parametric):
    """The hazard rate `d lambda = speed (mean - lambda) dt + vol sqrt(lambda) dW`.

    Parameters
    ----------
    speed : array_like
        Of the pull towards `mean`, per year.
    mean : array_like
        The long-run hazard rate, in events a year.
    vol : array_like
        Per year. Feller's condition is not required.
    intensity : array_like
        The hazard rate at the valuation time.

    Examples
    --------
    >>> dsp.CIR(speed=0.5, mean=[0.02, 0.06], vol=0.1, intensity=0.015).survival(5).round(6)
    array([0.913912, 0.805997])
    """

    speed: Floats
    mean: Floats
    vol: Floats
    intensity: Floats

    _ranges: ClassVar = {
        "speed": SPEED,
        "mean": Range(0, 500, 1e-4),
        "vol": Range(0, 2, 1e-2, power=2),
        "intensity": INTENSITY,
    }
    _domains: ClassVar = dict.fromkeys(_ranges, NON_NEGATIVE)

    def __init__(
        self, speed: ArrayLike, mean: ArrayLike, vol: ArrayLike, intensity: ArrayLike
    ) -> None:
        super().__init__(speed=speed, mean=mean, vol=vol, intensity=intensity)

    @classmethod
    def _starts(cls, short: Floats, long: Floats) -> list[Start]:
        shapes = [(0.01, 0.03), (0.2, 0.15), (1, 1), (0.02, 0.5), (0.7, 0.05), (4, 0.3)]
        return [(speed, mean_reached(speed, long), vol, short) for speed, vol in shapes]


class JumpCIR(Parametric):
    """A `CIR` hazard rate that also jumps: the basic affine jump diffusion.

    Parameters
    ----------
    speed, mean, vol, intensity : array_like
        As for `CIR`.
    jump_rate : array_like
        Jumps of the hazard rate a year.
    jump_mean : array_like
        The mean of their exponential sizes, in events a year.

    Examples
    --------
    >>> model = dsp.JumpCIR(0.5, 0.02, 0.1, 0.015, jump_rate=0.1, jump_mean=0.05)
    >>> round(model.survival(5), 6)
    0.887529
    """

    speed: Floats
    mean: Floats
    vol: Floats
    intensity: Floats
    jump_rate: Floats
    jump_mean: Floats

    _ranges: ClassVar = {**CIR._ranges, "jump_rate": JUMP_RATE, "jump_mean": JUMP_MEAN}
    _domains: ClassVar = dict.fromkeys(_ranges, NON_NEGATIVE)

    def __init__(
        self,
        speed: ArrayLike,
        mean: ArrayLike,
        vol: ArrayLike,
        intensity: ArrayLike,
        jump_rate: ArrayLike,
        jump_mean: ArrayLike,
    ) -> None:
        diffusion = {"speed": speed, "mean": mean, "vol": vol, "intensity": intensity}
        super().__init__(**diffusion, jump_rate=jump_rate, jump_mean=jump_mean)

    @classmethod
    def _starts(cls, short: Floats, long: Floats) -> list[Start]:
        """Jumps bring half of the mean; in the last start they are fatal, and bring `short`."""
        starts: list[Start] = []
        for speed, vol, jump in [
            (0.01, 0.03, 0.02), (0.2, 0.15, 0.05), (0.01, 0.3, 0.5), (0.2, 0.1, 2), (2, 0.3, 0.2)
        ]:  # fmt: skip
            mean = mean_reached(speed, long) / 2
            starts.append((speed, mean, vol, short, speed * mean / jump, jump))
        return [*starts, (0.01, mean_reached(0.01, long), 0.4, 0, short, 100)]
