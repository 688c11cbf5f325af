"""CSV and its kin, a block at a time."""

import codecs
import itertools
import re
from collections.abc import Iterator
from dataclasses import replace
from typing import IO

import numpy as np

from .._base.limits import require_memory
from .delimited import Split, first_rows, split
from .encoding import utf8_blocks
from .faults import Faults
from .header import ROWS_SEARCHED, Header, Layout, find_header
from .numerals import Numerals
from .table import Table

_SEPARATORS = ",;\t|"
_SEPARATOR_LINE = re.compile(rb'"?sep=([,;\t|])"?\s', re.IGNORECASE)  # Excel's
_HEAD = re.compile(rb"(?:[^\r\n]*(?:\r\n?|\n|\Z)){0,%d}" % (2 * ROWS_SEARCHED))
_HEAD_BYTES = 2**20
_BLOCK_BYTES = 2**22
_LONGEST_ROW = 2**24
_BYTES_PER_CELL = 16


def scan_text(
    file: IO[bytes], layout: Layout, faults: Faults, decimal: str | None, encoding: str | None
) -> Iterator[Table]:
    blocks = utf8_blocks(file, encoding, _BLOCK_BYTES)
    head = b""
    while len(head) < _HEAD_BYTES and (block := next(blocks, None)) is not None:
        head += block
    head = head.removeprefix(codecs.BOM_UTF8)
    separator, header = _find_separator_and_header(head, layout, faults)
    # Spreadsheets write tabs in every locale, and semicolons where the decimal mark is a comma.
    numerals = Numerals(decimal, usual="." if separator == "," else None)
    empty = Table(header.columns, {}, np.empty(0, np.int64), faults, numerals, guarded=True)
    first_row = 1
    texts = itertools.chain([head], blocks)
    for part, is_last in _splits(texts, separator, len(header.columns), faults):
        rows = np.arange(first_row, first_row + part.cells[0].len())
        first_row += rows.size
        table = replace(empty, cells=dict(enumerate(part.cells)), rows=rows, done=int(is_last))
        _note_misshapen_rows(table, part, separator, header.position + 1)
        yield table.below(header.position + 1) if rows[0] <= header.position + 1 else table


def _find_separator_and_header(head: bytes, layout: Layout, faults: Faults) -> tuple[str, Header]:
    found = _HEAD.match(head[:_HEAD_BYTES])
    head = found[0] if found else b""
    stated = _SEPARATOR_LINE.match(head)
    candidates = []
    for separator in stated[1].decode() if stated else _SEPARATORS:
        if separator == _SEPARATORS[0] or stated or separator.encode() in head:
            rows = first_rows(head, separator, ROWS_SEARCHED)
            if header := find_header(rows, layout):
                candidates.append((separator, header))
    if not candidates:
        raise faults.error("the file is empty")
    separator, header = max(candidates, key=lambda candidate: candidate[1].merit)
    if header.known < 2 and b"\0" in head:
        raise faults.error("this is not a CSV, TSV, Parquet or xlsx file")
    return separator, header


def _splits(
    blocks: Iterator[bytes], separator: str, width: int, faults: Faults
) -> Iterator[tuple[Split, bool]]:
    """Whole rows, and whether they are the last."""
    text = b""
    for block, following in itertools.pairwise(itertools.chain(blocks, [None])):
        text += block or b""
        if following is None and not text.endswith(b"\n"):
            text += b"\n"
        # A CR at the very end may be half of a CR LF.
        end = max(text.rfind(b"\n"), text.rfind(b"\r", 0, -1)) + 1
        if end:
            lines = text.count(b"\n" if b"\n" in text[:-1] else b"\r")
            require_memory(f"reading {faults.source}", _BYTES_PER_CELL * lines * width)
            part = split(text[:end], separator, width, is_last=following is None)
            text = text[part.size :]
            if part.size:
                yield part, following is None
        if len(text) > _LONGEST_ROW:
            raise faults.error(f"a row is longer than {_LONGEST_ROW:,} bytes")


def _note_misshapen_rows(table: Table, part: Split, separator: str, header_row: int) -> None:
    width = len(table.columns)
    first = table.cells[0].gather(part.too_long).fill_null("")
    is_comment = first.str.contains(r"^\s*# ").to_numpy()
    table.fault(
        part.too_long[(table.rows[part.too_long] > header_row) & ~is_comment],
        None,
        f"more cells than the header's {width}: a cell that holds {separator!r} needs quotes",
    )
    # Two lone quotes in one column, such as ditto marks, would make one cell of all between them.
    for column in table.columns if part.has_quotes else ():
        cells = table.cells[column.index]
        if width > 1 and cells.str.contains("[\r\n]").any():
            lines = cells.str.count_matches("\r\n|\r|\n")
            marks = cells.str.count_matches(separator, literal=True)
            swallowed = ((lines > 0) & (marks == lines * (width - 1))).fill_null(False)
            table.fault(swallowed.to_numpy(), column, "its quote is closed only in a later row")
