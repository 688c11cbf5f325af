"""The derivative of a batched function, by extrapolated differences."""

from collections.abc import Callable

import numpy as np

from .._base.arrays import Floats

_SHRINK = 2.5  # each step over the next
_MOST_STEPS = 24
_MOST_COLUMNS = 6
_GOOD_ENOUGH = 1e-9
# The rounding of a function's value, as the extrapolation magnifies it.
_NOISE = 1e-14


def derivative(
    quotient: Callable[[float], Floats], size: Floats, scale: Floats
) -> tuple[Floats, Floats]:
    """The limit of `quotient(share)` as `share` falls from 1 to 0, and an estimate of its error.

    `quotient` is the one-sided difference quotient over `share` times the first step, whose length
    is `scale`. The function's value has the magnitude `size`.

    This is Ridders' method: Richardson's extrapolation over shrinking steps, where each entry keeps
    the estimate that agreed best with its neighbours in the table. No single step would do for a
    batch, whose names and horizons bend on very different scales.
    """
    row = [quotient(1.0)]
    negligible = _NOISE * np.abs(row[0])
    best, error = row[0].copy(), np.full(row[0].shape, np.inf)
    for level in range(1, _MOST_STEPS):
        share = _SHRINK**-level
        noise = _NOISE * size / (share * scale)
        above, row = row, [quotient(share)]
        for column, coarser in enumerate(above[: _MOST_COLUMNS - 1], start=1):
            row.append(row[-1] + (row[-1] - coarser) / (_SHRINK**column - 1))
            if column < len(above):
                doubt = np.maximum(np.abs(row[-1] - row[-2]), np.abs(row[-1] - above[column]))
                doubt += noise
                np.copyto(best, row[-1], where=doubt < error)
                error = np.minimum(error, doubt)
        if (error <= np.maximum(_GOOD_ENOUGH * np.abs(best), _SHRINK * noise)).all():
            break
    # Where both the value and the derivative are 0, only the first step gives the error a scale.
    return best, np.where(error <= negligible, 0, error)
