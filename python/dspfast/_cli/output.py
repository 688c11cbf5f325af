"""Where a command's table goes, what it says beside it, and how far it has come."""

import itertools
import shutil
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import polars as pl

_MOST_ROWS_SHOWN = 1000
_MOST_TITLES_NAMED = 20
# Text may wrap, down to this many characters a line, to make room for the numbers.
_NARROWEST_TEXT = 16
_GAP = "  "


def note(unread: Sequence[str], assumed: Sequence[str], *remarks: str) -> None:
    """Say in one line which columns a command did not read and what it assumed, if anything, and
    then `remarks`. They go to standard error, since standard output may be carrying the table.

    Call it just before `emit`: a reader that closes the pipe early ends the command.
    """
    titles = ", ".join(map(repr, unread[:_MOST_TITLES_NAMED]))
    if len(unread) > _MOST_TITLES_NAMED:
        titles += f" and {len(unread) - _MOST_TITLES_NAMED:,} more"
    said = [f"columns not read: {titles}"] if unread else []
    said += [f"assumed: {'; '.join(assumed)}"] if assumed else []
    for line in [f"note: {'; '.join(said)}", *remarks] if said else remarks:
        print(line, file=sys.stderr, flush=True)


def emit(table: "pl.DataFrame | Iterable[pl.DataFrame]", output: Path | None) -> None:
    """Write a table, or its parts, to `output`. Without one, show it on a terminal, or print
    full-precision CSV in a pipe."""
    import polars as pl

    from .._tables import write_parts, write_text

    parts = [table] if isinstance(table, pl.DataFrame) else table
    if output is not None:
        write_parts(parts, output)
    elif sys.stdout.isatty():
        head, height = [], 0
        for part in parts:  # to the end, since a later row may be at fault
            if height <= _MOST_ROWS_SHOWN:
                head.append(part[:_MOST_ROWS_SHOWN].rechunk())
            height += part.height
        _show(pl.concat(head)[:_MOST_ROWS_SHOWN], height)
    else:
        sys.stdout.flush()
        write_text(parts, sys.stdout.buffer)


def _cell(value: object) -> str:
    if isinstance(value, float):
        return f"{value:,.2f}" if 1e4 <= abs(value) < 1e15 else f"{value:.10g}"
    text = "" if value is None else str(value)
    return text if text.isprintable() else repr(text)[1:-1]  # a name must not steer the terminal


def _show(head: "pl.DataFrame", height: int) -> None:
    """A number is never broken or cut. The columns that do not fit follow in a further table."""
    from rich.cells import cell_len, chop_cells

    room = shutil.get_terminal_size().columns
    cells = {column.name: [_cell(x) for x in (column.name, *column)] for column in head}
    numeric = {name: dtype.is_numeric() for name, dtype in head.schema.items()}
    widest = {name: max(map(cell_len, texts)) for name, texts in cells.items()}
    least = {name: n if numeric[name] else min(n, _NARROWEST_TEXT) for name, n in widest.items()}

    def padded(text: str, name: str, width: int) -> str:
        space = " " * (width - cell_len(text))
        return space + text if numeric[name] else text + space

    tables = []
    for names in _side_by_side(least, room):
        spare, widths = max(room - sum(least[name] + len(_GAP) for name in names), 0), []
        for name in names:
            widths.append(min(widest[name], least[name] + spare))
            spare -= widths[-1] - least[name]
        titles, *body = zip(*(cells[name] for name in names), strict=True)
        lines = [
            _GAP.join(map(padded, line, names, widths)).rstrip()
            for row in (titles, ["-" * width for width in widths], *body)
            for line in itertools.zip_longest(*map(chop_cells, row, widths), fillvalue="")
        ]
        tables.append("\n".join(lines))
    print("\n\n".join(tables))
    if height > head.height:
        print(f"... and {height - head.height:,} more rows: use -o FILE or a pipe to get them all")


def _side_by_side(widths: dict[str, int], room: int) -> list[list[str]]:
    """The columns in runs that fit `room`, each headed by the first, which labels the rows."""
    label, *others = widths
    runs = [[label]]
    for name in others:
        if len(runs[-1]) > 1 and sum(widths[n] + len(_GAP) for n in (*runs[-1], name)) > room:
            runs.append([label])
        runs[-1].append(name)
    return runs


@contextmanager
def progress(label: str) -> Iterator[Callable[[float], None]]:
    """A function that takes the fraction done. It draws a bar if standard error is a terminal."""
    if not sys.stderr.isatty():
        yield lambda _: None
        return
    from rich.console import Console
    from rich.progress import Progress

    console = Console(stderr=True)
    with Progress(console=console, transient=True, redirect_stdout=False) as bar:
        task = bar.add_task(label, total=1)
        yield lambda done: bar.update(task, completed=done)
