"""Opening a table, of whatever kind it turns out to be."""

import gzip
import os
import sys
import tempfile
import zlib
from collections.abc import Generator, Iterator, Mapping
from contextlib import contextmanager, nullcontext
from dataclasses import replace
from pathlib import Path
from typing import IO, Any, cast

import numpy as np
import polars as pl

from .._base.checks import as_choice
from .encoding import as_encoding
from .faults import Faults
from .frames import from_pandas, scan_lazy
from .header import Column, Layout, key_of, quoted
from .table import Table
from .text_file import scan_text
from .workbook import read_workbook

_OLD_EXCEL = b"\xd0\xcf\x11\xe0"  # also the wrapper of a workbook with a password


def read_table(
    source: object,
    layout: Layout,
    *,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    columns: Mapping[str, str] | None = None,
) -> Table:
    """The table in `source`, a path, an open binary file or a frame, without its empty rows.

    A file's kind is told from its content, and the path `-` is standard input. `columns` gives the
    file's own titles for some of the layout's. Call `check` on the result once its cells are read.
    """
    parts = list(
        scan_table(source, layout, decimal=decimal, encoding=encoding, sheet=sheet, columns=columns)
    )
    if len(parts) == 1:
        return parts[0]
    cells = {index: pl.concat([part.cells[index] for part in parts]) for index in parts[0].cells}
    return replace(parts[0], cells=cells, rows=np.concatenate([p.rows for p in parts]), done=1)


def scan_table(
    source: object,
    layout: Layout,
    *,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    columns: Mapping[str, str] | None = None,
) -> Generator[Table, None, None]:
    """As `read_table`, in one or more parts of bounded size that share their faults."""
    if decimal is not None:
        as_choice("decimal", decimal, (".", ","))
    if sheet is not None and not isinstance(sheet, str):
        raise ValueError(f"sheet must be the name of a sheet, got {sheet!r}")
    encoding = as_encoding(encoding)
    layout = replace(layout, renamed=_as_renaming(columns))
    frame = Faults("the frame (rows count from 0)")
    parts: Iterator[Table]
    if isinstance(source, pl.DataFrame | pl.LazyFrame):
        parts = scan_lazy(source.lazy(), layout, frame, decimal, in_parts=False)
    elif "pandas" in sys.modules and isinstance(source, sys.modules["pandas"].DataFrame):
        parts = iter([from_pandas(source, layout, frame, decimal)])
    elif isinstance(source, str | os.PathLike) or hasattr(source, "read"):
        parts = _scan_file(source, layout, decimal, encoding, sheet)
    else:
        raise ValueError(
            "a table must be a path, an open file, or a polars or pandas frame; "
            f"got {type(source).__name__}"
        )
    for part in parts:
        for ours, theirs in layout.renamed.items():
            if part.find(Column.titled(0, ours).key) is None:
                raise part.missing(f"no column {quoted(theirs)} to read as {quoted(ours)}")
        yield part.without_empty_rows()


def _as_renaming(columns: object) -> Mapping[str, str]:
    if columns is None:
        return {}
    if not isinstance(columns, Mapping) or not all(
        isinstance(title, str) and key_of(title) for pair in columns.items() for title in pair
    ):
        raise ValueError(f"columns must pair titles, as in {{'ead': 'Balance'}}, got {columns!r}")
    if len(set(map(key_of, columns.values()))) < len(columns):
        raise ValueError(f"one column cannot be read as two, got {columns!r}")
    return columns


def _scan_file(
    source: Any, layout: Layout, decimal: str | None, encoding: str | None, sheet: str | None
) -> Iterator[Table]:
    with _opened(source) as (file, name):
        faults = Faults(name)
        size = os.fstat(file.fileno()).st_size
        magic = file.read(4)
        file.seek(0)
        if magic == b"PK\3\4":
            yield read_workbook(file.read(), layout, faults, decimal, sheet)
        elif magic == _OLD_EXCEL:
            raise faults.error("this workbook is .xls or has a password; save it as plain .xlsx")
        elif sheet is not None:
            raise faults.error("the sheet option is given, but this is not an xlsx workbook")
        elif magic == b"PAR1":
            yield from _scan_parquet(file, layout, Faults(f"{name} (rows count from 0)"), decimal)
        else:
            text = (
                cast(IO[bytes], gzip.GzipFile(fileobj=file)) if magic[:2] == b"\x1f\x8b" else file
            )
            try:
                for part in scan_text(text, layout, faults, decimal, encoding):
                    yield replace(part, done=part.done or min(file.tell() / (size + 1), 0.999))
            except UnicodeError as error:
                raise faults.error(str(error)) from error
            except (gzip.BadGzipFile, zlib.error, EOFError) as error:
                raise faults.error(f"this gzip file is damaged: {error}") from error


def _scan_parquet(
    file: IO[bytes], layout: Layout, faults: Faults, decimal: str | None
) -> Iterator[Table]:
    try:
        path = os.path.abspath(file.name)  # which polars cannot take for a URL
        query = pl.scan_parquet(path, glob=False, hive_partitioning=False)
        yield from scan_lazy(query, layout, faults, decimal, in_parts=True)
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException, OSError) as error:
        reason = str(error).partition("\n")[0]
        raise faults.error(f"this Parquet file cannot be read: {reason}") from error


@contextmanager
def _opened(source: Any) -> Iterator[tuple[IO[bytes], str]]:
    """A file on disk, and its name in messages. What comes through a pipe is copied to one."""
    if hasattr(source, "read"):
        with _copied(source) as file:
            yield file, str(getattr(source, "name", "the file"))
    elif os.fspath(source) == "-":
        with _copied(sys.stdin.buffer) as file:
            yield file, "standard input"
    else:
        path = Path(source).expanduser()
        with (
            path.open("rb") as given,
            nullcontext(given) if path.is_file() else _copied(given) as file,
        ):
            yield file, os.fspath(source)


@contextmanager
def _copied(stream: Any) -> Iterator[IO[bytes]]:
    with tempfile.NamedTemporaryFile(prefix="dspfast-") as file:
        while chunk := stream.read(2**20):
            file.write(chunk.encode() if isinstance(chunk, str) else chunk)
        file.seek(0)
        yield file
