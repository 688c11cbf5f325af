"""A book's loss as a sum of independent parts.

Every contribution is a name's `E[own loss * weight[loss]]`. A weight is an array over the lattice,
whose last entry also serves for all larger losses. A part needs to know nothing of the others, if
their loss is first averaged out of the weight.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from functools import reduce
from typing import Protocol

import numpy as np

from .._base.arrays import Floats
from .._numerics.compound import convolve
from .._numerics.lattice import (
    MOST_WORKING_POINTS,
    LatticeTooLongError,
    Law,
    padded_sum,
    sums_beyond,
)

# Sums of many parts would grow without this: 100,000 of them then lose less than 1e-13 together.
_MASS_DROPPED = 1e-18


class Part(Protocol):
    """Amounts are in units of the lattice, and figures by name are at the rows of the book."""

    @property
    def law(self) -> Law: ...

    def weighted_losses(self, weight: Floats) -> Floats:
        """`E[loss of the name * weight[loss]]`."""

    def covariances(self) -> Floats:
        """`Cov(loss of the name, loss)`."""


def total_law(laws: Sequence[Law]) -> Law:
    if len(laws) == 1:
        return laws[0]
    first, second = total_law(laws[: len(laws) // 2]), total_law(laws[len(laws) // 2 :])
    pmf = convolve(first.pmf, second.pmf)
    pmf = pmf[: np.count_nonzero(sums_beyond(pmf) > _MASS_DROPPED) + 1]
    if pmf.size > MOST_WORKING_POINTS:
        raise LatticeTooLongError
    # All other fields add, the mass beyond to within its square.
    return Law(pmf, *map(math.fsum, zip(first[1:], second[1:], strict=True)))


def averaged(weight: Floats, pmf: Floats, beyond: float = 0) -> Floats:
    """`E[weight[j + loss]]` for each j, as a weight."""
    last = weight.size - 1
    pmf = np.pad(pmf, (0, max(weight.size - pmf.size, 0)))
    result: Floats = weight[-1] * (sums_beyond(pmf) + pmf + beyond)[last::-1]
    if weight[:last].any():
        result[:last] += convolve(pmf[:last], weight[last - 1 :: -1].copy())[last - 1 :: -1]
    return result


def weights_of_parts(weight: Floats, laws: Sequence[Law]) -> Iterator[Floats]:
    """For each of `laws` in turn, the weight with all the others averaged out."""
    if len(laws) == 1:
        yield weight
        return
    halves = laws[: len(laws) // 2], laws[len(laws) // 2 :]
    for half, other in (halves, halves[::-1]):
        rest = total_law(other)
        yield from weights_of_parts(averaged(weight, rest.pmf, rest.beyond), half)


def weighted_losses(parts: Sequence[Part], weight: Floats) -> Floats:
    weights = weights_of_parts(weight, [part.law for part in parts])
    each = (part.weighted_losses(own) for part, own in zip(parts, weights, strict=True))
    return reduce(padded_sum, each)


def covariances(parts: Sequence[Part]) -> Floats:
    return reduce(padded_sum, (part.covariances() for part in parts))
