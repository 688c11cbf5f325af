"""Portfolio files. The work is in modules that import polars, so they are imported on use."""

from __future__ import annotations

import os
from collections.abc import Mapping
from contextlib import ExitStack
from typing import IO, TYPE_CHECKING, Any, Literal, TypeAlias

from numpy.typing import ArrayLike

from .._base.checks import NON_NEGATIVE, POSITIVE, as_choice, as_float
from .._models import Model
from .._portfolio import Portfolio

if TYPE_CHECKING:
    import pandas
    import polars as pl

Source: TypeAlias = (
    "str | os.PathLike[str] | IO[Any] | pl.DataFrame | pl.LazyFrame | pandas.DataFrame"
)


def read_portfolio(
    source: Source,
    factors: Source | None = None,
    *,
    columns: Mapping[str, str] | None = None,
    variance: float | Model | Mapping[Any, float | Model] | None = None,
    pd_horizon: float | None = None,
    events: Literal["all", "first"] | None = None,
    decimal: Literal[".", ","] | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
) -> Portfolio:
    """The book in a portfolio file or a loan tape, which have a row for each name.

    A portfolio file has the columns `name`, `model` and that model's parameters, and optionally
    `exposure` (or `ead` and `lgd`), `events` and `loading_<factor>`. A loan tape has `pd` and no
    `model`, and optionally `name`, `ead`, `lgd` and `sector`. Other columns are ignored.

    Parameters
    ----------
    source
        A CSV, TSV, Parquet or xlsx file, a folder or glob of Parquet parts, or a polars or pandas
        frame.
    factors
        A portfolio file or frame with a row for each factor, or for each sector of a tape.
    columns
        The file's own titles by ours, such as `{"ead": "Balance"}`.
    variance
        For a tape: that of every sector, or a mapping from sectors to theirs, in which the key None
        stands for the rest. Any model may stand for a variance, as in `loan_book`.
    pd_horizon
        For a tape: the years that its PDs are for, 1 by default.
    events
        For all names, in place of the file's: "first" loses a name once, "all" counts every event.
    decimal, encoding
        The decimal mark and the encoding, where the files leave them in doubt.
    sheet
        The worksheet of `source`, if several hold a book.

    Raises
    ------
    ValueError
        For bad rows, with their numbers and columns.

    Examples
    --------
    >>> import io
    >>> tape = io.StringIO("name,pd,Balance,lgd\\nAlder,2%,1000,0.5\\nBirch,1%,4000,0.25")
    >>> book = dsp.read_portfolio(tape, columns={"ead": "Balance"}, variance=0.5)
    >>> round(book.loss_distribution(1).mean, 6)
    20.0
    """
    from .._tables import Reading
    from .book import Request
    from .factors import read_factors
    from .reader import load_book

    reading = Reading(decimal=decimal, encoding=encoding, sheet=sheet, columns=columns)
    request = Request(
        reading,
        read_factors(factors, reading),
        _variances(variance),
        None if pd_horizon is None else as_float("pd_horizon", pd_horizon, POSITIVE),
        lost_once=True,
        events=None if events is None else as_choice("events", events, ("all", "first")),
        exposure="warn",
    )
    return load_book(source, request).portfolio


def _variances(variance: object) -> dict[str | None, float | Model]:
    if variance is None:
        return {}
    by_sector = variance if hasattr(variance, "items") else {None: variance}
    return {
        None if sector is None else str(sector): (
            value if isinstance(value, Model) else as_float("variance", value, NON_NEGATIVE)
        )
        for sector, value in by_sector.items()
    }


def write_portfolio(
    portfolio: Portfolio,
    path: str | os.PathLike[str],
    factors: str | os.PathLike[str] | None = None,
    *,
    extra: Mapping[str, ArrayLike] | None = None,
) -> None:
    """Save a book as a portfolio file, which `read_portfolio` reads back.

    A loan book is saved as its models: its hazards, and its sectors as factors.

    Parameters
    ----------
    portfolio
        A book whose models hold only numbers.
    path
        Its ending picks the format: .csv, .tsv, .parquet or .xlsx.
    factors
        The file for the factors, which a book with factors needs.
    extra
        Further columns by title, each one value or a value for each name.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> book = dsp.Portfolio(dsp.Poisson([0.01, 0.02]), ["Alder", "Birch"], events="first")
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "book.csv")
    ...     dsp.write_portfolio(book, path, extra={"desk": "Loans"})
    ...     print(path.read_text(), end="")
    name,model,rate,events,desk
    Alder,Poisson,0.01,first,Loans
    Birch,Poisson,0.02,first,Loans
    """
    from .._tables import atomic_output, output_format, write_table
    from .writer import book_table, factor_table

    table = book_table(portfolio, extra)
    if factors is None and portfolio.factors:
        raise ValueError("this book has factors: give factors, the path of a file for them")
    with ExitStack() as replaced_last:  # neither file changes unless both could be written
        if factors is not None:
            output_format(factors)
            if os.path.realpath(factors) == os.path.realpath(path):
                raise ValueError("the book and its factors need a file each")
            temporary = replaced_last.enter_context(atomic_output(factors))
            write_table(factor_table(portfolio), temporary)
        write_table(table, path)
