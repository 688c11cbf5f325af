"""A book of names, and the questions that it answers."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._base import checks
from .._base.arrays import Floats, Integers, Shape, aligned, taken
from .._base.batch import public
from .._base.limits import HIGHEST_ORDER
from .._distributed import Client
from .._models import Model
from .._models.question import Options, Question
from .._models.terms import DEFAULT_RTOL, Method
from . import laws, marginals, scenarios
from .curves import Curves
from .distribution import Distribution
from .groups import (
    Events,
    Factor,
    Group,
    as_amounts,
    as_factors,
    as_groups,
    as_once,
    as_pairs,
    by_name,
)
from .names import as_names, name_column
from .scenarios import Scenarios
from .shards import NAMES_PER_SHARD, Shard, Workers

if TYPE_CHECKING:
    import polars as pl


@public
class Portfolio:
    """Names whose hazards are `own_i + sum_f loading_if * factor_f`, all parts independent.

    Parameters
    ----------
    models : Model or list of Model
        The own hazards: a batched model, or a list of models of any kinds, batches among them.
    names : list, optional
        One label a name. By default the row numbers.
    exposure : array_like
        What one event costs, in money: a number, or one for each name.
    factors : list of (Model, array_like)
        Pairs `(model, loadings)`, where `loadings` is a number, or one for each name.
    events : {"all", "first"}, or one for each name
        With "all" every jump costs the name's exposure. With "first" a name is lost once.

    Examples
    --------
    >>> market = dsp.CMY(C=0.05, M=2, Y=0.5)
    >>> dsp.Portfolio(dsp.Poisson([0.01, 0.03]), ["Alder", "Birch"], [100, 250], [(market, 0.5)])
    <Portfolio: names 2, models Poisson, exposure 350, factors 1>
    """

    _labels: Any = None  # the pandas index of the columns that it was made from

    def __init__(
        self,
        models: Model | Iterable[Model],
        names: Iterable[Any] | None = None,
        exposure: ArrayLike = 1,
        factors: Iterable[tuple[Model, ArrayLike]] = (),
        events: Events | Iterable[str] = "all",
    ) -> None:
        shape = models.shape if isinstance(models, Model) else ()
        pairs = as_pairs("factors", factors, "(model, loadings)")
        self._assign(as_groups(models), names, exposure, pairs, events, shape)
        loadings = {f"the loadings of factor {i}": pair[1] for i, pair in enumerate(pairs)}
        self._labels = checks.warn_of_labels(
            models=models, names=names, exposure=exposure, events=events, **loadings
        )

    @classmethod
    def _from_groups(
        cls,
        groups: Sequence[tuple[Model, Integers]],
        names: Iterable[Any] | None = None,
        exposure: ArrayLike = 1,
        factors: Iterable[tuple[Model, ArrayLike]] = (),
        events: Events | Iterable[str] = "all",
    ) -> Self:
        """From flat batches and their rows, which together must be 0, 1, 2, ..., each once.

        Pickles from release 0.1 call this by name.
        """
        book = cls.__new__(cls)
        book._assign(groups, names, exposure, factors, events)
        return book

    def _assign(
        self,
        groups: Sequence[tuple[Model, Integers]],
        names: object,
        exposure: object,
        factors: Iterable[tuple[Model, ArrayLike]],
        events: object,
        shape: Shape = (),
    ) -> None:
        self._groups = tuple(Group(model, aligned(rows)) for model, rows in groups if rows.size)
        self._size = sum(group.rows.size for group in self._groups)
        self._names = as_names(names, self._size)
        self._exposure = as_amounts("exposure", exposure, self._size, shape)
        self._factors = as_factors(factors, self._size, shape)
        self._once = by_name("events", as_once(events), self._size, shape)

    def __getstate__(self) -> dict[str, Any]:
        mixed = self._once.any() and not self._once.all()
        return {
            "groups": [*map(tuple, self._groups)],
            "names": self._names,
            "exposure": self._exposure,
            "factors": [*map(tuple, self._factors)],
            "events": self.events if mixed else "first" if self._once.any() else "all",
        }

    def __setstate__(self, state: Mapping[str, Any]) -> None:
        self._assign(**state)

    @property
    def names(self) -> pl.Series:
        """Each name's label."""
        return name_column(self._names, self._size)

    @property
    def exposure(self) -> Floats:
        """What one event of each name costs."""
        return self._exposure

    @property
    def factors(self) -> tuple[Factor, ...]:
        """Pairs `(model, loadings)`, with one loading a name."""
        return self._factors

    @property
    def events(self) -> NDArray[np.str_]:
        """For each name, "first" if it is lost once, and else "all"."""
        return np.where(self._once, "first", "all")

    def __len__(self) -> int:
        return self._size

    def __repr__(self) -> str:
        kinds = ", ".join(dict.fromkeys(type(group.model).__name__ for group in self._groups))
        once = f", lost once {self._once.sum():,}" if self._once.any() else ""
        return (
            f"<Portfolio: names {self._size:,}{once}, models {kinds or 'none'}, "
            f"exposure {self._exposure.sum():,.10g}, factors {len(self._factors)}>"
        )

    # fmt: off
    def survival(
        self, T: ArrayLike, n: ArrayLike = 1, *,
        t: ArrayLike = 0, count: ArrayLike = 0, hazard: ArrayLike | None = None,
        alive: bool = False, per_name: bool = False, method: Method = "auto",
        rtol: float = DEFAULT_RTOL, threads: int | None = None, out: Floats | None = None,
        client: Client | None = None,
    ) -> Curves:
        """`P(tau_n > T)` for each name, its loadings included.

        The parameters are those of `Model.survival`. With a Dask `client`, the book is shared out
        over its cluster.

        Examples
        --------
        >>> book = dsp.Portfolio(dsp.Poisson([0.01, 0.03]), ["Alder", "Birch"])
        >>> book.survival([1, 5])["Birch"].round(4)
        array([0.9704, 0.8607])
        """
        return self._curves("survival", T, n, client, locals())

    def default_probability(
        self, T: ArrayLike, n: ArrayLike = 1, *,
        t: ArrayLike = 0, count: ArrayLike = 0, hazard: ArrayLike | None = None,
        alive: bool = False, per_name: bool = False, method: Method = "auto",
        rtol: float = DEFAULT_RTOL, threads: int | None = None, out: Floats | None = None,
        client: Client | None = None,
    ) -> Curves:
        """`P(tau_n <= T)`, each name's PD, which keeps its relative accuracy when it is tiny.

        The parameters are those of `survival`.

        Examples
        --------
        >>> dsp.Portfolio(dsp.Poisson([0.01, 0.03])).default_probability(5).values.round(4)
        array([0.0488, 0.1393])
        """
        return self._curves("default_probability", T, n, client, locals())
    # fmt: on

    def loss_distribution(
        self,
        T: float,
        unit: float | None = None,
        *,
        events: Events | None = None,
        threads: int | None = None,
        client: Client | None = None,
    ) -> Distribution:
        """The law of the loss by `T`, on the lattice `0, unit, 2 unit, ...`.

        Parameters
        ----------
        T : float
            The horizon in years.
        unit : float, optional
            In money. An exposure between two points is split between them, which keeps the mean.
            By default it is small enough to keep the quantiles from 90% to 99.99% right to about
            1%, and divides all exposures if it can.
        events : {"all", "first"}, optional
            For all names, in place of the book's.
        threads : int, optional
            At most this many.
        client : dask.distributed.Client, optional
            A cluster to share the book out over, if every event counts.

        Examples
        --------
        >>> book = dsp.Portfolio(dsp.Poisson([0.1, 0.3]), exposure=[100, 250])
        >>> book.loss_distribution(1).quantile(0.99)
        500.0
        >>> book.loss_distribution(1, events="first").quantile(0.99)
        350.0
        """
        workers = Workers(checks.as_threads(threads), client)
        return laws.loss_distribution(self._shards, T, unit, self._events(events), workers)

    def count_distribution(
        self,
        T: float,
        *,
        events: Events | None = None,
        threads: int | None = None,
        client: Client | None = None,
    ) -> Distribution:
        """The law of the number of events by `T`, or with "first" of the names that defaulted.

        The parameters are those of `loss_distribution`.

        Examples
        --------
        >>> book = dsp.Portfolio(dsp.Poisson([0.1, 0.3]))
        >>> book.count_distribution(1, events="first").pmf.round(4)
        array([0.6703, 0.305 , 0.0247])
        """
        workers = Workers(checks.as_threads(threads), client)
        return laws.count_distribution(self._shards, T, self._events(events), workers)

    def simulate(
        self,
        T: float,
        paths: int,
        *,
        seed: int,
        events: Events | None = None,
        threads: int | None = None,
    ) -> Scenarios:
        """Draw the count and the loss at `T`, exactly, for any models and any number of factors.

        The same `seed` gives the same `paths` paths on any number of threads. The other parameters
        are those of `loss_distribution`.

        Examples
        --------
        >>> book = dsp.Portfolio(dsp.Poisson([0.1, 0.3]), exposure=[100, 250])
        >>> value, standard_error = book.simulate(1, 10_000, seed=1).mean
        >>> abs(value - 85) < 3 * standard_error
        True
        """
        shards = list(laws.with_events(self._shards, events))
        return scenarios.simulate(shards, self._factors, T, paths, seed, threads)

    def _events(self, events: Events | None) -> Events | None:
        return "all" if events is None and not self._once.any() else events

    def _shards(self, most_names: int = NAMES_PER_SHARD) -> Iterator[Shard]:
        for model, all_rows in self._groups:
            for start in range(0, all_rows.size, most_names):
                part = slice(start, start + most_names)
                rows = all_rows[part]
                own = model[part] if model.shape and rows.size < all_rows.size else model
                factors = tuple(Factor(f.model, taken(f.loadings, rows)) for f in self._factors)
                exposure, once = taken(self._exposure, rows), taken(self._once, rows)
                yield Shard(own, rows, exposure, factors, once)

    _pieces = _shards  # as the pickles of distributions from release 0.1 call it

    def _curves(
        self, quantity: str, T: ArrayLike, n: ArrayLike, client: Client | None, options: Options
    ) -> Curves:
        orders = checks.as_integers("n", n, 1, HIGHEST_ORDER)
        question = Question((self._size,), T, orders, options, self)
        horizons = question.horizons.reshape(question.horizons.shape[:-1] + question.horizon_shape)
        horizons = horizons.copy()
        result = question.new_result()
        marginals.fill(result, self._shards, quantity, question, client)
        return Curves(quantity, question.deliver(result), self._names, horizons, question.orders)
