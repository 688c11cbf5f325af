"""What every Levy measure can do: be added to another, and integrate a function."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any, NamedTuple

from numpy.typing import ArrayLike

from .. import _core
from .._base.arrays import Answer, Floats, Shape, column, float_if_scalar
from .._base.batch import Batch, public
from .._base.checks import (
    FINITE,
    NON_NEGATIVE,
    TOLERANCE,
    Domain,
    as_float,
    as_floats,
    common_shape,
    require,
)
from .._base.functions import CheckedFunction, require_callable
from .._base.limits import new_result

UP_TO_INFINITY = Domain("zero or more", lowest=0, highest=math.inf)


@public
class Integral(NamedTuple):
    """The result of a quadrature.

    Attributes
    ----------
    value : float or ndarray
    error : float or ndarray
        An estimate of the absolute error, of the same shape.
    evaluations : int
        The number of nodes over all entries, without those of the scan for features.

    Examples
    --------
    >>> value, error, evaluations = dsp.levy.Gamma(1, 2).integrate(lambda z: z)
    >>> abs(value - 0.5) <= error < 1e-10
    True
    """

    value: Answer
    error: Answer
    evaluations: int


class Measure(Batch):
    """A Levy measure `nu(dz)` on the sizes `z > 0`, for one name or an array of them.

    Jumps with a size in a set `A` arrive at the rate `nu(A)` a year. Measures add with `+`.

    Examples
    --------
    >>> (dsp.levy.Gamma([1, 2], 4) + dsp.levy.Atoms(3, 0.5)).shape
    (2,)
    """

    def integrate(
        self,
        function: Callable[[Floats], ArrayLike],
        lower: ArrayLike = 0,
        upper: ArrayLike = math.inf,
        *,
        rtol: float = 1e-10,
    ) -> Integral:
        """The integral of `function(z) nu(dz)` over `lower < z <= upper`.

        Parameters
        ----------
        function : callable
            It takes and returns an array.
        lower, upper : array_like, default 0 and inf
            They broadcast with the measure's names.
        rtol : float, default 1e-10
            If the function changes sign, it is relative to the integral of the absolute value.

        Returns
        -------
        Integral

        Examples
        --------
        The yearly rates of jumps above 1 and above 2:

        >>> dsp.levy.CompoundExponential(3, 1).integrate(lambda z: 1, [1, 2]).value.round(6)
        array([1.103638, 0.406006])
        """
        require_callable("function", function)
        lower = as_floats("lower", lower, NON_NEGATIVE)
        upper = as_floats("upper", upper, UP_TO_INFINITY)
        shape = common_shape(
            {"the measure": self.shape, "lower": lower.shape, "upper": upper.shape}
        )
        require(upper >= lower, "upper", upper + 0 * lower, "at least lower")
        value, error = new_result(shape), new_result(shape)
        evaluations = _core.levy.integrate(
            self._described(shape),
            CheckedFunction("function", function, ("z",), FINITE),
            column(lower, shape),
            column(upper, shape),
            as_float("rtol", rtol, TOLERANCE),
            value,
            error,
        )
        return Integral(float_if_scalar(value), float_if_scalar(error), evaluations)

    def __add__(self, other: Measure) -> Measure:
        """The jumps of both."""
        if not isinstance(other, Measure):
            return NotImplemented
        common_shape({"the left measure": self.shape, "the right measure": other.shape})
        return Sum(self._parts() + other._parts())

    def __radd__(self, other: int) -> Measure:
        """Lets the built-in `sum`, which starts from 0, add measures."""
        return self if isinstance(other, int) and other == 0 else NotImplemented

    def _parts(self) -> tuple[Measure, ...]:
        return (self,)

    def _add_to(self, description: _core.levy.Measure, shape: Shape) -> None:
        raise NotImplementedError

    def _described(self, shape: Shape) -> _core.levy.Measure:
        """This measure as the core reads it, with its names broadcast to `shape`."""
        description = _core.levy.Measure(math.prod(shape))
        for part in self._parts():
            part._add_to(description, shape)
        return description


class Sum(Measure):
    """`a + b`: the jumps of both measures."""

    parts: tuple[Measure, ...]

    def __init__(self, parts: tuple[Measure, ...]) -> None:
        super().__init__(parts=parts)

    def _parts(self) -> tuple[Measure, ...]:
        return self.parts

    def __reduce__(self) -> tuple[Any, ...]:
        return sum, (self.parts,)

    def __repr__(self) -> str:
        return " + ".join(map(repr, self.parts))


def as_measure(name: str, value: object) -> Measure:
    if not isinstance(value, Measure):
        hint = "; wrap a density in dsp.levy.Density" if callable(value) else ""
        raise ValueError(f"{name} must be a measure from dsp.levy, got {value!r}{hint}")
    return value
