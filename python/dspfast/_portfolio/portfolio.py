"""A book of names, and the questions that it answers."""

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any, Self, Unpack

from numpy.typing import ArrayLike

from .._base.arrays import Floats, Integers
from .._base.checks import as_integers
from .._base.limits import HIGHEST_ORDER
from .._models import Model
from .._models.question import Options, Quantity, Question
from .curves import Curves
from .groups import Factor, Group, as_amounts, as_factors, as_groups
from .names import as_names, name_column

if TYPE_CHECKING:
    import polars as pl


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
        self._assign(as_groups(models), names, exposure, factors)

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
        book._assign([Group(model, rows) for model, rows in groups], names, exposure, factors)
        return book

    def _assign(
        self, groups: Sequence[Group], names: object, exposure: object, factors: object
    ) -> None:
        self._groups = tuple(group for group in groups if group.rows.size)
        self._size = sum(group.rows.size for group in groups)
        self._names = as_names(names, self._size)
        self._exposure = as_amounts("exposure", exposure, self._size)
        self._factors = as_factors(factors, self._size)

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

    def __repr__(self) -> str:
        kinds = ", ".join(dict.fromkeys(type(group.model).__name__ for group in self._groups))
        return (
            f"<Portfolio: names {self._size:,}, models {kinds or 'none'}, "
            f"exposure {self._exposure.sum():,.10g}, factors {len(self._factors)}>"
        )

    def survival(self, T: ArrayLike, n: ArrayLike = 1, **options: Unpack[Options]) -> Curves:
        """`P(tau_n > T)` for each name, its loadings included. The keywords are a model's."""
        return self._curves("survival", T, n, options)

    def default_probability(
        self, T: ArrayLike, n: ArrayLike = 1, **options: Unpack[Options]
    ) -> Curves:
        """`P(tau_n <= T)` for each name, with its relative accuracy kept when it is tiny."""
        return self._curves("default_probability", T, n, options)

    def _curves(self, quantity: str, T: ArrayLike, n: ArrayLike, options: Options) -> Curves:
        question = Question((self._size,), T, as_integers("n", n, 1, HIGHEST_ORDER), options)
        horizons = question.horizons.reshape(question.horizons.shape[:-1] + question.horizon_shape)
        horizons = horizons.copy()
        result = question.new_result()
        for group in self._groups:
            term = group.term(self._factors, question.method, question.rtol)
            question.fill(result, term, getattr(Quantity, quantity), group.rows)
        return Curves(quantity, question.deliver(result), self._names, horizons, question.orders)
