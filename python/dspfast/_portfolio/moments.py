"""The mean (order 0) and the variance (order 1) of a loss in units, when every event counts.

They come from the models, not from the bursts, so they hold for tails of any length.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from .._base.arrays import Floats
from .._models import Model
from .._models.question import Quantity
from .._numerics.lattice import NEGLIGIBLE_TAIL, TAIL_MASS, LatticeTooLongError
from .shards import Shard

# A moment from quadrature is known to this share of itself.
_NOISE = 1e-9


def _of_events(order: int, counts: Floats, units: Floats, others: Floats | float) -> Floats:
    """From the moments of a count whose events cost `units`, and its other events `others`."""
    if not order:
        return np.asarray(counts[0] * units)
    rounding = (units % 1) * (1 - units % 1)
    return np.asarray(counts[0] * (units**2 + rounding) + (counts[1] - counts[0]) * units * others)


def own_moments(shard: Shard, units: Floats, T: float, threads: int, order: int) -> Floats:
    """Those of the loss from each name's own hazard."""
    costly = replace(shard, model=np.sign(units) * shard.model)
    counts = costly.ask_own(Quantity.moments, T, np.arange(order + 1), threads).T
    return _of_events(order, counts, units, units)


def factor_moments(factor: Model, units: Floats, mean_units: float, T: float, order: int) -> Floats:
    """What a name adds through a factor, per share of its events, which cost `mean_units`."""
    counts = [factor.count_mean(T), factor.count_variance(T) if order else 0]
    return _of_events(order, np.array(counts), units, mean_units)


def left_out(
    rate: float, names: int, kept: tuple[float, float], exact: Callable[[int], float]
) -> Floats:
    """The `rate` of the bursts that were not read, and what they add to the moments `kept`.

    However rare they are, that is much if the tail falls like a power.
    """
    if rate >= TAIL_MASS:
        raise LatticeTooLongError
    result = np.array([rate, 0, 0])
    for order in range(2 if rate > 2 * NEGLIGIBLE_TAIL * names else 0):
        try:
            missed = exact(order) - kept[order]
        except OverflowError:
            missed = math.inf
        result[1 + order] = missed if missed > _NOISE * kept[order] else 0
    return result
