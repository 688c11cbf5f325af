"""Portfolio files. The work is in modules that import polars, so they are imported on use."""

import os
from collections.abc import Mapping
from contextlib import ExitStack
from typing import Any, Literal

from .._portfolio import Portfolio


def read_portfolio(
    source: Any,
    factors: Any = None,
    *,
    decimal: Literal[".", ","] | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
) -> Portfolio:
    """The book in a CSV, TSV, Parquet or xlsx file, or in a polars or pandas frame.

    Each row is a name: `name`, `model`, that model's parameters under their names, and optionally
    `exposure` and `loading_<factor>`. Other columns are ignored. Bad rows raise one ValueError that
    gives their rows and columns.

    factors
        A second file or frame of the same form, with a row for each factor.
    decimal, encoding
        The decimal mark and the encoding, where the files leave them in doubt.
    sheet
        The worksheet of `source`, if several hold a book.
    """
    from .reader import read_book

    return read_book(source, factors, decimal=decimal, encoding=encoding, sheet=sheet)


def write_portfolio(
    portfolio: Portfolio,
    path: str | os.PathLike[str],
    factors: str | os.PathLike[str] | None = None,
    *,
    extra: Mapping[str, Any] | None = None,
) -> None:
    """Save a book for `read_portfolio`, as CSV, TSV, Parquet or xlsx by the ending of `path`.

    factors
        The file for the factors, which a book with factors needs.
    extra
        Further columns by title, each one value or a value for each name.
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
