"""A book of names, and the questions that it answers."""

from collections.abc import Iterable, Iterator, Sequence
from typing import TYPE_CHECKING, Any, Literal, Self, TypeAlias, Unpack

from numpy.typing import ArrayLike

from .._base import checks
from .._base.arrays import Floats, Integers, Shape, aligned
from .._base.checks import NON_NEGATIVE
from .._base.limits import HIGHEST_ORDER
from .._base.seeds import as_paths, as_seed
from .._distributed import Client
from .._models import Model
from .._models.question import Options, Question
from . import laws, marginals, scenarios
from .curves import Curves
from .distribution import Distribution
from .first_events import at_least
from .groups import Factor, Group, as_amounts, as_factors, as_groups
from .names import as_names, name_column
from .scenarios import Scenarios
from .shards import NAMES_PER_SHARD, Shard, Workers, cut

if TYPE_CHECKING:
    import polars as pl

Events: TypeAlias = Literal["all", "first"]


class Portfolio:
    """Names whose hazards are `own_i + sum_f loading_if * factor_f`, all parts independent.

    models
        The own hazards: a batched model, or a list of models of any kinds, batches among them.
    names
        One label a name. By default the row numbers.
    exposure
        What one event costs: a number, or one for each name.
    factors
        Pairs `(model, loadings)`, where `loadings` is a number, or one for each name.
    """

    def __init__(
        self,
        models: Model | Iterable[Model],
        names: Iterable[Any] | None = None,
        exposure: ArrayLike = 1,
        factors: Iterable[tuple[Model, ArrayLike]] = (),
    ) -> None:
        shape = models.shape if isinstance(models, Model) else ()
        self._assign(as_groups(models), names, exposure, factors, shape)

    @classmethod
    def _from_groups(
        cls,
        groups: Sequence[tuple[Model, Integers]],
        names: Iterable[Any] | None = None,
        exposure: ArrayLike = 1,
        factors: Iterable[tuple[Model, ArrayLike]] = (),
    ) -> Self:
        """From flat batches and their rows, which together must be 0, 1, 2, ..., each once."""
        book = cls.__new__(cls)
        grouped = [Group(model, aligned(rows)) for model, rows in groups]
        book._assign(grouped, names, exposure, factors)
        return book

    def _assign(
        self,
        groups: Sequence[Group],
        names: object,
        exposure: object,
        factors: object,
        shape: Shape = (),
    ) -> None:
        self._groups = tuple(group for group in groups if group.rows.size)
        self._size = sum(group.rows.size for group in groups)
        self._names = as_names(names, self._size)
        self._exposure = as_amounts("exposure", exposure, self._size, shape)
        self._factors = as_factors(factors, self._size, shape)

    @property
    def names(self) -> "pl.Series":
        return name_column(self._names, self._size)

    @property
    def exposure(self) -> Floats:
        return self._exposure

    @property
    def factors(self) -> tuple[Factor, ...]:
        return self._factors

    def __len__(self) -> int:
        return self._size

    def __reduce__(self) -> tuple[Any, ...]:
        return self._from_groups, (self._groups, self._names, self._exposure, self._factors)

    def __repr__(self) -> str:
        kinds = ", ".join(dict.fromkeys(type(group.model).__name__ for group in self._groups))
        return (
            f"<Portfolio: names {self._size:,}, models {kinds or 'none'}, "
            f"exposure {self._exposure.sum():,.10g}, factors {len(self._factors)}>"
        )

    def survival(
        self,
        T: ArrayLike,
        n: ArrayLike = 1,
        *,
        client: Client | None = None,
        **options: Unpack[Options],
    ) -> Curves:
        """`P(tau_n > T)` for each name, its loadings included.

        The keywords are a model's. With a Dask `client`, the book is shared out over its cluster.
        """
        return self._curves("survival", T, n, client, options)

    def default_probability(
        self,
        T: ArrayLike,
        n: ArrayLike = 1,
        *,
        client: Client | None = None,
        **options: Unpack[Options],
    ) -> Curves:
        """`P(tau_n <= T)` for each name, with its relative accuracy kept when it is tiny."""
        return self._curves("default_probability", T, n, client, options)

    def count_distribution(
        self,
        T: float,
        *,
        events: Events = "all",
        threads: int | None = None,
        client: Client | None = None,
    ) -> Distribution:
        """The law of the number of events by `T`, or with "first" of the names that defaulted."""
        workers = Workers(checks.as_threads(threads), client)
        return laws.count_distribution(self._shards, T, events, workers)

    def loss_distribution(
        self,
        T: float,
        unit: float | None = None,
        *,
        events: Events = "all",
        threads: int | None = None,
        client: Client | None = None,
    ) -> Distribution:
        """The law of the loss by `T`, on the lattice `0, unit, 2 unit, ...`.

        unit
            An exposure between two points is split between them, which keeps the mean. By default
            a divisor of all exposures if there is a handy one, else a round number.
        events
            With "all" every jump costs the name's exposure. With "first" a name is lost once; that
            is exact with one factor at most, and `simulate` serves other books.
        client
            A Dask client to share the book out over, for "all" events.
        """
        workers = Workers(checks.as_threads(threads), client)
        return laws.loss_distribution(self._shards, T, unit, events, workers)

    def simulate(
        self, T: float, paths: int, *, seed: int, events: Events = "all", threads: int | None = None
    ) -> Scenarios:
        """Draw the count and the loss at `T`, exactly, for any models and any number of factors.

        The same `seed` gives the same paths on any number of threads.
        """
        return scenarios.simulate(
            list(self._shards()),
            self._exposure,
            self._factors,
            checks.as_float("T", T, NON_NEGATIVE),
            as_paths(paths),
            seed=as_seed(seed),
            first_only=checks.as_choice("events", events, laws.EVENTS) == "first",
            threads=checks.as_threads(threads),
        )

    def _shards(self, most_names: int = NAMES_PER_SHARD) -> Iterator[Shard]:
        return cut(self._groups, self._exposure, self._factors, most_names)

    def _curves(
        self, quantity: str, T: ArrayLike, n: ArrayLike, client: Client | None, options: Options
    ) -> Curves:
        question = Question((self._size,), T, checks.as_integers("n", n, 1, HIGHEST_ORDER), options)
        horizons = question.horizons.reshape(question.horizons.shape[:-1] + question.horizon_shape)
        horizons = horizons.copy()
        result = question.new_result()
        if client is None:
            marginals.fill_here(result, self._shards(max(self._size, 1)), quantity, question)
        else:
            shards = self._shards(marginals.names_per_task(question))
            marginals.fill_on_cluster(result, shards, quantity, question, client)
        return Curves(quantity, question.deliver(result), self._names, horizons, question.orders)

    def _at_least(self, k: int, horizons: Floats, threads: int = 0) -> Floats:
        """P(at least `k` names have defaulted) at checked `horizons`, accurate when tiny."""
        shards = list(laws.counted(self._shards))
        return at_least(shards, k, horizons.reshape(-1), threads).reshape(horizons.shape)

    def _breaks(self) -> list[float]:
        """The times at which some hazard jumps or changes its slope abruptly."""
        return sorted({time for shard in self._shards() for time in shard.whole_term().breaks})
