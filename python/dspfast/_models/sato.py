"""The self-similar additive hazard."""

from typing import ClassVar

from numpy.typing import ArrayLike

from .._base.arrays import Floats
from .._base.checks import NON_NEGATIVE, POSITIVE, PROPER_FRACTION
from .model import Model
from .terms import Term, TermRequest


class Sato(Model):
    """Independent increments, and at time `T` the law of `T**exponent` times `CMY(C, M, Y)` at 1.

    No such increasing process exists for `Y < 0`, whose law is not self-decomposable.
    """

    C: Floats
    M: Floats
    Y: Floats
    exponent: Floats

    _domains: ClassVar = {
        "C": NON_NEGATIVE,
        "M": POSITIVE,
        "Y": PROPER_FRACTION,
        "exponent": POSITIVE,
    }

    def __init__(self, C: ArrayLike, M: ArrayLike, Y: ArrayLike, exponent: ArrayLike) -> None:
        super().__init__(C=C, M=M, Y=Y, exponent=exponent)

    def _terms(self, request: TermRequest) -> list[Term]:
        return [request.closed_form("Sato", self.C, self.M, self.Y, self.exponent)]
