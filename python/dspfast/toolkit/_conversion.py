"""The hazard `-log P(tau > t)` and the martingale hazard, which differ only at atoms."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .._base.arrays import Floats
from .._base.checks import NON_NEGATIVE, PROPER_FRACTION, Domain, as_floats, common_shape, require

# How far, as a share of its value, rounding may make a curve seem to fall.
_ROUNDING = 1e-12


class Cumulative(NamedTuple):
    """A curve that starts from 0: its `values` at some times, and its `jumps` at those times.

    Examples
    --------
    >>> dsp.toolkit.to_hazard([0.1, 0.6], jumps=[0, 0.5]).jumps.round(4)
    array([0.    , 0.6931])
    """

    values: Floats
    jumps: Floats


def to_martingale_hazard(values: ArrayLike, jumps: ArrayLike = 0) -> Cumulative:
    """The martingale hazard of the hazard that has these `values` and `jumps`.

    A jump `g` becomes `1 - exp(-g)`, a survivor's chance of default then.

    Parameters
    ----------
    values, jumps : array_like
        The cumulative hazard at some times along the last axis, and its jumps at them. A value
        includes the jump at its time, and the curve is continuous in between.

    Examples
    --------
    >>> dsp.toolkit.to_martingale_hazard([0.1, 0.6], jumps=[0, 0.5]).values.round(4)
    array([0.1   , 0.4935])
    """
    return _converted(values, jumps, NON_NEGATIVE, lambda sizes: -np.expm1(-sizes))


def to_hazard(values: ArrayLike, jumps: ArrayLike = 0) -> Cumulative:
    """The hazard `-log P(tau > t)` of a martingale hazard: the inverse of `to_martingale_hazard`.

    Parameters
    ----------
    values, jumps : array_like
        As there, but the `jumps` are chances, and must be below 1.

    Examples
    --------
    >>> dsp.toolkit.to_hazard([0.1, 0.6], jumps=[0, 0.5]).values.round(4)
    array([0.1   , 0.7931])
    """
    return _converted(values, jumps, PROPER_FRACTION, lambda chances: -np.log1p(-chances))


def _converted(
    values: ArrayLike, jumps: ArrayLike, domain: Domain, convert: Callable[[Floats], Floats]
) -> Cumulative:
    curve = as_floats("values", values, NON_NEGATIVE)
    if curve.ndim == 0:
        raise ValueError(f"values must have a last axis of times, got the one number {curve}")
    sizes = as_floats("jumps", jumps, domain)
    shape = common_shape({"values": curve.shape, "jumps": sizes.shape})
    curve, sizes = np.broadcast_to(curve, shape), np.broadcast_to(sizes, shape)
    rises = np.diff(curve, prepend=0) - sizes >= -_ROUNDING * curve
    require(rises, "values", curve, "at least the previous value plus the jump")
    converted = convert(sizes)
    continuous = curve - np.cumsum(sizes, axis=-1)
    return Cumulative(continuous + np.cumsum(converted, axis=-1), converted)
