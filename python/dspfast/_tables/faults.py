"""Gathering what is wrong with a table, so that one message can name several rows."""

from collections.abc import Callable
from typing import TypeAlias

from .._base.arrays import Integers
from .header import Column, quoted

# What is wrong, or a function that says so for the k-th of the rows at fault.
Complaint: TypeAlias = str | Callable[[int], str]

_MOST_NAMED = 10


class Faults:
    """The faults of the table called `source`."""

    def __init__(self, source: str) -> None:
        self.source = source
        self.count = 0
        self._first: list[tuple[int, int, str]] = []

    @property
    def full(self) -> bool:
        return self.count > _MOST_NAMED

    def add(self, rows: Integers, column: Column | None, complaint: Complaint) -> None:
        """`rows` are row numbers, in increasing order."""
        self.count += rows.size
        for k, row in enumerate(rows[:_MOST_NAMED].tolist()):
            place = f"row {row}" if column is None else f"row {row}, column {quoted(column.title)}"
            what = complaint if isinstance(complaint, str) else complaint(k)
            self._first.append((row, -1 if column is None else column.index, f"{place}: {what}"))
        self._first = sorted(self._first)[:_MOST_NAMED]

    def error(self, message: str) -> ValueError:
        return ValueError(f"{self.source}: {message}")

    def check(self, *, read_to_end: bool = True) -> None:
        if self.count:
            named = [text for _, _, text in self._first]
            if more := self.count - len(named):
                named.append(f"and {'' if read_to_end else 'at least '}{more:,} more")
            raise self.error("; ".join(named))
