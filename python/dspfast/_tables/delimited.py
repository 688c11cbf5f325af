"""Splitting delimited text into cells.

polars does it when the quoting is strict and no row is too long. It refuses or misreads the rest
(`5" Disks`, `"Big" Bank`, a space before a quote), so that goes through one regular expression.
"""

import re
from dataclasses import dataclass

import numpy as np
import polars as pl

from .._base.arrays import Integers

_QUOTED = r'"(?:[^"]|"")*"'
# A quote that is still open this many bytes later is taken to be part of the text.
_LONGEST_QUOTED_CELL = 2**17


@dataclass(frozen=True)
class Split:
    """The rows in the first `size` bytes of a text, and the positions of those at fault."""

    cells: list[pl.Series]
    size: int
    too_long: Integers
    has_quotes: bool


class _Tokens:
    """Every cell of `text`, which ends with a line end, together with the mark after it."""

    def __init__(self, text: str, separator: str) -> None:
        self._mark = f"[{separator}]"
        cell = rf"(?: *{_QUOTED} *|[^{separator}\r\n]*)(?:{self._mark}|\r\n|\r|\n)"
        self.tokens = pl.Series([text]).str.extract_all(cell)[0]
        ends = np.flatnonzero(~self.tokens.str.ends_with(separator).to_numpy()) + 1
        self.widths = np.diff(ends, prepend=0)
        self.starts = ends - self.widths

    def cells(self) -> pl.Series:
        cells: pl.Series = self.tokens.str.replace(rf"(?:{self._mark}|\r\n|\r|\n)$", "")
        is_quoted = cells.str.contains(f"^ *{_QUOTED} *$")
        if is_quoted.any():
            inner = cells.str.strip_chars(" ").str.slice(1).str.head(-1)
            cells = inner.str.replace_all('""', '"', literal=True).zip_with(is_quoted, cells)
        return cells.replace("", None)


def first_rows(text: bytes, separator: str, count: int) -> list[list[str | None]]:
    tokens = _Tokens(text.decode(errors="ignore") + "\n", separator)
    cells = tokens.cells()
    places = zip(tokens.starts[:count].tolist(), tokens.widths[:count].tolist(), strict=True)
    return [cells.slice(start, width).to_list() for start, width in places]


def split(text: bytes, separator: str, width: int, *, is_last: bool) -> Split:
    """`text`, which ends with a line end, as `width` columns. Short rows end in empty cells.

    Rows near the end are left for the next call if they may go on, inside quotes, in the next text.
    """
    return _split_strictly(text, separator, width) or _split_kindly(text, separator, width, is_last)


def _split_strictly(text: bytes, separator: str, width: int) -> Split | None:
    if b'"' in text:
        strict = rf'^(?:(?:{_QUOTED}|[^{separator}"\r\n]*)(?:[{separator}]|\r?\n))*$'
        if not pl.Series([text.decode()]).str.contains(strict)[0]:
            return None
    elif b"\r" in text and re.search(rb"\r(?!\n)", text):
        return None
    # A first row of our own fixes the width, and keeps polars from taking the text for gzip.
    first = separator.join("x" * width).encode() + b"\n"
    schema = {str(index): pl.String for index in range(width)}
    try:
        frame = pl.read_csv(first + text, has_header=False, separator=separator, schema=schema)
    except pl.exceptions.PolarsError:
        return None
    return Split(frame[1:].get_columns(), len(text), np.empty(0, np.int64), b'"' in text)


def _split_kindly(text: bytes, separator: str, width: int, is_last: bool) -> Split:
    tokens = _Tokens(text.decode(), separator)
    starts, widths, size = tokens.starts, tokens.widths, len(text)
    if not is_last and b'"' in text[-_LONGEST_QUOTED_CELL:]:
        lengths = tokens.tokens.str.len_bytes().to_numpy()
        offsets = (np.cumsum(lengths, dtype=np.int64) - lengths)[starts]
        kept = max(int(np.searchsorted(offsets, size - _LONGEST_QUOTED_CELL)) - 1, 0)
        starts, widths, size = starts[:kept], widths[:kept], int(offsets[kept])
    cells = tokens.cells()
    padded = pl.concat([cells, cells.clear(1)], rechunk=True)
    columns = [padded.gather(np.where(i < widths, starts + i, cells.len())) for i in range(width)]
    return Split(columns, size, _too_long(cells, starts, widths, width, separator), b'"' in text)


def _too_long(
    cells: pl.Series, starts: Integers, widths: Integers, width: int, separator: str
) -> Integers:
    """Rows with something beyond the last column. A stray separator at the end does no harm,
    unless the row may have grown because a comma split a number such as 1,000."""
    long = np.flatnonzero(widths > width)
    if not long.size:
        return long

    def any_between(flags: pl.Series, first: Integers) -> pl.Series:
        counts = np.concatenate([[0], np.cumsum(flags.fill_null(False).to_numpy())])
        return pl.Series(counts[starts[long] + widths[long]] > counts[first])

    faulty = any_between(cells.str.contains(r"\S"), starts[long] + width)
    if separator == ",":
        after_digits = cells.str.contains(r"^\W*[0-9]+$").shift()
        split_number = any_between(after_digits & cells.str.contains("^[0-9]"), starts[long] + 1)
        # Some programs end every row but the header with a separator.
        usual = widths[long].min() if np.count_nonzero(widths == width) <= 1 else width
        faulty |= split_number & pl.Series(widths[long] > usual)
    return long[np.flatnonzero(faulty.to_numpy())]
