"""The inputs of a term structure: numbers or functions, of one time or of two."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from .. import _core
from .._base import checks
from .._base.arrays import Floats
from .._base.checks import FINITE, FRACTION, Domain
from .._base.functions import CheckedFunction, Piecewise
from .._base.steps import Steps, as_curve

Line: TypeAlias = float | Steps | Callable[[Floats], ArrayLike]
Surface: TypeAlias = float | Callable[[Floats, Floats], ArrayLike]


def as_line(name: str, value: Any, domain: Domain = FINITE) -> Line:
    """A number, `Steps` or a function of one time, for one issuer."""
    line = as_curve(name, value, domain)
    if isinstance(line, Steps | np.ndarray) and line.shape:
        raise ValueError(
            f"{name} describes one issuer, but has the shape {line.shape} of several; "
            "give values that vary with time as Steps(times, values)"
        )
    return float(line) if isinstance(line, np.ndarray) else line


def as_surface(name: str, value: Any, domain: Domain = FINITE) -> Surface:
    """A number, or a function of the time and the maturity."""
    if isinstance(value, Steps):
        raise ValueError(f"{name} must be a number or a function of (t, u), got Steps")
    if callable(value):
        function: Surface = value
        return function
    return checks.as_float(name, value, domain)


def as_maturities(name: str, value: object, t: float) -> Floats:
    maturities = checks.as_floats(name, value)
    checks.require(maturities >= t, name, maturities, f"at or after the valuation time t = {t}")
    return maturities


def as_recovery(recovery: object) -> tuple[float, float]:
    """The least and the greatest share that a credit event leaves."""
    shares = checks.as_floats("recovery", recovery, FRACTION)
    if shares.shape not in ((), (2,)) or shares.flat[0] > shares.flat[-1] or shares.flat[0] == 1:
        raise ValueError(
            "recovery must be a number below 1, or the (lowest, highest) of a uniform range, "
            f"got {recovery!r}"
        )
    return float(shares.flat[0]), float(shares.flat[-1])


def evaluated(
    name: str, source: Line | Surface, *times: Floats | float, domain: Domain = FINITE
) -> Floats:
    """The checked values of `source`. A function gets flat arrays of equal length."""
    places = np.broadcast_arrays(*times)
    shape, size = places[0].shape, places[0].size
    if not callable(source) or not size:
        return np.full(shape, 0.0 if callable(source) else source)
    variables = ("t", "u") if len(times) == 2 else ("time",)
    if isinstance(source, Piecewise) and len(times) == 1 and not source.sizes:
        source = source.function  # `integrals` lays the breaks
    function = CheckedFunction(name, source, variables, domain)
    return function(*(place.flatten() for place in places)).reshape(shape)


def breaks_of(line: Line) -> Floats:
    if isinstance(line, Piecewise):
        return np.asarray(line.times, np.float64)
    return line.times[:-1] if isinstance(line, Steps) else np.empty(0)


def with_breaks(edges: Floats, breaks: Floats) -> Floats:
    """Ascending `edges`, and those of `breaks` that lie between them."""
    return np.union1d(edges, breaks[(breaks > edges[0]) & (breaks < edges[-1])])


def integrals(name: str, line: Line, edges: Floats, domain: Domain = FINITE) -> Floats:
    """The integrals of `line` between consecutive `edges`, which strictly increase."""
    if not callable(line):
        return line * np.diff(edges)
    fine = with_breaks(edges, breaks_of(line))
    if isinstance(line, Steps):
        pieces: Floats = line(fine[1:]) * np.diff(fine)
    else:
        function = partial(evaluated, name, line, domain=domain)
        pieces = _core.term_structure.integrals(function, fine, name)
    return np.add.reduceat(pieces, np.searchsorted(fine, edges[:-1]))


def integral_up_to(name: str, line: Line, t: float, T: Floats, breaks: ArrayLike = ()) -> Floats:
    """The integral of `line` from `t` to each `T`. It is known to jump at `breaks`."""
    edges = with_breaks(np.union1d(t, T), np.asarray(breaks, np.float64))
    return running_total(integrals(name, line, edges))[np.searchsorted(edges, T)]


def running_total(values: Floats) -> Floats:
    """The sums of the first 0, 1, 2, ... of `values`."""
    return np.concatenate([np.zeros((1, *values.shape[1:])), np.cumsum(values, axis=0)])


def section(name: str, surface: Surface, t: float) -> Line:
    """`surface` at the time `t`, as a function of the maturity."""
    if not callable(surface):
        return surface
    return lambda u: evaluated(name, surface, t, u)


def exponential(what: str, exponent: Floats) -> Floats:
    if (exponent < np.log(np.finfo(np.float64).max)).all():
        return np.asarray(np.exp(exponent))
    raise OverflowError(f"{what} exceeds float64; are the rates decimals?")
