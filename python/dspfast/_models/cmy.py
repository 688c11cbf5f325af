"""The hazard with tempered stable jumps."""

from typing import ClassVar

from numpy.typing import ArrayLike

from .._base.arrays import Floats
from .._base.checks import BELOW_ONE, NON_NEGATIVE, POSITIVE
from .._base.steps import Curve, CurveLike
from ..levy import TemperedStable
from .deterministic import drift_term
from .jumps import scaled_jump_terms
from .model import Model
from .terms import Term, TermRequest


class CMY(Model):
    """A hazard that grows at rate `drift` and jumps by `scale * z`.

    The sizes `z` have the Levy density `C exp(-M z) z**(-1 - Y)`, with `Y < 1`: gamma for `Y = 0`,
    inverse Gaussian for `Y = 1/2`, compound Poisson for `Y < 0`. `scale` and `drift` are numbers,
    `Steps` or functions of time.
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

    def __init__(
        self, C: ArrayLike, M: ArrayLike, Y: ArrayLike, scale: CurveLike = 1, drift: CurveLike = 0
    ) -> None:
        super().__init__(C=C, M=M, Y=Y, scale=scale, drift=drift)

    def _terms(self, request: TermRequest) -> list[Term]:
        if callable(self.scale) or callable(self.drift) or request.method == "malliavin":
            jumps = TemperedStable._from_fields({"C": self.C, "M": self.M, "Y": self.Y})
            drift = drift_term("drift", self.drift, request)
            return [*scaled_jump_terms(jumps, self.scale, request), drift]
        return [request.closed_form("CMY", self.C, self.M, self.Y, self.scale, self.drift)]
