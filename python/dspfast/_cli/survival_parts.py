"""The work of `dspfast survival`: a book's curves, a part at a time."""

from collections.abc import Generator
from contextlib import ExitStack, closing
from functools import partial
from pathlib import Path

import numpy as np
import polars as pl

from .._base.arrays import Floats, Integers
from .._distributed import connect, map_in_order
from .._files.book import Book, Request
from .._files.reader import scan_book
from .._plots import canvas, draw_curves
from .._portfolio import Curves
from .output import note, progress

# Of the result, at a time: enough to hide the cost of a step, and some tens of megabytes.
_ROWS_PER_SHARD = 2**20
_MOST_VALUES_PLOTTED = 2**23


def tables(
    file: Path,
    request: Request,
    quantity: str,
    T: Floats,
    n: Integers,
    *,
    plot: Path | None,
    scheduler: str | None,
    threads: int | None,
) -> Generator[pl.DataFrame, None, None]:
    """The picture is drawn before the table ends, so its failure leaves the output as it was."""
    most_names = max(_ROWS_PER_SHARD // (T.size * n.size), 1)
    sample = None if plot is None else _Sample(plot)
    with ExitStack() as stack:
        client = None if scheduler is None else stack.enter_context(connect(scheduler))
        books = stack.enter_context(closing(scan_book(file, request, most_names)))
        answers = map_in_order(client, partial(_answer, quantity, T, n, threads), books)
        advance = stack.enter_context(progress("survival"))
        for index, (curves, done, notes) in enumerate(stack.enter_context(closing(answers))):
            if not index:
                note(*notes)
            if sample:
                sample.add(curves)
            yield curves.to_polars()
            advance(done)
        if sample:
            sample.plot()


def _answer(
    quantity: str, T: Floats, n: Integers, threads: int | None, book: Book
) -> tuple[Curves, float, tuple[list[str], list[str]]]:
    with book.naming_rows():
        curves = getattr(book.portfolio, quantity)(T, n, threads=threads)
    return curves, book.done, (book.unread, book.assumed)


class _Sample:
    """The curves to draw: all of them, or a random sample of a book too large to hold."""

    def __init__(self, path: Path) -> None:
        self._path = path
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

    def plot(self) -> None:
        first, values = self._first, np.concatenate(self._kept)
        assert first is not None
        horizons = np.broadcast_to(first.horizons, values.shape[:2])
        with canvas(self._path) as axes:
            names = first.names[:3].to_list()
            draw_curves(axes, first.quantity, values, names, horizons, first.orders)
            if len(values) < self._seen:
                axes.set_title(f"Sampled from {self._seen:,}", loc="right")
