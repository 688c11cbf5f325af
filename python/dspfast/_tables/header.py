"""Finding the header among a file's first rows, and what its titles mean."""

import re
import unicodedata
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field

ROWS_SEARCHED = 100

_PERCENT, _BASIS_POINTS = "%|pct|percent", "bps?"
_UNIT = re.compile(
    rf"(?:[(\[] *(?:in )?(?:({_PERCENT})|{_BASIS_POINTS}) *[)\]]|(?:\bin )?(%))$", re.IGNORECASE
)
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f"))


def key_of(title: str) -> str:
    """`title` in lower case, with one underscore for each run of spaces, hyphens or underscores."""
    plain = unicodedata.normalize("NFKC", title).translate(_INVISIBLE).casefold()
    hyphen = r"(?<!\de)(?<!@)(?<!@ )-"  # not the sign in 1e-3 or rate@-1
    return re.sub(rf"(?:[\s_\u2010-\u2015]|{hyphen})+", "_", plain).strip("_")


def quoted(text: str) -> str:
    """`text` as a message shows it: on one line, and not too long."""
    return repr(text if len(text) <= 60 else text[:57] + "...")


@dataclass(frozen=True)
class Column:
    """A title such as `Spread (bp)` has the key `spread`, and its numbers the `power` -4 of ten."""

    index: int
    title: str
    key: str
    power: int = 0

    @classmethod
    def titled(cls, index: int, title: str) -> "Column":
        title = title.strip()
        plain = unicodedata.normalize("NFKC", title)
        if unit := _UNIT.search(plain):
            power = -2 if any(unit.groups()) else -4
            return cls(index, title, key_of(plain[: unit.start()]), power)
        return cls(index, title, key_of(title))


@dataclass(frozen=True)
class Layout:
    """What a reader expects of a table. Each test takes a key.

    The header is the row with the most `known` titles. Columns that fail `reads` may be left in the
    file. In a workbook the table is on the sheet whose header has two known titles and the
    `required` keys; among several, the one whose name passes `prefers_sheet`.
    """

    known: Callable[[str], bool]
    reads: Callable[[str], bool] = lambda _: True
    prefers_sheet: Callable[[str], bool] = lambda _: False
    required: frozenset[str] = frozenset()
    renamed: Mapping[str, str] = field(default_factory=dict)  # the file's titles, by ours

    def column(self, index: int, title: str) -> Column:
        """A column whose title was given to another one has no key."""
        column = Column.titled(index, title)
        displaced = False
        for our_title, their_title in self.renamed.items():
            ours = Column.titled(index, our_title)
            if key_of(their_title) in (column.key, key_of(title)):
                return Column(index, column.title, ours.key, ours.power or column.power)
            displaced |= ours.key == column.key
        return Column(index, column.title, "") if displaced else column

    def fits(self, header: "Header") -> bool:
        return header.known > 1 and self.required <= {column.key for column in header.columns}


@dataclass(frozen=True)
class Header:
    """The row at `position`, from 0, of which `known` titles are the layout's."""

    position: int
    columns: tuple[Column, ...]
    known: int

    @property
    def merit(self) -> tuple[int, int]:
        """One known word may be a title's, so without two the fullest row is the best guess."""
        return (self.known, 0) if self.known > 1 else (0, sum(bool(c.key) for c in self.columns))


def find_header(rows: Iterable[Sequence[str | None]], layout: Layout) -> Header | None:
    """The first of the best candidates among `rows`, or None if they are all empty."""
    candidates = []
    for position, row in enumerate(rows):
        columns = tuple(layout.column(index, cell or "") for index, cell in enumerate(row))
        if any(column.title for column in columns):
            known = {column.key for column in columns if column.key and layout.known(column.key)}
            candidates.append(Header(position, columns, len(known)))
    return max(candidates, key=lambda header: header.merit, default=None)
