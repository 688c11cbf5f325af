"""Gathering what is wrong with a table, so that one message can name several rows."""

from collections.abc import Callable
from typing import TypeAlias

from .._base.arrays import Integers
from .titles import Column, quoted

# What is wrong, or a function that says so for the k-th of the rows at fault.
Complaint: TypeAlias = str | Callable[[int], str]

# Where a fault is: its row, and what it may share with the faults of other rows.
Place: TypeAlias = tuple[str, str]

_MOST_NAMED = 10


def place_of(row: int, column: Column | None) -> Place:
    return f"row {row}", f", column {quoted(column.title)}" if column else ""


class Faults:
    """The faults of the table called `source`. `place` puts a row and a column in words."""

    def __init__(
        self, source: str, place: Callable[[int, Column | None], Place] = place_of
    ) -> None:
        self.source = source
        self.place = place
        self.count = 0
        self._noted: list[tuple[Integers, Column | None, Complaint]] = []
        self._first: list[tuple[int, int, Place, str]] = []

    @property
    def full(self) -> bool:
        return self.count > _MOST_NAMED

    def add(self, rows: Integers, column: Column | None, complaint: Complaint) -> None:
        """`rows` are row numbers, in increasing order."""
        if not rows.size:
            return
        self.count += rows.size
        self._noted.append((rows, column, complaint))
        for k, row in enumerate(rows[:_MOST_NAMED].tolist()):
            fault = (
                row,
                column.index if column else -1,
                self.place(row, column),
                _said(complaint, k),
            )
            if fault in self._first:  # a column may be read twice
                self.count -= 1
            else:
                self._first.append(fault)
        self._first = sorted(self._first)[:_MOST_NAMED]

    def forgive(self) -> dict[int, str]:
        """The first fault of each row, for a reader that leaves those rows out and goes on."""
        told: dict[int, str] = {}
        for rows, column, complaint in self._noted:
            for k, row in enumerate(rows.tolist()):
                told.setdefault(row, f"{''.join(self.place(row, column))}: {_said(complaint, k)}")
        self.count, self._noted, self._first = 0, [], []
        return told

    def error(self, message: str) -> ValueError:
        return ValueError(f"{self.source}: {message}")

    def check(self) -> None:
        if not self.count:
            return
        alike: dict[str, list[str]] = {}
        for _, _, (row, shared), what in self._first:
            alike.setdefault(f"{shared}: {what}", []).append(row)
        named = [", ".join(rows) + text for text, rows in alike.items()]
        if more := self.count - len(self._first):  # a reader may stop once this is full
            named.append(f"and at least {more:,} more")
        raise self.error("; ".join(named))


def _said(complaint: Complaint, k: int) -> str:
    return complaint if isinstance(complaint, str) else complaint(k)
