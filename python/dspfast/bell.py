"""Bell polynomials, by recurrence.

The last axis of `x` holds `x_1 .. x_n`; any others are a batch. A value beyond the range of float64
raises OverflowError. Probabilities never pass through these unscaled polynomials.
"""

from __future__ import annotations

from collections.abc import Callable

from numpy.typing import ArrayLike

from . import _core
from ._base.arrays import Floats, rows
from ._base.checks import as_floats
from ._base.limits import HIGHEST_ORDER, new_result

__all__ = ["complete", "partial"]


def complete(x: ArrayLike) -> Floats:
    """`B_0 .. B_n`, where `exp(sum x_j z^j / j!) = sum B_m z^m / m!`.

    Parameters
    ----------
    x : array_like
        `x_1 .. x_n` along the last axis.

    Examples
    --------
    >>> dsp.bell.complete([1, 1, 1, 1])
    array([ 1.,  1.,  2.,  5., 15.])
    """
    return _table(_core.bell.complete, x, axes=1)


def partial(x: ArrayLike) -> Floats:
    """The table `B[m, k]` for `m, k = 0 .. n`: the part of `B_m` that has degree `k`.

    Parameters
    ----------
    x : array_like
        `x_1 .. x_n` along the last axis.

    Examples
    --------
    >>> dsp.bell.partial([1, 1, 1, 1])[4]
    array([0., 1., 7., 6., 1.])
    """
    return _table(_core.bell.partial, x, axes=2)


def _table(fill: Callable[[Floats, Floats], None], x: ArrayLike, axes: int) -> Floats:
    x = as_floats("x", x)
    if x.ndim == 0:
        raise ValueError(f"x must be a list x_1 .. x_n, got the single number {x}")
    batch, order = x.shape[:-1], x.shape[-1]
    if order > HIGHEST_ORDER:
        raise ValueError(f"x may have at most {HIGHEST_ORDER:,} entries, got {order:,}")
    result = new_result(batch + (order + 1,) * axes)
    fill(rows(x, batch), result)
    return result
