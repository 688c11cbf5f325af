"""Finding the header among a file's first rows. It may take two of them."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from unicodedata import normalize

from .sparse import Row
from .titles import Column, Layout, key_of, quoted

_LETTER = re.compile(r"[^\W\d_]")
_NUMBER = re.compile(r"[-+($]*[.,]?[0-9][-+0-9.,:/'e ]*(?:%|bps?|\))?", re.IGNORECASE)  # or a date
_ENDS_IN_UNIT = re.compile(
    r"(.*?)[ (\[]*(?:\bin )?(?:(?<![0-9])(?<![0-9] )(%)"
    r"|\b(pct|per ?cent)|\b(?:bps?|basis points))[)\]]?",
    re.IGNORECASE | re.DOTALL,
)
_UNSCALED_UNIT = re.compile(r"[(\[]?(?:[A-Z]{3}|[$€£¥]|[Yy](?:ea)?rs?)[)\]]?")
_LONGEST_TITLE = 200  # longer text is prose


@dataclass(frozen=True)
class Header:
    """The titles in the rows numbered from `row` to `last_row`, of which `known` are the layout's.

    `preamble` holds the cells above it, and `doubt` a reason not to trust it.
    """

    row: int
    last_row: int
    titled: Mapping[int, Column]
    known: int
    preamble: tuple[str, ...]
    doubt: str

    @property
    def width(self) -> int:
        return max(self.titled) + 1

    @property
    def merit(self) -> tuple[int, ...]:
        return _merit({i: column.title for i, column in self.titled.items()}, self.known)

    def columns(self, width: int) -> tuple[Column, ...]:
        return tuple(self.titled.get(index) or Column(index, "", "") for index in range(width))

    def rank(self, layout: Layout) -> int | None:
        """The place of the first required key that it has, or None if this is another table."""
        keys = {column.key for column in self.titled.values()}
        ranks = (
            [i for i, key in enumerate(layout.required) if key in keys] if layout.required else [0]
        )
        return ranks[0] if ranks and self.known > 1 else None


def find_header(
    rows: Mapping[int, Row], layout: Layout, spans: Mapping[tuple[int, int], int] | None = None
) -> Header | None:
    """The first of the best candidates among `rows`, or None if there are none. `spans` gives the
    last column of each merged cell, by its row and first column."""
    if not rows:
        return None
    if layout.preferred is not None:
        narrower = replace(layout.preferred, renamed=layout.renamed)
        if (header := find_header(rows, narrower, spans)) and header.rank(narrower) is not None:
            return header
    titles = _Titles(layout, spans or {})
    best = max(rows, key=lambda number: titles.merit(rows[number]))
    row, following, previous = rows[best], rows.get(best + 1), rows.get(best - 1, {})
    if following and titles.continues(row, following):
        last, columns = best + 1, titles.joined(best, row, following)
    else:
        last, columns = best, titles.joined(best - 1, titles.headings(previous, row), row)
    headings = {column.heading for column in columns.values()}
    preamble = tuple(
        cell
        for number, cells in rows.items()
        if number < best
        for cell in cells.values()
        if cell not in headings or split_unit(cell)[0]
    )
    known = {column.key for column in columns.values() if column.key and layout.known(column.key)}
    return Header(best, last, columns, len(known), preamble, titles.doubt)


def _merit(row: Row, known: int) -> tuple[int, ...]:
    """One known word may be a title line's, so without two the most words are the best guess."""
    if known > 1:
        return (known,)
    return (0, sum(1 for index, cell in row.items() if index and not _NUMBER.fullmatch(cell)))


def split_unit(cell: str) -> tuple[str, int]:
    """The words before a unit, and its power of ten."""
    found = _ENDS_IN_UNIT.fullmatch(normalize("NFKC", cell)) if len(cell) < _LONGEST_TITLE else None
    return (found[1], -2 if found[2] or found[3] else -4) if found else (cell, 0)


def _stem(title: str) -> str:
    """What `rate@1` and `rate@5` share. That of a tenor is empty."""
    return re.sub(r"^x?(?=[0-9])|[0-9][0-9.,]*_?[a-z]*", "", key_of(title))


class _Titles:
    """Joins two rows of titles. A heading in the upper one stands over a run of the lower one's,
    and may give them a word, as `Jump` over `rate` and `mean` does, or a unit."""

    def __init__(self, layout: Layout, spans: Mapping[tuple[int, int], int]) -> None:
        self._layout, self._spans = layout, spans
        self._keys: dict[str, str] = {}
        self.doubt = ""

    def _known(self, title: str) -> str:
        """The key of `title`, if it is one of the layout's."""
        if title not in self._keys:
            may_be = len(title) < _LONGEST_TITLE and (self._layout.renamed or _LETTER.search(title))
            key = self._layout.column(0, title).key if may_be else ""
            self._keys[title] = key if key and self._layout.known(key) else ""
        return self._keys[title]

    def _has_numbers(self, row: Row) -> bool:
        return any(_NUMBER.fullmatch(cell) and not self._known(cell) for cell in row.values())

    def merit(self, row: Row) -> tuple[int, ...]:
        """Among equals, a row with the names' column beats a line such as `Quote, Mid`."""
        known = set(map(self._known, set(row.values()))) - {""}
        return (*_merit(row, len(known)), len(known) > 1 and any(map(self._layout.names, known)))

    def continues(self, header: Row, row: Row) -> bool:
        """Whether `row` is a second row of titles, or one of units. A row of data has a number, or
        a label under the first title."""
        known = [index for index, title in header.items() if self._known(title)]
        if not known or known[0] in row or self._has_numbers(row):
            return False

        def adds(index: int) -> bool:
            cell, words = row[index], split_unit(header.get(index, ""))[0]
            return not split_unit(cell)[0] or bool(self._known(f"{words} {cell}"))

        under_known = [index for index in known if index in row]
        return all(adds(i) or _UNSCALED_UNIT.fullmatch(row[i]) for i in under_known) and any(
            adds(index) or self._known(cell) for index, cell in row.items()
        )

    def headings(self, row: Row, header: Row) -> Row:
        """The cells of `row`, above `header`, less a title line or a label and its value."""
        if self._has_numbers(row):
            return {}
        taken = set(map(self._known, header.values())) - {""}
        kept = {i: cell for i, cell in row.items() if i in header or self._known(cell) not in taken}
        first = min(row.keys() | header.keys())
        if first in header:
            is_title = len(row) > 1
        else:  # if it is the names' own, or others stand alone above the header too
            names = self._layout.names
            is_title = names(self._known(row[first])) and not any(map(names, taken))
            is_title |= any(self._known(kept[i]) for i in kept.keys() - header.keys() - {first})
        return {i: cell for i, cell in kept.items() if i != first or is_title}

    def joined(self, number: int, upper: Row, lower: Row) -> dict[int, Column]:
        """`number` is that of the upper row."""
        columns = {i: self._layout.column(i, title) for i, title in (upper | lower).items()}
        repeated = {title for title, count in Counter(lower.values()).items() if count > 1}
        for start in upper.keys() & lower.keys():
            heading = upper[start]
            run = list(self._run(number, start, upper, lower))
            for index in run:
                title = lower[index]
                words, power = split_unit(title)
                whole = f"{split_unit(heading)[0]} {title}".lstrip()
                if not words or (self._known(heading) and _UNSCALED_UNIT.fullmatch(title)):
                    column = self._layout.column(index, heading if index == start else "")
                    columns[index] = replace(column, power=power or column.power)
                elif self._known(whole) or title in repeated:
                    columns[index] = self._layout.column(index, whole)
            under = [(lower[index], columns[index]) for index in run]
            for column in self._with_unit(heading, under, (number, start) in self._spans):
                columns[column.index] = column
        return dict(sorted(columns.items()))

    def _with_unit(
        self, heading: str, under: list[tuple[str, Column]], is_merged: bool
    ) -> Iterator[Column]:
        """The columns that take the unit of `heading`. `under` pairs each with its own title."""
        words, power = split_unit(heading)
        first, leader = under[0]
        # A heading that is part of a title, or stands over tenors, says nothing of other columns.
        may_reach = words and leader.title == first and self._known(first) and _stem(first)
        for title, column in under:
            if not power or column.power or not self._known(column.title):
                continue
            if is_merged or column.title != title or _stem(title) == _stem(first):
                yield replace(column, power=power, heading=heading)
            elif may_reach and not leader.power:
                self.doubt = (
                    f"the unit in {quoted(heading)}, above the header, may or may not hold for "
                    f"{quoted(title)}: put it in the titles instead"
                )

    def _run(self, number: int, start: int, upper: Row, lower: Row) -> Iterator[int]:
        """The columns under the heading at `start`. Text does not say how far a merged cell went,
        so there the run goes on over titles of one sort."""
        end = self._spans.get((number, start))
        index = start
        while index in lower and (index == start or index not in upper):
            is_unlike = bool(self._known(lower[index])) != bool(self._known(lower[start]))
            if is_unlike if end is None else index > end:
                return
            yield index
            index += 1
