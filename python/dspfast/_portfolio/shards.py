"""Self-contained shards of a book: what is streamed from a file or sent to a cluster."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from typing import TypeAlias, TypeVar

import numpy as np

from .. import _core
from .._base.arrays import Floats, Integers
from .._base.errors import naming, naming_rows
from .._distributed import Client, map_in_order
from .._models import Model, RiskyDates
from .._models.deterministic import AT_ONCE
from .._models.question import Quantity, ask_term
from .._models.terms import DEFAULT_RTOL, Term, TermRequest, added
from .groups import Factor, Flags

Result = TypeVar("Result")

# A book is cut in the same places with or without a cluster, so its sums have the same bits.
NAMES_PER_SHARD = 2**15


@dataclass(frozen=True)
class Shard:
    """The names at `rows` of a book. Their own hazards are the entries of `model`."""

    model: Model
    rows: Integers
    exposure: Floats
    factors: tuple[Factor, ...]
    once: Flags  # whether only a name's first event counts

    def subset(self, chosen: Flags) -> Shard:
        if chosen.all():
            return self
        return Shard(
            self.model[chosen] if self.model.shape else self.model,
            self.rows[chosen],
            self.exposure[chosen],
            tuple(Factor(factor.model, factor.loadings[chosen]) for factor in self.factors),
            self.once[chosen],
        )

    def defaulted(self) -> Flags:
        """Which names have already defaulted, as a loan with a PD of 1 has."""
        flags = np.zeros(self.rows.size, np.bool_)
        for weight, part in self.model._leaves():
            if isinstance(part, RiskyDates):
                flags |= (weight * part).survival(AT_ONCE, threads=1) == 0
        return flags

    def own_term(self, weight: Floats | float = 1.0) -> Term:
        # A model that holds only functions has shape (), however many names it stands for.
        return added(self.model._terms(TermRequest(self.rows.shape, weight)))

    def whole_term(
        self, method: str = "auto", rtol: float = DEFAULT_RTOL, weight: Floats | float = 1.0
    ) -> Term:
        """The own hazards plus each name's shares of the factors."""
        request = TermRequest(self.rows.shape, weight, method, rtol)
        terms = self.model._terms(request)
        for factor in self.factors:
            if factor.loadings.any():
                terms = terms + factor.model._terms(request.scaled(factor.loadings))
        return added(terms)

    def ask_own(self, quantity: Quantity, T: float, orders: Integers | int, threads: int) -> Floats:
        naming, wanted = partial(naming_rows, self.rows), np.ravel(orders)
        answers = ask_term(self.own_term(), self.rows.size, quantity, T, wanted, naming, threads)
        return answers.reshape(self.rows.size, *np.shape(orders))

    @contextmanager
    def naming_faults(self, ask: Callable[[Model], object]) -> Iterator[None]:
        """For work on `whole_term`: an error names the row of the book, or else a factor of that
        name, if `ask` fails for the factor alone."""
        try:
            with naming_rows(self.rows):
                yield
        except (ArithmeticError, ValueError) as error:
            at_fault = self.rows == getattr(error, "entry", None)
            for index, (model, loadings) in enumerate(self.factors):
                if loading := float(loadings[at_fault].sum()):
                    with naming_factor(index):
                        ask(loading * model)
            raise


@contextmanager
def naming_factor(index: int) -> Iterator[None]:
    """Within this, errors name the factor, those that would name nothing included."""
    with naming(f"factor {index}"):
        try:
            yield
        except (ArithmeticError, ValueError) as error:
            if "entry" in vars(error) or type(error) not in (ValueError, _core.ConvergenceError):
                raise
            raise type(error)(f"factor {index}: {error}") from error


# Goes through a book from its start each time it is called.
Shards: TypeAlias = Callable[[], Iterable[Shard]]


@dataclass(frozen=True)
class Workers:
    """Where shards are worked on: `threads` here, or the cluster of `client`."""

    threads: int = 0
    client: Client | None = None

    def map(self, work: Callable[..., Result], shards: Iterable[Shard]) -> Iterator[Result]:
        """`work(shard, threads=...)` for each. A Dask worker already runs a task on each thread."""
        threads = self.threads or int(self.client is not None)
        return map_in_order(self.client, partial(work, threads=threads), shards)
