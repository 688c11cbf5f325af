"""Opening a table, of whatever kind it turns out to be."""

import gzip
import os
import re
import sys
import tempfile
import zipfile
import zlib
from collections.abc import Generator, Iterator, Mapping
from contextlib import contextmanager, nullcontext
from dataclasses import replace
from pathlib import Path
from typing import IO, Any, TypedDict, Unpack

import numpy as np
import polars as pl

from .._base.checks import as_choice
from .encoding import as_encoding
from .faults import Faults
from .frames import from_pandas, from_polars
from .limits import limited_gzip, require_unpacked
from .parquet import PARQUET, is_folder_or_pattern, scan_parquet, scan_parts
from .table import Table
from .text_file import scan_text
from .titles import Column, Layout, key_of, quoted
from .workbook import ZIP_DAMAGE, read_workbook

_ZIP, _GZIP = b"PK\3\4", b"\x1f\x8b"
_ENDINGS = (".csv", ".tsv", ".parquet", ".xlsx")
_OLD_EXCEL = b"\xd0\xcf\x11\xe0"  # also the wrapper of a workbook with a password


class Reading(TypedDict, total=False):
    """What a user may say of a file. `columns` gives its own titles for some of the layout's."""

    decimal: str | None
    encoding: str | None
    sheet: str | None
    columns: Mapping[str, str] | None


def read_table(source: object, layout: Layout, **reading: Unpack[Reading]) -> Table:
    """The table in `source`, a path, an open binary file or a frame, without its empty rows.

    A file's kind is told from its content. The path `-` is standard input, and a folder or a
    pattern stands for Parquet parts. Call `check` on the result once its cells are read.
    """
    parts = list(scan_table(source, layout, **reading))
    if len(parts) == 1:
        return parts[0]
    cells = {index: pl.concat([part.cells[index] for part in parts]) for index in parts[0].cells}
    return replace(parts[0], cells=cells, rows=np.concatenate([p.rows for p in parts]), done=1)


def scan_table(
    source: object, layout: Layout, **reading: Unpack[Reading]
) -> Generator[Table, None, None]:
    """As `read_table`, in one or more parts of bounded size that share their faults."""
    decimal, sheet = reading.get("decimal"), reading.get("sheet")
    if decimal is not None:
        as_choice("decimal", decimal, (".", ","))
    if sheet is not None and not isinstance(sheet, str):
        raise ValueError(f"sheet must be the name of a sheet, got {sheet!r}")
    encoding, renamed = as_encoding(reading.get("encoding")), _as_renaming(reading.get("columns"))
    layout = replace(layout, renamed=renamed, decimal=decimal, encoding=encoding, sheet=sheet)
    frame = Faults("the frame (rows count from 0)")
    parts: Iterator[Table]
    if isinstance(source, pl.DataFrame | pl.LazyFrame):
        parts = iter([from_polars(source.lazy(), layout, frame)])
    elif "pandas" in sys.modules and isinstance(source, sys.modules["pandas"].DataFrame):
        parts = iter([from_pandas(source, layout, frame)])
    elif isinstance(source, str | os.PathLike) and is_folder_or_pattern(source):
        _refuse_sheet(layout, Faults(os.fspath(source)))
        parts = scan_parts(source, layout)
    elif isinstance(source, str | os.PathLike) or hasattr(source, "read"):
        parts = _scan(source, layout)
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


def _scan(source: Any, layout: Layout) -> Iterator[Table]:
    with opened(source) as (file, name):
        yield from _scan_file(file, layout, Faults(name), is_unpacked=False)


def _scan_file(
    file: IO[bytes], layout: Layout, faults: Faults, is_unpacked: bool
) -> Iterator[Table]:
    size = os.fstat(file.fileno()).st_size
    magic = file.read(4)
    file.seek(0)
    if magic == _ZIP:
        yield from _scan_zip(file, size, layout, faults, is_unpacked)
        return
    if magic == _OLD_EXCEL:
        raise faults.error("this workbook is .xls or has a password; save it as plain .xlsx")
    _refuse_sheet(layout, faults)
    if magic == PARQUET:
        yield from scan_parquet({"": Path(file.name)}, faults.source, layout)
    elif magic[:2] == _GZIP:
        try:
            yield from _scan_text(limited_gzip(file, size, faults), file, size, layout, faults)
        except (gzip.BadGzipFile, zlib.error, EOFError) as error:
            raise faults.error(f"this gzip file is damaged: {error}") from error
    else:
        yield from _scan_text(file, file, size, layout, faults)


def _scan_zip(
    file: IO[bytes], size: int, layout: Layout, faults: Faults, is_unpacked: bool
) -> Iterator[Table]:
    try:
        with zipfile.ZipFile(file) as archive:
            require_unpacked(sum(entry.file_size for entry in archive.infolist()), size, faults)
            if is_unpacked or {"xl/workbook.xml", "[Content_Types].xml"} & set(archive.namelist()):
                yield read_workbook(archive, layout, faults)
                return
            entry = _table_in(archive, faults)
            faults = Faults(f"{faults.source}, {quoted(entry.filename)}")
            with archive.open(entry) as packed:
                magic = packed.read(4)
                packed.seek(0)
                if magic in (_ZIP, _OLD_EXCEL, PARQUET) or magic[:2] == _GZIP:
                    with _copied(packed) as unpacked:
                        yield from _scan_file(unpacked, layout, faults, is_unpacked=True)
                else:
                    _refuse_sheet(layout, faults)
                    yield from _scan_text(packed, packed, entry.file_size, layout, faults)
    except ZIP_DAMAGE as error:
        raise faults.error(
            f"this is not an xlsx workbook or a zip file that can be read: {error}"
        ) from error


def _scan_text(
    text: IO[bytes], file: IO[bytes], size: int, layout: Layout, faults: Faults
) -> Iterator[Table]:
    """`text` comes from `file`, which has `size` bytes."""
    try:
        for part in scan_text(text, layout, faults):
            yield replace(part, done=part.done or min(file.tell() / (size + 1), 0.999))
    except UnicodeError as error:
        raise faults.error(str(error)) from error


def _refuse_sheet(layout: Layout, faults: Faults) -> None:
    if layout.sheet is not None:
        raise faults.error("the sheet option is given, but this is not an xlsx workbook")


def _table_in(archive: zipfile.ZipFile, faults: Faults) -> zipfile.ZipInfo:
    """The one file in `archive`, or else the one that has a table's ending."""
    if "mimetype" in archive.namelist():
        raise faults.error("this is an OpenDocument file; save it as .xlsx or .csv")
    files = [
        entry
        for entry in archive.infolist()
        if not entry.is_dir() and not re.search(r"(?:^|/)\.[^/]*$", entry.filename)
    ]
    tables = [entry for entry in files if entry.filename.lower().endswith(_ENDINGS)] or files
    if len(tables) != 1:
        names = ", ".join(quoted(entry.filename) for entry in tables[:5]) or "none"
        raise faults.error(f"a zip file must hold one table; unpack this one, which holds {names}")
    return tables[0]


@contextmanager
def opened(source: Any) -> Iterator[tuple[IO[bytes], str]]:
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
