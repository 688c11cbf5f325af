"""The square-root intensity."""

from typing import ClassVar

from numpy.typing import ArrayLike

from .._base.arrays import Floats
from .._base.checks import NON_NEGATIVE
from .model import Model
from .terms import Term, TermRequest


class CIR(Model):
    """The integral of `d lambda = speed (mean - lambda) dt + vol sqrt(lambda) dW`.

    `intensity` is `lambda` at the valuation time. Feller's condition is not required.
    """

    speed: Floats
    mean: Floats
    vol: Floats
    intensity: Floats

    _domains: ClassVar = dict.fromkeys(("speed", "mean", "vol", "intensity"), NON_NEGATIVE)

    def __init__(
        self, speed: ArrayLike, mean: ArrayLike, vol: ArrayLike, intensity: ArrayLike
    ) -> None:
        super().__init__(speed=speed, mean=mean, vol=vol, intensity=intensity)

    def _terms(self, request: TermRequest) -> list[Term]:
        return [request.closed_form("CIR", self.speed, self.mean, self.vol, self.intensity)]


class JumpCIR(Model):
    """A `CIR` intensity that also jumps, at `jump_rate`, by exponential amounts of `jump_mean`."""

    speed: Floats
    mean: Floats
    vol: Floats
    intensity: Floats
    jump_rate: Floats
    jump_mean: Floats

    _domains: ClassVar = CIR._domains | dict.fromkeys(("jump_rate", "jump_mean"), NON_NEGATIVE)

    def __init__(
        self,
        speed: ArrayLike,
        mean: ArrayLike,
        vol: ArrayLike,
        intensity: ArrayLike,
        jump_rate: ArrayLike,
        jump_mean: ArrayLike,
    ) -> None:
        super().__init__(
            speed=speed,
            mean=mean,
            vol=vol,
            intensity=intensity,
            jump_rate=jump_rate,
            jump_mean=jump_mean,
        )

    def _terms(self, request: TermRequest) -> list[Term]:
        return [request.closed_form("JumpCIR", *self._fields.values())]
