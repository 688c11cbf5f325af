"""Integrals of `d lambda = -speed lambda dt + dJ(speed t)` that have a closed form."""

from typing import ClassVar

from numpy.typing import ArrayLike

from .._base.arrays import Floats
from .._base.checks import NON_NEGATIVE, POSITIVE
from .model import Model
from .terms import Term, TermRequest


class _StationaryOU(Model):
    """An OU intensity whose stationary law has the parameters `a` and `b`."""

    speed: Floats
    a: Floats
    b: Floats
    intensity: Floats

    _kernel: ClassVar[str]
    _domains: ClassVar = {
        "speed": NON_NEGATIVE,
        "a": NON_NEGATIVE,
        "b": POSITIVE,
        "intensity": NON_NEGATIVE,
    }

    def __init__(self, speed: ArrayLike, a: ArrayLike, b: ArrayLike, intensity: ArrayLike) -> None:
        super().__init__(speed=speed, a=a, b=b, intensity=intensity)

    def _terms(self, request: TermRequest) -> list[Term]:
        return [request.closed_form(self._kernel, self.speed, self.a, self.b, self.intensity)]


class GammaOU(_StationaryOU):
    """An intensity that decays at `speed` and jumps at rate `speed * a`, by a mean of `1 / b`.

    Its stationary law is gamma, of shape `a` and rate `b`. `intensity` is its value at the
    valuation time.
    """

    _kernel = "GammaOU"


class InverseGaussianOU(_StationaryOU):
    """An intensity that decays at `speed` and is renewed by infinitely many small jumps.

    Its stationary law is inverse Gaussian, of mean `a / b` and variance `a / b**3`. `intensity` is
    its value at the valuation time.
    """

    _kernel = "InverseGaussianOU"
