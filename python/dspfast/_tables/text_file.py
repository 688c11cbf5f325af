"""CSV and its kin, a block at a time."""

import codecs
import itertools
import re
from collections.abc import Iterator
from typing import IO

import numpy as np

from .delimited import Split, first_rows, split
from .encoding import utf8_blocks
from .faults import Faults
from .header import Header, find_header
from .limits import LONGEST_ROW, require_columns
from .numerals import Numerals
from .sparse import ROWS_SEARCHED, kept_columns
from .table import Table
from .titles import Layout

_SEPARATORS = ",;\t|"
_SEPARATOR_LINE = re.compile(rb'"?sep=([,;\t|])"?\s', re.IGNORECASE)  # Excel's
_LINE = re.compile(rb"[^\r\n]*(?:\r\n?|\n)")
_HEAD_BYTES = 2**21  # the header begins within so many
_BLOCK_BYTES = 2**22


def scan_text(file: IO[bytes], layout: Layout, faults: Faults) -> Iterator[Table]:
    blocks = utf8_blocks(file, layout.encoding, _BLOCK_BYTES)
    head = b""
    while not _LINE.match(head, _HEAD_BYTES) and (block := next(blocks, None)) is not None:
        head += block
        _require_small_row(head, _SEPARATORS, faults)
    head = head.removeprefix(codecs.BOM_UTF8)
    separator, header, width = _find_separator_and_header(head, layout, faults)
    require_columns(width, faults)
    columns = header.columns(width)
    kept = kept_columns(columns, layout)
    # Spreadsheets write tabs in every locale, and semicolons where the decimal mark is a comma.
    numerals = Numerals(layout.decimal, usual="." if separator == "," else None)
    first_row = 1
    for part, is_last in _splits(itertools.chain([head], blocks), separator, width, kept, faults):
        rows = first_row + part.rows
        table = Table(columns, part.cells, rows, faults, numerals, done=int(is_last), guarded=True)
        too_long = first_row + part.too_long
        faults.add(
            too_long[too_long > header.last_row],
            None,
            f"more cells than the header's {width}: a cell that holds {separator!r} needs quotes",
        )
        for position, index in part.unclosed:
            row = np.array([first_row + position])
            faults.add(row, columns[index], "its quote is closed only in a later row")
        yield table.below(header) if first_row <= header.last_row else table
        first_row += part.count


def _find_separator_and_header(
    head: bytes, layout: Layout, faults: Faults
) -> tuple[str, Header, int]:
    """And the header's width."""
    end = 0
    for _ in range(2 * ROWS_SEARCHED):  # a row may have several lines
        if end < _HEAD_BYTES:
            line = _LINE.match(head, end)
            end = line.end() if line else len(head)
    head = head[:end]
    stated = _SEPARATOR_LINE.match(head)
    candidates = []
    for separator in stated[1].decode() if stated else _SEPARATORS:
        if separator == _SEPARATORS[0] or stated or separator.encode() in head:
            # Before any title is looked at, which takes long if there are millions.
            require_columns(
                max(line.count(separator.encode()) for line in head.splitlines() or [b""]), faults
            )
            rows, widths = first_rows(head, separator)
            if header := find_header(rows, layout):
                width = max(widths[header.row], widths[header.last_row], header.width)
                candidates.append((separator, header, width))
    if not candidates:
        raise faults.error("the file is empty")
    best = max(candidates, key=lambda candidate: candidate[1].merit)
    if best[1].known < 2 and b"\0" in head:
        raise faults.error("this is not a CSV, TSV, Parquet or xlsx file")
    return best


def _splits(
    blocks: Iterator[bytes], separator: str, width: int, kept: list[int], faults: Faults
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
            part = split(text[:end], separator, width, kept, is_last=following is None)
            text = text[part.size :]
            if part.size:
                yield part, following is None
        _require_small_row(text, separator, faults)


def _require_small_row(text: bytes, separators: str, faults: Faults) -> None:
    """`text` ends with the start of a row, and has little else."""
    start = max(map(text.rfind, b"\r\n")) + 1
    require_columns(max(text.count(mark, start) for mark in separators.encode()), faults)
    if len(text) > LONGEST_ROW:
        raise faults.error(f"a row is longer than {LONGEST_ROW:,} bytes")
