"""The measures whose parameters are numbers."""

from __future__ import annotations

import math
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike

from .. import _core
from .._base.arrays import Floats, Shape, column, rows
from .._base.checks import BELOW_ONE, NON_NEGATIVE, POSITIVE, as_floats
from ._measure import Measure


class Tempered(Measure):
    """A measure with the density `C exp(-M z) z**(-1 - Y)`, in whatever parameters."""

    def _tempered(self) -> tuple[Floats, Floats, Floats | float]:
        """`C`, `M` and `Y`."""
        raise NotImplementedError

    def _add_to(self, description: _core.levy.Measure, shape: Shape) -> None:
        description.add_tempered(*(column(values, shape) for values in self._tempered()))


class TemperedStable(Tempered):
    """Jumps with the density `C exp(-M z) z**(-1 - Y)` a year.

    Parameters
    ----------
    C : array_like
        The activity: all rates are proportional to it.
    M : array_like
        Jumps much larger than `1 / M` are rare.
    Y : array_like
        Below 1. For `Y >= 0` there are infinitely many small jumps.

    Examples
    --------
    >>> round(dsp.levy.TemperedStable(C=0.5, M=2, Y=0.5).integrate(lambda z: z).value, 6)
    0.626657
    """

    C: Floats
    M: Floats
    Y: Floats

    _domains: ClassVar = {"C": NON_NEGATIVE, "M": POSITIVE, "Y": BELOW_ONE}

    def __init__(self, C: ArrayLike, M: ArrayLike, Y: ArrayLike) -> None:
        super().__init__(C=C, M=M, Y=Y)

    def _tempered(self) -> tuple[Floats, Floats, Floats]:
        return self.C, self.M, self.Y


class Gamma(Tempered):
    """Jumps with the density `a exp(-b z) / z` a year.

    Parameters
    ----------
    a, b : array_like
        The shape and the rate of the gamma law that a year's jumps add up to.

    Examples
    --------
    >>> round(dsp.levy.Gamma(a=1.5, b=4).integrate(lambda z: z).value, 6)  # a / b
    0.375
    """

    a: Floats
    b: Floats

    _domains: ClassVar = {"a": NON_NEGATIVE, "b": POSITIVE}

    def __init__(self, a: ArrayLike, b: ArrayLike) -> None:
        super().__init__(a=a, b=b)

    def _tempered(self) -> tuple[Floats, Floats, float]:
        return self.a, self.b, 0.0


class InverseGaussian(Tempered):
    """Jumps with the density `a exp(-b**2 z / 2) / sqrt(2 pi z**3)` a year.

    Parameters
    ----------
    a, b : array_like
        A year's jumps add up to an inverse Gaussian of mean `a / b` and variance `a / b**3`.

    Examples
    --------
    >>> round(dsp.levy.InverseGaussian(a=1, b=2).integrate(lambda z: z**2).value, 6)
    0.125
    """

    a: Floats
    b: Floats

    _domains: ClassVar = {"a": NON_NEGATIVE, "b": POSITIVE}

    def __init__(self, a: ArrayLike, b: ArrayLike) -> None:
        super().__init__(a=a, b=b)

    def _tempered(self) -> tuple[Floats, Floats, float]:
        return self.a / math.sqrt(2 * math.pi), _product("b**2 / 2", self.b, self.b / 2), 0.5


class CompoundExponential(Tempered):
    """Finitely many jumps, of exponential sizes.

    Parameters
    ----------
    rate : array_like
        Jumps a year.
    decay : array_like
        The inverse of their mean size.

    Examples
    --------
    >>> round(dsp.levy.CompoundExponential(rate=3, decay=10).integrate(lambda z: z).value, 6)
    0.3
    """

    rate: Floats
    decay: Floats

    _domains: ClassVar = {"rate": NON_NEGATIVE, "decay": POSITIVE}

    def __init__(self, rate: ArrayLike, decay: ArrayLike) -> None:
        super().__init__(rate=rate, decay=decay)

    def _tempered(self) -> tuple[Floats, Floats, float]:
        return _product("rate * decay", self.rate, self.decay), self.decay, -1.0


class Atoms(Measure):
    """Jumps of a few fixed sizes.

    Parameters
    ----------
    sizes, rates : array_like
        The size `sizes[..., i]` comes `rates[..., i]` times a year. Leading axes are the names'.

    Examples
    --------
    >>> dsp.levy.Atoms(sizes=[0.5, 2], rates=[1, 0.25]).integrate(lambda z: z).value
    1.0
    """

    sizes: Floats
    rates: Floats

    _domains: ClassVar = {"sizes": POSITIVE, "rates": NON_NEGATIVE}
    _row_fields = frozenset({"sizes", "rates"})

    def __init__(self, sizes: ArrayLike, rates: ArrayLike) -> None:
        sizes = np.atleast_1d(as_floats("sizes", sizes, POSITIVE))
        rates = np.atleast_1d(as_floats("rates", rates, NON_NEGATIVE))
        if sizes.shape[-1] != rates.shape[-1]:
            raise ValueError(
                "sizes and rates must have one entry for each atom along their last axes, "
                f"got shapes {sizes.shape} and {rates.shape}"
            )
        super().__init__(sizes=sizes, rates=rates)

    def _add_to(self, description: _core.levy.Measure, shape: Shape) -> None:
        description.add_atoms(rows(self.sizes, shape), rows(self.rates, shape))


def _product(name: str, left: Floats, right: Floats) -> Floats:
    try:
        with np.errstate(over="raise", under="raise"):
            return left * right
    except FloatingPointError:
        raise ValueError(f"{name} is beyond the range of float64") from None
