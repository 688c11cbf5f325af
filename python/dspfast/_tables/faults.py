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
        self._first: list[tuple[int, int, str, str]] = []

    @property
    def full(self) -> bool:
        return self.count > _MOST_NAMED

    def add(self, rows: Integers, column: Column | None, complaint: Complaint) -> None:
        """`rows` are row numbers, in increasing order."""
        self.count += rows.size
        index, place = (column.index, f", column {quoted(column.title)}") if column else (-1, "")
        for k, row in enumerate(rows[:_MOST_NAMED].tolist()):
            what = complaint if isinstance(complaint, str) else complaint(k)
            self._first.append((row, index, place, what))
        self._first = sorted(self._first)[:_MOST_NAMED]

    def error(self, message: str) -> ValueError:
        return ValueError(f"{self.source}: {message}")

    def check(self) -> None:
        if not self.count:
            return
        alike: dict[str, list[str]] = {}
        for row, _, place, what in self._first:
            alike.setdefault(f"{place}: {what}", []).append(f"row {row}")
        named = [", ".join(rows) + text for text, rows in alike.items()]
        if more := self.count - len(self._first):  # a reader may stop once this is full
            named.append(f"and at least {more:,} more")
        raise self.error("; ".join(named))
