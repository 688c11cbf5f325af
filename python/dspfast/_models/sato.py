"""The self-similar additive hazard."""

from __future__ import annotations

from typing import ClassVar

from numpy.typing import ArrayLike

from .._base.arrays import Floats
from .._base.checks import NON_NEGATIVE, POSITIVE, PROPER_FRACTION
from .cmy import CMY, activity
from .parametric import DECAY, Parametric, Range, Start


class Sato(Parametric):
    """A self-similar hazard with independent increments.

    Parameters
    ----------
    C, M, Y : array_like
        The hazard of the first year is that of `CMY(C, M, Y)`. `Y` is at least 0: no such
        increasing process exists below, where that law is not self-decomposable.
    exponent : array_like
        The hazard up to `T` years has the law of `T**exponent` times the first year's.

    Examples
    --------
    >>> dsp.Sato(C=1, M=1, Y=0, exponent=2).survival([1, 2, 3])
    array([0.5, 0.2, 0.1])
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
    _independent_increments = True
    _ranges: ClassVar = {
        "C": CMY._ranges["C"],
        "M": DECAY,
        "Y": Range(0, 0.999, 1),
        "exponent": Range(0.05, 5, 1e-4),
    }

    def __init__(self, C: ArrayLike, M: ArrayLike, Y: ArrayLike, exponent: ArrayLike) -> None:
        super().__init__(C=C, M=M, Y=Y, exponent=exponent)

    @classmethod
    def _starts(cls, short: Floats, long: Floats) -> list[Start]:
        shapes = [(300, 0.5, 1.5), (20, 0.05, 2), (1, 0.5, 1)]
        return [(activity(short, M, Y), M, Y, exponent) for M, Y, exponent in shapes]
