"""Splitting delimited text into cells.

polars does it when the quoting is strict and no row is too long. It refuses or misreads the rest
(`5" Disks`, `"Big" Bank`, a space before a quote), and lays out every empty cell. So that text,
and text that is wide or mostly empty, goes through one regular expression.
"""

import re
from dataclasses import dataclass

import numpy as np
import polars as pl

from .._base.arrays import Integers
from .sparse import NARROW, Filled, Row

_QUOTED = r'"(?:[^"]|"")*"'
# A quote that is still open this many bytes later is taken to be part of the text.
_LONGEST_QUOTED_CELL = 2**17


@dataclass(frozen=True)
class Split:
    """The `count` rows in the first `size` bytes of a text. Positions count all of them, from 0."""

    size: int
    count: int
    rows: Integers  # the positions of those in `cells`, which may leave out empty ones
    cells: dict[int, pl.Series]
    too_long: Integers
    unclosed: list[tuple[int, int]]  # the row and column of each quote that took in later rows


class _Tokens:
    """The cells of `text`, which ends with a line end. A run of empty ones makes no token."""

    def __init__(self, text: str, separator: str) -> None:
        mark = f"[{separator}]"
        token = rf"(?: *{_QUOTED} *|[^{separator}\r\n]*)(?:{mark}*[\r\n]+|{mark}+)"
        tokens: pl.Series = pl.Series([text]).str.extract_all(token)[0]
        self._bare = tokens.str.strip_chars_end(separator + "\r\n")
        self.lengths = _lengths(tokens)
        marks = _lengths(tokens.str.strip_chars_end("\r\n")) - _lengths(self._bare)
        self.ends = np.flatnonzero(~tokens.str.ends_with(separator).to_numpy())
        self.starts = np.concatenate([[0], self.ends[:-1] + 1])
        line_ends = tokens.gather(self.ends).str.extract(r"([\r\n]+)$")
        lines = _lengths(line_ends.str.replace_all("\r\n", "\n", literal=True))
        self.positions = np.concatenate([[0], np.cumsum(lines)])  # of each row, and of the end
        self.owners = np.repeat(np.arange(self.ends.size), self.ends + 1 - self.starts)
        before = np.cumsum(marks) - marks
        self.columns = before - before[self.starts][self.owners]
        self.widths = self.columns[self.ends] + marks[self.ends] + 1

    def filled(self, rows: int) -> Filled:
        """The cells with text in the first `rows` rows that have a token."""
        cells = self._bare[: int(np.searchsorted(self.owners, rows))]
        is_quoted = cells.str.contains(f"^ *{_QUOTED} *$")
        if is_quoted.any():
            inner = cells.str.strip_chars(" ").str.slice(1).str.head(-1)
            cells = inner.str.replace_all('""', '"', literal=True).zip_with(is_quoted, cells)
        at = np.flatnonzero(cells.str.contains(r"\S").to_numpy())
        return Filled(self.positions[self.owners[at]], self.columns[at], cells.gather(at))


def _lengths(text: pl.Series) -> Integers:
    return text.str.len_bytes().to_numpy().astype(np.int64)


def first_rows(text: bytes, separator: str) -> tuple[dict[int, Row], dict[int, int]]:
    """The filled cells of each row and its width, by the row's number."""
    tokens = _Tokens(text.decode(errors="ignore") + "\n", separator)
    widths = zip((tokens.positions + 1).tolist(), tokens.widths.tolist(), strict=False)
    return tokens.filled(tokens.ends.size).first_rows(), dict(widths)


def split(text: bytes, separator: str, width: int, kept: list[int], *, is_last: bool) -> Split:
    """The `kept` ones of the `width` columns of `text`, which ends with a line end. Short rows end
    in empty cells.

    Rows near the end are left for the next call if they may go on, inside quotes, in the next text.
    """
    return _split_strictly(text, separator, width) or _split_kindly(
        text, separator, width, kept, is_last
    )


def _split_strictly(text: bytes, separator: str, width: int) -> Split | None:
    lines = text.count(b"\n")
    if width > NARROW or lines * width > 2 * len(text):
        return None
    if b'"' in text:
        cell = rf'"(?:[^"\r\n]|"")*"|[^{separator}"\r\n]*'
        if not pl.Series([text.decode()]).str.contains(
            rf"^(?:(?:{cell})(?:[{separator}]|\r?\n))*$"
        )[0]:
            return None
    elif b"\r" in text and re.search(rb"\r(?!\n)", text):
        return None
    # A first row of our own fixes the width, and keeps polars from taking the text for gzip.
    first = separator.join("x" * width).encode() + b"\n"
    schema = {str(index): pl.String for index in range(width)}
    try:
        frame = pl.read_csv(first + text, has_header=False, separator=separator, schema=schema)[1:]
    except pl.exceptions.PolarsError:
        return None
    rows = np.arange(frame.height)
    return Split(len(text), frame.height, rows, dict(enumerate(frame)), rows[:0], [])


def _split_kindly(text: bytes, separator: str, width: int, kept: list[int], is_last: bool) -> Split:
    tokens = _Tokens(text.decode(), separator)
    taken, size = tokens.ends.size, len(text)
    if not is_last and b'"' in text[-_LONGEST_QUOTED_CELL:]:
        offsets = (np.cumsum(tokens.lengths) - tokens.lengths)[tokens.starts]
        taken = max(int(np.searchsorted(offsets, size - _LONGEST_QUOTED_CELL)) - 1, 0)
        size = int(offsets[taken])
    filled = tokens.filled(taken)
    too_long = _too_long(filled, tokens.positions[:taken], tokens.widths[:taken], width, separator)
    unclosed = _unclosed(filled, width, separator) if b'"' in text else []
    rows, [cells] = filled.laid_out(kept, width, [filled.text])
    return Split(size, int(tokens.positions[taken]), rows, cells, too_long, unclosed)


def _too_long(
    cells: Filled, rows: Integers, widths: Integers, width: int, separator: str
) -> Integers:
    """Rows with something beyond the last column. A stray separator at the end does no harm,
    unless the row may have grown because a comma split a number such as 1,000."""
    long = widths > width
    if not long.any():
        return rows[:0]
    faulty = cells.rows[cells.columns >= width]
    if separator == ",":
        ends_in_digits = cells.text.str.contains(r"^\W*[0-9]+$").to_numpy()[:-1]
        begins_with_digit = cells.text.str.contains("^[0-9]").to_numpy()[1:]
        adjacent = (np.diff(cells.rows) == 0) & (np.diff(cells.columns) == 1)
        split_numbers = cells.rows[1:][ends_in_digits & begins_with_digit & adjacent]
        # Some programs end every row but the header with a separator.
        usual = widths[long].min() if np.count_nonzero(widths == width) <= 1 else width
        faulty = np.append(faulty, np.intersect1d(split_numbers, rows[widths > usual]))
    comments = (cells.columns == 0) & cells.text.str.contains(r"^\s*# ").to_numpy()
    return np.setdiff1d(faulty, cells.rows[comments])


def _unclosed(cells: Filled, width: int, separator: str) -> list[tuple[int, int]]:
    """Two lone quotes in one column, such as ditto marks, make one cell of all between them."""
    at = np.flatnonzero(cells.text.str.contains("[\r\n]").to_numpy() & (cells.columns < width))
    text = cells.text.gather(at)
    lines = text.str.count_matches("\r\n|\r|\n")
    at = at[(text.str.count_matches(separator, literal=True) == lines * (width - 1)).to_numpy()]
    places = zip(cells.rows[at].tolist(), cells.columns[at].tolist(), strict=True)
    return list(places) if width > 1 else []
