"""The joint law of the counts in disjoint intervals."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from .._base.arrays import Answer, Floats, float_if_scalar
from .._base.checks import NON_NEGATIVE, as_floats, as_integers, require, require_one_each
from .._base.limits import HIGHEST_ORDER, new_result
from .._models import Model


def joint_pmf(
    model: Model, intervals: ArrayLike, counts: ArrayLike, *, threads: int | None = None
) -> Answer:
    """The chance of exactly `counts[..., i]` jumps in each of `intervals`.

    Parameters
    ----------
    model : Model
        A hazard with independent increments.
    intervals : array_like
        Pairs `(start, end)` in years, for `(start, end]`. They must not overlap.
    counts : array_like of int
        One for each interval along the last axis. The result has shape
        `model.shape + shape(counts)[:-1]`.
    threads : int, optional
        As for `Model.survival`.

    Examples
    --------
    >>> round(dsp.toolkit.joint_pmf(dsp.CMY(1, 1, 0), [(0, 1), (2, 3)], [1, 2]), 6)
    0.03125
    """
    if not (isinstance(model, Model) and model._independent_increments):
        raise ValueError(
            f"model must have independent increments, which no random intensity has; got {model!r}"
        )
    spans = _as_intervals(intervals)
    wanted = as_integers("counts", counts, 0, HIGHEST_ORDER)
    require_one_each("counts", wanted.shape, len(spans), "intervals")
    result = new_result(model.shape + wanted.shape[:-1])
    result.fill(1)
    for i, (start, end) in enumerate(spans):
        result *= model.pmf(end, wanted[..., i], t=start, threads=threads)
    return float_if_scalar(result)


def _as_intervals(intervals: ArrayLike) -> Floats:
    spans = as_floats("intervals", intervals, NON_NEGATIVE)
    if spans.ndim != 2 or spans.shape[1] != 2:
        raise ValueError(f"intervals must be a list of (start, end) pairs, got shape {spans.shape}")
    starts, ends = spans.T
    require(ends > starts, "the end of an interval", ends, "after its start")
    order = np.argsort(starts)
    is_clear = np.ones(len(spans), dtype=bool)
    is_clear[order[1:]] = starts[order[1:]] >= ends[order[:-1]]
    require(is_clear, "the start of an interval", starts, "outside the other intervals")
    return spans
