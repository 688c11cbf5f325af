"""The loss when every event counts. Its coefficients add over the shards of a book."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial, reduce
from typing import NamedTuple

import numpy as np

from .. import _core
from .._base.arrays import Floats, Integers
from .._base.errors import naming_rows
from .._models import Model
from .._numerics.compound import FactorJumps, compound_law, dealt_law
from .._numerics.lattice import (
    MOST_POINTS,
    Law,
    first_moments,
    padded_sum,
    split,
    units_of,
)
from .counts import (
    LONG_TAIL,
    BurstSource,
    Cumulants,
    burst_rates,
    read_own_bursts,
    whole_count_law,
    without_cumulants,
)
from .moments import factor_moments, left_out, own_moments
from .parts import averaged, total_law, weights_of_parts
from .progress import report
from .shards import Shard, Shards, Workers, naming_factor


class _Counted(NamedTuple):
    """Events that are known by the law of their count, and their loss."""

    events: FactorJumps
    law: Law
    owner: int | Integers  # the index of a factor, or the rows of names that are alike


@dataclass(frozen=True)
class _Coefficients:
    """All that the loss law needs to know of some names."""

    own: Floats  # the rate of jumps of each size
    left_out: Floats  # that of the jumps left out, and what they add to the mean and the variance
    counted: tuple[_Counted, ...] = ()
    factors: tuple[Model, ...] = ()
    loadings: tuple[Floats, ...] = ()  # on each factor, summed by the size of the exposure

    def __add__(self, other: _Coefficients) -> _Coefficients:
        return _Coefficients(
            padded_sum(self.own, other.own),
            self.left_out + other.left_out,
            self.counted + other.counted,
            self.factors,
            tuple(map(padded_sum, self.loadings, other.loadings)),
        )


def _own_hazards(shard: Shard, units: Floats, T: float) -> tuple[BurstSource, Floats, int]:
    # An event that costs one unit with chance p < 1, and else nothing, is an event of p times the
    # hazard that always costs one unit.
    probe = shard.own_term(units * (_core.portfolio.PROBE_MEAN / MOST_POINTS))
    source = BurstSource(
        shard.own_term(np.minimum(units, 1)), probe, T, long_tail=LONG_TAIL / units.size
    )
    return source, np.maximum(units, 1), MOST_POINTS


def _coefficients(shard: Shard, T: float, unit: float, threads: int) -> _Coefficients:
    units = units_of(shard.exposure, unit)

    def read(names: Shard) -> tuple[Floats, Floats]:
        own, beyond = _core.portfolio.own_jumps(*_own_hazards(names, units, T), threads)
        by_name = partial(
            own_moments, replace(names, rows=np.arange(units.size)), units, T, threads
        )
        return own, left_out(beyond, units.size, first_moments(own), lambda k: by_name(k).sum())

    (own, rest), cumulants = read_own_bursts(shard, read)
    counted = tuple(_own_counts(cumulants, shard.rows, units, T, threads))
    loadings = tuple(split(units, factor.loadings) for factor in shard.factors)
    return _Coefficients(own, rest, counted, tuple(f.model for f in shard.factors), loadings)


def _own_counts(
    cumulants: Cumulants, rows: Integers, units: Floats, T: float, threads: int
) -> Iterator[_Counted]:
    for weights, hazard in cumulants:
        kinds = np.column_stack([weights * np.minimum(units, 1), np.maximum(units, 1)])
        distinct, kind_of = np.unique(kinds, axis=0, return_inverse=True)
        for kind, (weight, size) in enumerate(distinct.tolist()):
            alike = rows[kind_of.reshape(-1) == kind]
            with naming_rows(alike):
                pmf = whole_count_law(hazard, weight, T, alike.size)
            events = FactorJumps(pmf, split(np.array([size]), np.ones(1)))
            yield _Counted(events, dealt_law(events, threads), alike)


class AllEvents:
    """The `Part` of a book's loss that comes from names whose every event counts."""

    counted: tuple[_Counted, ...] = ()

    def __init__(self, shards: Shards, T: float, unit: float, workers: Workers) -> None:
        self.shards, self.T, self.unit, self.threads = shards, T, unit, workers.threads
        each = workers.map(partial(_coefficients, T=T, unit=unit), shards())
        book = reduce(
            _Coefficients.__add__, each, next(each, _Coefficients(np.zeros(1), np.zeros(3)))
        )
        self.counted = book.counted

        # A factor acts as one Cox process with the sum of the loadings, each of whose events hits
        # a name with a chance in proportion to its loading. Events that cost nothing are left out.
        self.factors: dict[int, tuple[float, FactorJumps]] = {}
        rest = book.left_out.copy()
        for index, (model, loadings) in enumerate(zip(book.factors, book.loadings, strict=True)):
            report((index + 1) / (len(book.factors) + 2))  # the names came first, the sum is last
            if total := float(loadings[1:].sum()):
                with naming_factor(index):
                    rest += self._add_factor(index, model, total, loadings)
        report(1 - 1 / (len(book.factors) + 2))
        beyond, excess, spread = rest.tolist()
        law = compound_law(
            book.own, [jumps for _, jumps in self.factors.values()], beyond, self.threads
        )
        self.bursts = law._replace(
            mean=law.mean + excess, variance=law.variance + spread, excess=excess
        )
        self.law = total_law(self._laws())
        report(1)

    def _add_factor(self, index: int, model: Model, total: float, loadings: Floats) -> Floats:
        severity = np.append(0.0, loadings[1:] / total)
        divisible, cumulants = without_cumulants(total * model)
        for weight, hazard in cumulants:
            events = FactorJumps(whole_count_law(hazard, float(weight), self.T), severity)
            self.counted += (_Counted(events, dealt_law(events, self.threads), index),)
        mean = first_moments(severity)[0]
        rates, tail = burst_rates(divisible, self.T, round(2 * MOST_POINTS / (1 + mean)))
        self.factors[index] = total, (jumps := FactorJumps(rates, severity))

        def exact(order: int) -> float:
            sizes = np.arange(severity.size, dtype=np.float64)
            return float(severity @ factor_moments(divisible, sizes, mean, self.T, order))

        return left_out(tail, 1, jumps.moments(), exact)

    def _laws(self) -> list[Law]:
        return [self.bursts, *(part.law for part in self.counted)]

    def weighted_losses(self, weight: Floats) -> Floats:
        result = self._by_palm(weight)
        if self.law.excess and weight[-1]:
            means = self._by_name(partial(self._moments, order=0))
            result += weight[-1] * (means - self._by_palm(np.ones(1)))
        return result

    def _by_palm(self, weight: Floats) -> Floats:
        """By Palm's formula, a jump of size j adds j times its rate times E[weight[loss + j]]."""
        weights = weights_of_parts(weight, self._laws())
        after_jump = averaged(next(weights), self.bursts.pmf, self.bursts.beyond)
        # For an event of each size: the size, times the rate of events, times the mean weight.
        by_size = {i: self._by_size(jumps, after_jump) for i, (_, jumps) in self.factors.items()}
        of_rows = []
        for (events, _, owner), others_out in zip(self.counted, weights, strict=True):
            values = self._by_size(events, others_out)
            if isinstance(owner, int):
                by_size[owner] += values
            else:
                of_rows.append((owner, values @ events.severity / owner.size))

        def of_shard(shard: Shard, units: Floats) -> Floats:
            sums, _ = read_own_bursts(
                shard,
                lambda names: _core.portfolio.weigh_own_jumps(
                    *_own_hazards(names, units, self.T), after_jump, self.threads
                ),
            )
            for index, values in by_size.items():
                share = shard.factors[index].loadings / self.factors[index][0]
                sums += share * np.interp(units, np.arange(values.size), values)
            return sums

        result = self._by_name(of_shard)
        for rows, value in of_rows:
            result[rows] += value
        return result

    def _by_size(self, jumps: FactorJumps, weight: Floats) -> Floats:
        """An event is one of k with a chance in proportion to k bursts[k], and the k - 1 others
        add their losses."""
        others = (np.arange(jumps.bursts.size) * jumps.bursts)[1:]
        sizes = np.arange(jumps.severity.size)
        if not (events := float(others.sum())):
            return np.zeros(sizes.size)
        # Twice the lattice, since the others reach further than the loss alone.
        pmf = FactorJumps(others / events, jumps.severity).dealt(
            2 * self.law.pmf.size, self.threads
        )
        return events * sizes * averaged(weight, pmf)[np.minimum(sizes, weight.size - 1)]

    def covariances(self) -> Floats:
        return self._by_name(partial(self._moments, order=1))

    def _moments(self, shard: Shard, units: Floats, order: int) -> Floats:
        result = own_moments(shard, units, self.T, self.threads, order)
        for index, (total, jumps) in self.factors.items():
            model, loadings = shard.factors[index]
            mean = first_moments(jumps.severity)[0]
            with naming_factor(index):
                result += (
                    loadings / total * factor_moments(total * model, units, mean, self.T, order)
                )
        return result

    def _by_name(self, figure: Callable[[Shard, Floats], Floats]) -> Floats:
        shards = list(self.shards())
        result = np.zeros(max((int(shard.rows.max()) + 1 for shard in shards), default=0))
        for done, shard in enumerate(shards, 1):
            result[shard.rows] = figure(shard, units_of(shard.exposure, self.unit))
            report(done / len(shards))
        return result
