"""A book as the core's simulation takes it: the rates of bursts, and who is hit by them."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from .. import _core
from .._base.arrays import Floats, Integers, aligned
from .._base.errors import about_entry, naming_rows
from .._base.limits import require_memory
from .._models.question import Quantity
from .._numerics.lattice import CERTAIN_HAZARD, MOST_POINTS, LatticeTooLongError
from .counts import (
    BurstSource,
    burst_rates,
    count_law,
    read_own_bursts,
    whole_count_law,
    without_cumulants,
)
from .groups import Factor, Flags
from .shards import Shard, naming_factor

# Bursts this rare, as a share of a name's, are never drawn.
_NEGLIGIBLE = 1e-13
_MOST_BURSTS = 2**26
_BYTES_PER_BURST = 64
# A path takes some nanoseconds an event, so one with more than this would take minutes.
_MOST_EVENTS = 1e10
# Bursts up to this size cost little to read, so they are drawn at their own sizes even if smaller
# ones would hit every name.
_ALWAYS_READ = 2**13


class SharedEvents(NamedTuple):
    """As in cpp/portfolio/scenarios.hpp."""

    counts: Floats
    is_law: bool
    names: Integers
    loadings: Floats


class ScenarioBook(NamedTuple):
    """As in cpp/portfolio/scenarios.hpp."""

    exposure: Floats
    once: Flags
    own_rates: Floats
    own_names: Integers
    own_sizes: Integers
    shared: list[SharedEvents]
    seed: int

    def aligned(self) -> ScenarioBook:
        shared = [
            SharedEvents(aligned(c), law, aligned(n), aligned(w)) for c, law, n, w in self.shared
        ]
        exposure, once, rates, names, sizes = map(aligned, self[:5])
        return ScenarioBook(exposure, once, rates, names, sizes, shared, self.seed)


def scenario_book(
    shards: Sequence[Shard], factors: Sequence[Factor], T: float, seed: int, threads: int
) -> ScenarioBook:
    size = sum(shard.rows.size for shard in shards)
    exposure, once = np.empty(size), np.empty(size, bool)
    bursts = [(np.empty(0), np.empty(0, np.int64), np.empty(0, np.int64))]
    shared: list[SharedEvents] = []
    for shard in shards:
        exposure[shard.rows], once[shard.rows] = shard.exposure, shard.once
        if shard.once.any():
            names = shard.subset(shard.once)
            rates = np.minimum(-names.ask_own(Quantity.logpmf, T, 0, threads), CERTAIN_HAZARD)
            bursts.append((rates, names.rows, np.ones_like(names.rows)))
        if not shard.once.all():
            bursts.append(_own_bursts(shard.subset(~shard.once), T, shared))
        kinds = sum(rates.size for rates, _, _ in bursts)
        require_memory(f"a simulation of {kinds:,} kinds of events", _BYTES_PER_BURST * kinds)
    for index, factor in enumerate(factors):
        try:
            with naming_factor(index):
                shared.extend(_factor_events(factor, once, T))
        except LatticeTooLongError:
            raise ValueError(
                f"factor {index} can bring over {MOST_POINTS:,} events, too many to simulate"
            ) from None
    own_rates, own_names, own_sizes = map(np.concatenate, zip(*bursts, strict=True))
    events = own_rates.sum() + sum(part.counts @ np.arange(part.counts.size) for part in shared)
    if events > _MOST_EVENTS:
        raise ValueError(f"a path would have {events:.3g} events, too many to simulate")
    return ScenarioBook(exposure, once, own_rates, own_names, own_sizes, shared, seed)


def _own_bursts(
    shard: Shard, T: float, shared: list[SharedEvents]
) -> tuple[Floats, Integers, Integers]:
    """The rate, the name and the size of each kind of burst. Other events are added to `shared`."""

    def read(names: Shard) -> tuple[Floats, Integers, float]:
        probe = names.own_term(_core.portfolio.PROBE_MEAN / _MOST_BURSTS)
        source = BurstSource(names.own_term(), probe, T, _NEGLIGIBLE)
        return _core.portfolio.burst_table(source, shard.rows.size, _MOST_BURSTS)

    (rates, lengths, tail), cumulants = read_own_bursts(shard, read)
    if tail > _NEGLIGIBLE * (shard.rows.size + 1):
        sentence = "the hazard of {} has a tail too long to simulate every event"
        raise about_entry(ValueError, int(shard.rows[np.argmax(lengths)]), sentence)
    for weights, hazard in cumulants:
        laws: dict[float, Floats] = {}
        for row, weight in zip(
            shard.rows[:, None], np.broadcast_to(weights, shard.rows.shape), strict=True
        ):
            if weight not in laws:
                with naming_rows(row):
                    laws[weight] = whole_count_law(hazard, float(weight), T)
            shared.append(SharedEvents(laws[weight], True, row, np.ones(1)))
    sizes = np.arange(rates.size) - np.repeat(np.cumsum(lengths) - lengths, lengths)
    return rates, np.repeat(shard.rows, lengths), sizes


def _factor_events(factor: Factor, once: Flags, T: float) -> Iterator[SharedEvents]:
    names = np.flatnonzero(factor.loadings)
    if not names.size:
        return
    loadings = factor.loadings[names]
    total = float(loadings.sum())
    model, cumulants = without_cumulants(total * factor.model)
    # So many events are certain to hit every name. If each is lost once, more change nothing.
    enough = (CERTAIN_HAZARD + math.log(names.size)) * total / float(loadings.min())
    bounded = once[names].all() and enough < MOST_POINTS
    for weight, hazard in cumulants:
        if bounded and enough < _ALWAYS_READ:
            pmf = count_law(weight * hazard, T, round(enough))
            yield SharedEvents(np.append(pmf, max(1 - pmf.sum(), 0)), True, names, loadings)
        else:
            yield SharedEvents(whole_count_law(hazard, float(weight), T), True, names, loadings)
    if bounded and model.logpmf(T, 0) == -math.inf:  # such as a date of certain default
        yield SharedEvents(np.append(np.zeros(round(enough)), 1.0), True, names, loadings)
        return
    if bounded:
        source = BurstSource(model._term(), None, T)
        rates, _, tail = _core.portfolio.burst_table(source, 1, max(round(enough), _ALWAYS_READ))
        rates[-1] += tail
    else:
        rates = burst_rates(model, T, MOST_POINTS)[0]
    yield SharedEvents(rates, False, names, loadings)
