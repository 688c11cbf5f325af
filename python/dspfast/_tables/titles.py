"""What the titles of a table mean, and which of them a reader expects."""

import re
import unicodedata
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field

_PERCENT, _BASIS_POINTS = "%|pct|percent", "bps?"
_UNIT = re.compile(
    rf"(?:[(\[] *(?:in )?(?:({_PERCENT})|{_BASIS_POINTS}) *[)\]]|(?:\bin )?(%))$", re.IGNORECASE
)
_GAP = re.compile(
    r"(?:[\s_\u2010-\u2015]|(?<!\de)(?<!@)(?<!@ )-)+"
)  # not the sign in 1e-3 or rate@-1
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f"))


def key_of(title: str) -> str:
    """`title` in lower case, with one underscore for each run of spaces, hyphens or underscores."""
    plain = unicodedata.normalize("NFKC", title).translate(_INVISIBLE).casefold()
    return _GAP.sub("_", plain).strip("_")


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
    heading: str = ""  # the cell above the title, if the unit came from there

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
    earliest of the `required` keys; among several, the one whose name passes `prefers_sheet`.
    """

    known: Callable[[str], bool]
    reads: Callable[[str], bool] = lambda _: True
    prefers_sheet: Callable[[str], bool] = lambda _: False
    required: Collection[str] = ()
    names: Callable[[str], bool] = lambda key: key == "name"  # the column that labels the rows
    # Amounts that add up, so that a cell merged over several rows does not hold for each.
    sums: Callable[[str], bool] = lambda key: key.startswith(("exposure", "ead"))
    preferred: "Layout | None" = None  # a narrower layout: a header that fits it is the header
    # What the user says of this one file.
    renamed: Mapping[str, str] = field(default_factory=dict)  # the file's titles, by ours
    decimal: str | None = None
    encoding: str | None = None
    sheet: str | None = None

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

    def wanted(self, columns: Sequence[Column]) -> list[int]:
        """The indices of the columns whose cells are needed."""
        return [column.index for column in columns if column.key and self.reads(column.key)]
