"""From the shards of a book to its distributions."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from .._base import checks
from .._base.arrays import Floats, Integers
from .._base.checks import NON_NEGATIVE, POSITIVE
from .._base.errors import about_entry
from .._numerics.lattice import MOST_POINTS, LatticeTooLongError, Law
from .all_events import AllEvents
from .distribution import Distribution
from .first_events import FirstEvents
from .groups import EVENTS, Factor
from .shards import Shard, Shards, Workers
from .unit import with_default_unit


def loss_distribution(
    shards: Shards, T: object, unit: object, events: object, workers: Workers
) -> Distribution:
    """With `events` of None each name keeps its own. Only "all" takes the book as a stream."""
    T = checks.as_float("T", T, NON_NEGATIVE)
    shards, counting = _prepared(shards, events, workers)
    law_with = partial(_law, "loss", shards, T, counting, workers)
    if unit is not None:
        return law_with(checks.as_float("unit", unit, POSITIVE))
    return with_default_unit(law_with, shards(), T, workers)


def count_distribution(shards: Shards, T: object, events: object, workers: Workers) -> Distribution:
    T = checks.as_float("T", T, NON_NEGATIVE)
    shards, counting = _prepared(partial(counted, shards), events, workers)
    try:
        return _law("count", shards, T, counting, workers, 1.0)
    except LatticeTooLongError:
        raise LatticeTooLongError(
            f"the count needs a lattice of more than {MOST_POINTS:,} points; for a coarser one, "
            "give the names an exposure of 1 and ask for the loss with a larger unit"
        ) from None


def counted(shards: Shards) -> Iterator[Shard]:
    """The same names with exposures of 1."""
    return (replace(shard, exposure=np.broadcast_to(1.0, shard.rows.shape)) for shard in shards())


def with_events(shards: Shards, events: object) -> Iterator[Shard]:
    """The same names, with `events` in place of their own unless it is None."""
    once = None if events is None else checks.as_choice("events", events, EVENTS) == "first"
    for shard in shards():
        if once is not None:
            shard = replace(shard, once=np.broadcast_to(once, shard.rows.shape))
        defaulted = np.flatnonzero(shard.defaulted())
        if (endless := defaulted[~shard.once[defaulted] & (shard.exposure[defaulted] > 0)]).size:
            sentence = "{} has defaulted, so only its first event can be counted"
            raise about_entry(ValueError, int(shard.rows[endless[0]]), sentence)
        yield shard


def _prepared(shards: Shards, events: object, workers: Workers) -> tuple[Shards, str]:
    """The book with `events`, and which of them it then counts: "all", "first" or "mixed"."""
    if events is not None and checks.as_choice("events", events, EVENTS) == "all":
        return partial(with_events, shards, events), "all"
    if workers.client is not None:
        raise ValueError(
            'only events="all" runs on a cluster: the law of first events is not a sum over '
            "the parts of a book"
        )
    kept = list(with_events(shards, events))
    return kept.copy, "first" if all(shard.once.all() for shard in kept) else "mixed"


def _law(
    quantity: str, book: Shards, T: float, events: str, workers: Workers, unit: float
) -> Distribution:
    result = partial(Distribution, unit=unit, quantity=quantity, horizon=T, events=events)
    if events == "all":
        return result([AllEvents(book, T, unit, workers)])
    shards = list(book())
    defaults, pools = _divided(shards)
    rows = np.concatenate([np.empty(0, np.int64), *(shard.rows for shard in shards)])
    first = _ByRow(FirstEvents(defaults, T, unit, workers.threads), rows)
    if pools:
        return result([first, AllEvents(pools.copy, T, unit, workers)])
    return result([first], points=rows.size + 1 if quantity == "count" else None)


def _divided(shards: Sequence[Shard]) -> tuple[list[Shard], list[Shard]]:
    """The book as `FirstEvents` sees it, and what is independent of every name that is lost once.

    The second is the own hazards of the other names, and the factors that only they load on.
    """
    if all(shard.once.all() for shard in shards):
        return list(shards), []
    loaded = [[factor.loadings[shard.once].any() for factor in shard.factors] for shard in shards]
    shared = [any(column) for column in zip(*loaded, strict=True)]
    others = [not is_shared for is_shared in shared]

    def keeping(shard: Shard, kept: Sequence[bool]) -> Shard:
        none = np.broadcast_to(0.0, shard.rows.shape)
        pairs = zip(shard.factors, kept, strict=True)
        return replace(
            shard, factors=tuple(f if keep else Factor(f.model, none) for f, keep in pairs)
        )

    pools = (shard.subset(~shard.once) for shard in shards if not shard.once.all())
    return [keeping(s, shared) for s in shards], [keeping(s, others) for s in pools]


@dataclass(frozen=True)
class _ByRow:
    """`FirstEvents` as a `Part`. Its figures come in the order of the shards."""

    part: FirstEvents
    rows: Integers

    @property
    def law(self) -> Law:
        return self.part.law

    def weighted_losses(self, weight: Floats) -> Floats:
        return self.part.weighted_losses(weight)[np.argsort(self.rows, kind="stable")]

    def covariances(self) -> Floats:
        return self.part.covariances()[np.argsort(self.rows, kind="stable")]


def _contributions() -> None:
    """The pickles of distributions from release 0.1 name this; see `Distribution.__setstate__`."""
