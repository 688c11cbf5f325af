"""`dspfast survival`: each name's curves, streamed from file to file."""

import functools
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, closing
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import numpy as np
import typer

from .._base.arrays import Floats, Integers
from .._base.checks import NON_NEGATIVE, as_floats, as_integers, as_threads
from .._base.limits import HIGHEST_ORDER
from .._core import ConvergenceError
from .._distributed import connect, map_in_order
from .._plots import canvas, draw_curves, require_picture_path
from .._portfolio import Portfolio
from .._portfolio.curves import Curves
from . import options
from .output import emit, progress

if TYPE_CHECKING:
    import polars as pl

# Of the result, at a time: enough to hide the cost of a step, and some tens of megabytes.
_ROWS_PER_SHARD = 2**20
_MOST_VALUES_PLOTTED = 2**23


def survival(
    file: options.Book,
    horizons: Annotated[
        list[str],
        typer.Option("--horizons", "-T", metavar="LIST", help="In years, such as 0.5,1,3."),
    ],
    orders: options.Orders = None,
    default_probability: Annotated[
        bool,
        typer.Option("--default-probability", help="Give P(tau_n <= T), accurate when tiny."),
    ] = False,
    factors: options.Factors = None,
    output: options.Output = None,
    plot: options.Plot = None,
    scheduler: options.Scheduler = None,
    threads: options.Threads = None,
    decimal: options.Decimal = None,
    encoding: options.Encoding = None,
    sheet: options.Sheet = None,
) -> None:
    """P(tau_n > T) for each name, horizon and order."""
    from .._files.reader import scan_book

    T = as_floats("--horizons", options.numbers("--horizons", horizons), NON_NEGATIVE)
    n = as_integers("--orders", options.numbers("--orders", orders or ["1"]), 1, HIGHEST_ORDER)
    as_threads(threads)
    options.check_outputs(output, file, factors, plot=plot)
    if plot is not None:
        require_picture_path(plot)
    question = Portfolio.default_probability if default_probability else Portfolio.survival
    answer = functools.partial(_answer, question, T, n, threads)
    most_names = max(_ROWS_PER_SHARD // (T.size * n.size), 1)
    with ExitStack() as stack:
        client = None if scheduler is None else stack.enter_context(connect(scheduler))
        books = scan_book(
            file, factors, most_names, decimal=decimal, encoding=encoding, sheet=sheet
        )
        answers = map_in_order(client, answer, stack.enter_context(closing(books)))
        advance = stack.enter_context(progress("survival"))
        emit(_tables(stack.enter_context(closing(answers)), advance, plot), output)


def _answer(
    question: Callable[..., Curves],
    T: Floats,
    n: Integers,
    threads: int | None,
    shard: tuple[Portfolio, float],
) -> tuple[Curves, float]:
    book, done = shard
    try:
        return question(book, T, n, threads=threads), done
    except (ValueError, OverflowError, ConvergenceError) as error:
        names = f"the names from {book.names[0]!r} to {book.names[-1]!r}"
        raise type(error)(f"among {names}: {error}") from error


def _tables(
    answers: Iterable[tuple[Curves, float]], advance: Callable[[float], None], plot: Path | None
) -> Iterator["pl.DataFrame"]:
    """The picture is drawn before the table ends, so its failure leaves the output as it was."""
    sample = _Sample()
    for curves, done in answers:
        if plot is not None:
            sample.add(curves)
        yield curves.to_polars()
        advance(done)
    if plot is not None:
        sample.plot(plot)
    advance(1)


class _Sample:
    """The curves to draw: all of them, or a random sample of a book too large to hold."""

    def __init__(self) -> None:
        self._random = np.random.default_rng(0)
        self._share = 1.0
        self._seen = 0
        self._first: Curves | None = None
        self._kept: list[Floats] = []

    def _thinned(self, values: Floats, share: float) -> Floats:
        return values[np.flatnonzero(self._random.random(len(values)) < share)]

    def add(self, curves: Curves) -> None:
        if self._first is None:
            self._first = curves
        self._seen += len(curves)
        self._kept.append(self._thinned(curves.values, self._share))
        if sum(values.size for values in self._kept) > _MOST_VALUES_PLOTTED:
            self._share /= 2
            self._kept = [self._thinned(values, 0.5) for values in self._kept]

    def plot(self, path: Path) -> None:
        first, values = self._first, np.concatenate(self._kept)
        assert first is not None
        horizons = np.broadcast_to(first.horizons, values.shape[:2])
        with canvas(path, None) as axes:
            names = first.names[:3].to_list()
            draw_curves(axes, first.quantity, values, names, horizons, first.orders)
            if len(values) < self._seen:
                axes.set_title(f"Sampled from {self._seen:,}", loc="right")
