"""The hazard with tempered stable jumps."""

from __future__ import annotations

import math
from typing import ClassVar

from numpy.typing import ArrayLike

from .._base.arrays import Floats
from .._base.checks import BELOW_ONE, NON_NEGATIVE, POSITIVE
from .._base.steps import Curve, CurveLike
from ..levy import TemperedStable
from .deterministic import drift_term
from .jumps import scaled_jump_terms
from .parametric import DECAY, INTENSITY, Parametric, Range, Start
from .terms import Term, TermRequest


def activity(mean: Floats, M: float, Y: float) -> Floats:
    """The `C` at which tempered stable jumps add up to this mean in a year."""
    return mean * float(M ** (1 - Y) / math.gamma(1 - Y))


class CMY(Parametric):
    """A hazard that grows at the rate `drift` and jumps by `scale * z`.

    Parameters
    ----------
    C, M, Y : array_like
        Sizes `z` arrive at the yearly density `C exp(-M z) z**(-1 - Y)`, with `Y < 1`. The hazard
        is a gamma process for `Y = 0`, which gives negative binomial counts, inverse Gaussian for
        `Y = 1/2` and compound Poisson for `Y < 0`.
    scale : array_like, Steps or function of time
        Multiplies the sizes.
    drift : array_like, Steps or function of time
        In events a year.

    Examples
    --------
    >>> dsp.CMY(C=2, M=1, Y=0).pmf(1, [0, 1, 2])
    array([0.25  , 0.25  , 0.1875])
    """

    C: Floats
    M: Floats
    Y: Floats
    scale: Curve
    drift: Curve

    _domains: ClassVar = {
        "C": NON_NEGATIVE,
        "M": POSITIVE,
        "Y": BELOW_ONE,
        "scale": NON_NEGATIVE,
        "drift": NON_NEGATIVE,
    }
    _curve_fields = frozenset({"scale", "drift"})
    _independent_increments = True
    _ranges: ClassVar = {
        "C": Range(0, 1e5, 1e-8),
        "M": DECAY,
        "Y": Range(-3, 0.999, 4),
        "scale": Range(0, 1000, 1e-4),
        "drift": INTENSITY,
    }
    _held: ClassVar = {"scale": 1, "drift": 0}

    def __init__(
        self, C: ArrayLike, M: ArrayLike, Y: ArrayLike, scale: CurveLike = 1, drift: CurveLike = 0
    ) -> None:
        super().__init__(C=C, M=M, Y=Y, scale=scale, drift=drift)

    @classmethod
    def _starts(cls, short: Floats, long: Floats) -> list[Start]:
        return [(activity((short + long) / 2, 5, 0.5), 5, 0.5, 1, 0)]

    def _levy_terms(self, request: TermRequest) -> list[Term]:
        jumps = TemperedStable._from_fields({"C": self.C, "M": self.M, "Y": self.Y})
        drift = drift_term("drift", self.drift, request)
        return [*scaled_jump_terms(jumps, self.scale, request), drift]

    def _terms(self, request: TermRequest) -> list[Term]:
        varies = callable(self.scale) or callable(self.drift)
        return self._levy_terms(request) if varies else super()._terms(request)
