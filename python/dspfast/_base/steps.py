"""Step functions of time."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from .arrays import Answer, Floats, Shape, float_if_scalar, rows
from .batch import Batch
from .checks import FINITE, Domain, as_floats, as_times, require, require_one_each


class Steps(Batch):
    """A step function: `values[..., i]` on `(times[i-1], times[i]]`, and the last value beyond.

    Parameters
    ----------
    times : array_like
        The ends of the steps in years, strictly increasing. All names share them.
    values : array_like
        One for each time along the last axis. Any leading axes are the names'.

    Examples
    --------
    >>> dsp.Steps([1, 3], [0.01, 0.02])([0.5, 1, 2, 10])
    array([0.01, 0.01, 0.02, 0.02])
    """

    times: Floats
    values: Floats

    _row_fields = frozenset({"values"})
    _shared_fields = frozenset({"times"})

    def __init__(self, times: ArrayLike, values: ArrayLike) -> None:
        times = as_times("times", times)
        values = as_row_per_time("values", values, FINITE, "times", times)
        super().__init__(times=times, values=values)

    def __call__(self, time: ArrayLike) -> Answer:
        """The values at `time`, of shape `self.shape + shape(time)`."""
        piece = np.searchsorted(self.times[:-1], as_floats("time", time))
        return float_if_scalar(self.values[..., piece])


# A parameter that may vary with time: a number for each name, steps, or a function of an array.
Curve: TypeAlias = Floats | Steps | Callable[[Floats], ArrayLike]
CurveLike: TypeAlias = ArrayLike | Steps | Callable[[Floats], ArrayLike]


def as_row_per_time(name: str, value: object, domain: Domain, axis: str, times: Floats) -> Floats:
    """A copy of `value`, whose last axis must match `times`."""
    values = np.atleast_1d(as_floats(name, value, domain, copy=True))
    require_one_each(name, values.shape, times.size, axis)
    return values


def as_curve(name: str, value: Any, domain: Domain) -> Curve:
    """Check numbers and steps against `domain`. A function is checked where it is called."""
    if isinstance(value, Steps):
        require(domain.contains(value.values), name, value.values, domain.description)
        return value
    if callable(value):
        function: Callable[[Floats], ArrayLike] = value
        return function
    return as_floats(name, value, domain, copy=True)


def breaks_and_rows(curve: Floats | Steps, shape: Shape) -> tuple[Floats, Floats]:
    """Numbers or steps in the form of the core's `Steps`."""
    if isinstance(curve, Steps):
        return curve.times[:-1], rows(curve.values, shape)
    return np.empty(0), rows(np.asarray(curve)[..., np.newaxis], shape)
