"""Where a command's table goes, and how far the command has come."""

import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import polars as pl

_MOST_ROWS_SHOWN = 1000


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
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    table = Table(box=box.SIMPLE_HEAD, show_edge=False)
    for name, dtype in head.schema.items():
        table.add_column(
            Text(_cell(name)), justify="right" if dtype.is_numeric() else "left", overflow="fold"
        )
    for row in head.iter_rows():
        table.add_row(*(Text(_cell(value)) for value in row))
    Console().print(table)
    if height > head.height:
        print(f"... and {height - head.height:,} more rows: use -o FILE or a pipe to get them all")


@contextmanager
def progress(label: str) -> Iterator[Callable[[float], None]]:
    """A function that takes the fraction done. It draws a bar if standard error is a terminal,
    and wipes it at 1."""
    if not sys.stderr.isatty():
        yield lambda _: None
        return
    from rich.console import Console
    from rich.progress import Progress

    console = Console(stderr=True)
    with Progress(console=console, transient=True, redirect_stdout=False) as bar:
        task = bar.add_task(label, total=1)
        yield lambda done: bar.update(task, completed=done) if done < 1 else bar.stop()
