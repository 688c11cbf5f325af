"""From the shards of a book to its distributions."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from .._base import checks
from .._base.arrays import Floats
from .._base.checks import NON_NEGATIVE, POSITIVE
from .all_events import AllEvents
from .distribution import Distribution
from .first_events import FirstEvents
from .lattice import MOST_POINTS, LatticeTooLongError
from .shards import Shard, Shards, Workers
from .unit import default_unit, round_number

EVENTS = ("all", "first")

# The default unit rests on two moments, which rare, large bursts may hardly move. If they make the
# lattice too long, a unit this much larger is tried.
_COARSER = 100
_ATTEMPTS = 4


def loss_distribution(
    shards: Shards, T: object, unit: object, events: object, workers: Workers
) -> Distribution:
    request = _Request.checked(shards, T, events, workers)
    if unit is not None:
        return request.answer("loss", checks.as_float("unit", unit, POSITIVE))
    chosen = default_unit(shards(), request.T, events == "first", workers)
    for _ in range(_ATTEMPTS - 1):
        try:
            return request.answer("loss", chosen)
        except LatticeTooLongError:
            chosen = round_number(_COARSER * chosen)
    return request.answer("loss", chosen)


def count_distribution(shards: Shards, T: object, events: object, workers: Workers) -> Distribution:
    try:
        return _Request.checked(partial(counted, shards), T, events, workers).answer("count", 1.0)
    except LatticeTooLongError:
        raise LatticeTooLongError(
            f"the count needs a lattice of more than {MOST_POINTS:,} points; for a coarser one, "
            "give the names an exposure of 1 and ask for the loss with a larger unit"
        ) from None


def counted(shards: Shards) -> Iterator[Shard]:
    """The same names with exposures of 1."""
    return (replace(shard, exposure=np.broadcast_to(1.0, shard.rows.shape)) for shard in shards())


@dataclass(frozen=True)
class _Request:
    shards: Shards
    T: float
    events: str
    workers: Workers

    @classmethod
    def checked(cls, shards: Shards, T: object, events: object, workers: Workers) -> "_Request":
        events = checks.as_choice("events", events, EVENTS)
        if events == "first" and workers.client is not None:
            raise ValueError(
                'only events="all" runs on a cluster: the law of first events is not a sum over '
                "the parts of a book"
            )
        return cls(shards, checks.as_float("T", T, NON_NEGATIVE), events, workers)

    def answer(self, quantity: str, unit: float) -> Distribution:
        result = partial(Distribution, quantity=quantity, horizon=self.T, events=self.events)
        if self.events == "all":
            every = AllEvents(self.shards(), self.T, unit, self.workers)
            return result(
                every.law, unit, contributions=partial(_contributions, every, self.shards)
            )
        horizon = np.array([self.T])
        [first] = FirstEvents.at_horizons(self.shards(), horizon, unit, self.workers.threads)
        if quantity == "count":
            return result(first.count_law(), unit, points=first.names.steps.size + 1)
        return result(first.loss_law(), unit)


def _contributions(every: AllEvents, shards: Shards, point: int, share: float) -> Floats:
    return every.contributions(list(shards()), point, share)
