"""Writing a table, whole or in parts, as CSV, TSV, Parquet or xlsx."""

import io
import itertools
import os
import queue
import re
import tempfile
from collections.abc import Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO, Any

import polars as pl

from .._base.extras import import_extra
from .atomic import PathLike, atomic_output
from .formulas import guarded
from .numerals import EITHER_WAY

_FORMATS = ("csv", "tsv", "parquet", "xlsx")
_SHEET_ROWS = 2**20 - 1  # below the header


def output_format(path: PathLike) -> str:
    """The format that the ending of `path` asks for, once it is known that we can write it."""
    ending = Path(path).suffix.lower().removeprefix(".")
    if ending not in _FORMATS:
        raise ValueError(
            f"cannot tell how to write {os.fspath(path)!r}: "
            "its name must end in .csv, .tsv, .parquet or .xlsx"
        )
    if ending == "xlsx":
        import_extra("xlsxwriter", "excel")
    return ending


def write_table(frame: pl.DataFrame, path: PathLike) -> None:
    """Save `frame` in the format of the ending of `path`, all at once or not at all."""
    write_parts([frame], path)


def write_parts(parts: Iterable[pl.DataFrame], path: PathLike) -> None:
    """As `write_table`, for one or more frames of one schema. Few are held at a time."""
    ending = output_format(path)
    with atomic_output(path) as temporary, temporary.open("wb") as file:
        if ending == "xlsx":
            file.write(_workbook(parts))
        elif ending == "parquet":
            _write_parquet(iter(parts), file)
        else:
            write_text(parts, file, "\t" if ending == "tsv" else ",")


def write_text(parts: Iterable[pl.DataFrame], file: IO[bytes], separator: str = ",") -> None:
    """UTF-8 with one header, and the shortest digits that give each number back exactly."""
    for index, part in enumerate(parts):
        labels = part.select(pl.selectors.string(include_categorical=True))
        safe = part.with_columns(guarded(column.cast(pl.String)) for column in labels)
        safe.columns = guarded(pl.Series(part.columns, dtype=pl.String)).to_list()
        with _system_errors():
            safe.write_csv(
                file,
                include_header=index == 0,
                separator=separator,
                float_scientific=(separator != "," and _hides_decimal_mark(part)) or None,
            )


def _hides_decimal_mark(part: pl.DataFrame) -> bool:
    """Whether the first numbers all look like 1.125, which a reader could take for 1125."""
    floats = part.head(64).select(pl.selectors.float())
    return all(column.cast(pl.String).str.contains(EITHER_WAY).all() for column in floats)


@contextmanager
def _system_errors() -> Iterator[None]:
    """polars reports a full disk or a closed pipe in words only; give it its usual class."""
    try:
        yield
    except (OSError, pl.exceptions.PolarsError) as error:
        if found := re.search(r"\(os error (\d+)\)", str(error)):
            raise OSError(int(found[1]), os.strerror(int(found[1]))) from error
        raise


def _write_parquet(parts: Iterator[pl.DataFrame], file: IO[bytes]) -> None:
    """polars cannot append to Parquet, so a query on another thread pulls the parts from a queue.

    They are made on this thread, where Ctrl-C arrives, while the last one is compressed.
    """
    from polars.io.plugins import register_io_source

    first = next(parts)
    waiting: queue.Queue[pl.DataFrame | None] = queue.Queue(maxsize=1)

    def pull(*_: object) -> Iterator[pl.DataFrame]:
        while (part := waiting.get()) is not None:
            yield part

    with ThreadPoolExecutor(1) as pool:
        sink = pool.submit(register_io_source(pull, schema=first.schema).sink_parquet, file)

        def hand_over(part: pl.DataFrame | None) -> None:
            while not sink.done():
                with suppress(queue.Full):
                    return waiting.put(part, timeout=0.05)
            return None

        try:
            for part in itertools.chain([first], parts):
                hand_over(part)
                if sink.done():
                    break
        finally:
            hand_over(None)
            with suppress(queue.Full):  # a query that failed may have left `pull` waiting
                waiting.put_nowait(None)
        with _system_errors():
            sink.result()


def _workbook(parts: Iterable[pl.DataFrame]) -> bytes:
    xlsxwriter = import_extra("xlsxwriter", "excel")
    held, height = [], 0
    for part in parts:
        held.append(part)
        height += part.height
        if height > _SHEET_ROWS:
            raise ValueError(
                f"a worksheet holds {_SHEET_ROWS:,} rows and this table has more; "
                "write it as .csv or .parquet"
            )
    content = io.BytesIO()
    with tempfile.TemporaryDirectory() as scratch:
        options = {"constant_memory": True, "tmpdir": scratch, "nan_inf_to_errors": True}
        book = xlsxwriter.Workbook(content, options)
        _fill_sheet(book.add_worksheet(), pl.concat(held))
        try:
            book.close()
        except xlsxwriter.exceptions.FileCreateError as error:
            raise error.args[0] from None  # the OSError of its scratch files
    return content.getvalue()


def _fill_sheet(sheet: Any, frame: pl.DataFrame) -> None:
    """Text goes in as text, whatever it begins with."""
    frame = frame.with_columns((~pl.selectors.numeric() & ~pl.selectors.boolean()).cast(pl.String))
    sheet.freeze_panes(1, 0)
    sheet.set_column(0, frame.width - 1, 20)
    for row, cells in enumerate(itertools.chain([frame.columns], frame.iter_rows())):
        for column, cell in enumerate(cells):
            if not isinstance(cell, str):
                sheet.write(row, column, cell)
            elif cell.startswith("<r>") and cell.endswith("</r>"):  # else copied in as XML
                sheet.write_rich_string(row, column, "<", "r", cell[2:])
            elif sheet.write_string(row, column, cell):
                raise ValueError(
                    f"the text in row {row + 1}, column {frame.columns[column]!r} is too long for "
                    "a worksheet; write the table as .csv or .parquet"
                )
