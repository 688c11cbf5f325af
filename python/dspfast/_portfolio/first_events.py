"""The loss when names are lost once. The method is in cpp/defaults."""

from __future__ import annotations

import pickle
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from functools import cache, cached_property, partial

import numpy as np

from .. import _core
from .._base.arrays import Floats, Integers, aligned
from .._base.errors import naming_rows
from .._models import Model
from .._models.question import Quantity, ask_term
from .._numerics.lattice import (
    MOST_POINTS,
    TAIL_MASS,
    LatticeTooLongError,
    Law,
    first_moments,
    spaced,
    units_of,
)
from .counts import count_law
from .progress import report
from .shards import Shard, naming_factor

_ADVICE = 'use simulate(T, paths, seed=..., events="first"), which gives standard errors'
# The absolute error of a sum of a `CumulantHazard`'s probabilities.
_CUMULANT_NOISE = 1e-13
_NONE, _FIRST = np.array([0]), np.array([1])


class NoExactLawError(ValueError):
    """A first-events law is out of reach."""

    def __init__(self, reason: str, advice: str = _ADVICE) -> None:
        super().__init__(f"{reason}; {advice}")
        self.reason = reason


@contextmanager
def explaining_refusals() -> Iterator[None]:
    """Within this, the core's refusals come with what to do instead."""
    try:
        yield
    except _core.defaults.OutOfReachError as error:
        raise NoExactLawError(str(error)) from None
    except _core.defaults.LatticeTooLongError:
        raise LatticeTooLongError from None


class FactorCounts:
    """Factor `index` of a book, as cpp/defaults/factor.hpp describes it."""

    def __init__(self, index: int, model: Model, names: Integers, loadings: Floats) -> None:
        self.names, self.loadings = names, loadings
        self._model, self._naming = model, partial(naming_factor, index)
        self._term = cache(lambda scale: (scale * model)._term())
        self.pmf, self.tail = cache(self._pmf), cache(self._tail)  # contributions ask again
        self.noise = _CUMULANT_NOISE * _core.portfolio.has_absolute_accuracy(model._term())

    def is_infinite(self, T: float) -> bool:
        """Whether the hazard surely is by `T`, as after a risky date with a probability of 1."""
        if self.noise:
            return False
        term = self._term(float(self.loadings.sum()))
        return bool(ask_term(term, 1, Quantity.logpmf, T, _NONE, self._naming)[0] == -np.inf)

    def _pmf(self, scale: float, T: float, size: int) -> Floats:
        if not self.noise:
            return ask_term(self._term(scale), 1, Quantity.pmf, T, np.arange(size), self._naming)
        with self._naming():
            return count_law(scale * self._model, T, size)

    def _tail(self, scale: float, T: float, size: int) -> float:
        if self.noise:
            return max(1 - float(self.pmf(scale, T, size).sum()), 0)
        more = Quantity.default_probability
        return float(ask_term(self._term(scale), 1, more, T, np.array([size]), self._naming)[0])


def _joined(arrays: Iterable[np.ndarray], dtype: type = np.float64) -> np.ndarray:
    return np.concatenate([np.empty(0, dtype), *arrays])


class LatticeBook:
    """The names of some shards that can cost something, as cpp/defaults/book.hpp describes them.

    `units` are their exposures in multiples of `stride * unit`: round thousands on a lattice of
    ones would leave most points empty. If there is only one `horizon`, a factor that is sure to
    bring down all its names by then becomes part of their own hazards.
    """

    def __init__(
        self, shards: Sequence[Shard], unit: float, threads: int, horizon: float | None = None
    ) -> None:
        self._own = [(s.own_term(), s.rows.size, partial(naming_rows, s.rows)) for s in shards]
        self._threads = threads
        units = _joined(units_of(shard.exposure, unit) for shard in shards)
        once = _joined((shard.once for shard in shards), np.bool_)
        columns = list(zip(*(shard.factors for shard in shards), strict=True))
        self.taken = once.copy()
        for column in columns if not once.all() else ():
            self.taken |= _joined(factor.loadings > 0 for factor in column) > 0
        self.taken &= units > 0
        units, self.once = units[self.taken], once[self.taken]
        whole = units.astype(np.int64)
        is_spaced = units.size and whole.min() > 1 and (whole == units).all()
        self.stride = int(np.gcd.reduce(whole)) if is_spaced else 1
        self.units = units / self.stride
        self.factors = []
        self._doomed = np.zeros(self.units.size, np.bool_)
        for index, column in enumerate(columns):
            loadings = _joined(factor.loadings for factor in column)[self.taken]
            if not (names := np.flatnonzero(loadings)).size:
                continue
            factor = FactorCounts(index, column[0].model, names, loadings[names])
            if horizon is None or not factor.is_infinite(horizon):
                self.factors.append(factor)
            elif self.once[names].all():
                self._doomed[names] = True
            else:
                raise ValueError(
                    f"the hazard of factor {index} is infinite by T = {horizon:g}, so only the "
                    "first event of each name on it can be counted"
                )

    def own_chances(self, T: float) -> tuple[Floats, Floats]:
        """Those of survival and of default under the names' own hazards."""

        def ask(quantity: Quantity) -> Floats:
            each = (
                ask_term(term, size, quantity, T, _FIRST, naming, self._threads)
                for term, size, naming in self._own
            )
            chances: Floats = _joined(each)[self.taken]
            return chances

        default = ask(Quantity.default_probability)
        survival = 1 - default if default.max(initial=0) <= 0.5 else ask(Quantity.survival)
        survival[self._doomed], default[self._doomed] = 0, 1
        return survival, default


class FirstEvents:
    """The loss of the names that are lost once, and of the events that factors bring the others.

    Figures by name come in the order of the shards.
    """

    def __init__(self, shards: Sequence[Shard], T: float, unit: float, threads: int) -> None:
        self._shards: Sequence[Shard] | None = shards
        self._T, self._unit, self._threads = T, unit, threads
        book = self._book
        with explaining_refusals():
            (start, chances, beyond), error, self._sectors = _core.defaults.law(
                book, T, MOST_POINTS // book.stride, threads, report
            )
        if beyond >= TAIL_MASS:
            raise LatticeTooLongError
        pmf = spaced(np.concatenate([np.zeros(start), chances]), book.stride)
        mean = first_moments(pmf)[0]
        variance = float(((np.arange(pmf.size) - mean) ** 2 * pmf).sum())
        self.law = Law(pmf, beyond, mean, variance, error)

    def weighted_losses(self, weight: Floats) -> Floats:
        """`E[loss of the name * weight[loss]]`, for a weight that is not negative."""
        return np.maximum(self._weighted(weight), 0)  # rounding may fall on either side

    def covariances(self) -> Floats:
        return self._weighted(np.arange(self.law.pmf.size, dtype=np.float64) - self.law.mean)

    def __getstate__(self) -> dict[str, object]:
        """A law can be stored even if its models hold a lambda. Only its contributions are lost."""
        state = {name: value for name, value in vars(self).items() if name != "_book"}
        try:
            pickle.dumps([(s.model, [f.model for f in s.factors]) for s in self._shards or ()])
        except (pickle.PicklingError, AttributeError, TypeError):
            state["_shards"] = None
        return state

    @cached_property
    def _book(self) -> LatticeBook:
        if self._shards is None:
            raise ValueError(
                "this law was pickled without its models, which hold a function that pickle cannot "
                "store; ask for contributions first, or define the function at the top of a module"
            )
        return LatticeBook(self._shards, self._unit, self._threads, self._T)

    def _weighted(self, weight: Floats) -> Floats:
        book = self._book
        weight = np.append(weight[:: book.stride], weight[-1])
        sectors = [(start, aligned(pmf), beyond) for start, pmf, beyond in self._sectors]
        losses = np.zeros(book.taken.size)
        with explaining_refusals():
            losses[book.taken] = book.stride * _core.defaults.weighted_losses(
                book,
                self._T,
                MOST_POINTS // book.stride,
                weight,
                sectors,
                self._threads,
                report,
            )
        return losses
