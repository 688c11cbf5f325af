"""One part of a table while it is read: the columns that portfolio files and loan tapes share."""

import warnings
from collections.abc import Sequence

import numpy as np
import polars as pl

from .._base.arrays import Floats
from .._base.checks import FRACTION, NON_NEGATIVE, Domain
from .._portfolio import Portfolio
from .._tables import Column, Numbers, Table, key_of, quoted
from . import spelling
from .book import Book, Request
from .columns import role_of

_TITLES = {
    "pd": "pd|probability_?of_?default|default_?probability",
    "ead": r"(?:ead|exposure_?at_?default)(?:_?[(\[].*[)\]])?",  # any unit, as for exposure
    "lgd": "lgd|loss_?given_?default",
    "recovery": "recovery(?:_?rate)?",
    "events": "events",
    "sector": "sector",
    "sector_weight": "sector_?weight",
    "rating": "(?:internal_?|credit_?|risk_?)?(?:rating|grade)",
}
_LARGEST_PERCENTAGE = 100

meaning_of = spelling.meanings(_TITLES)  # which of a loan's columns has a key, if any


class Part:
    """Keeps account of the columns that were read, and of what was assumed."""

    def __init__(self, table: Table, request: Request) -> None:
        self.table = table
        self.request = request
        self.read: set[Column | None] = set()
        self.assumed: list[str] = list(table.assumed)
        self.numbers: dict[Column, Numbers] = {}
        self.respelled: dict[Column, dict[str, str]] = {}  # for cells that mean the same

    def all_of(self, meaning: str) -> list[Column]:
        return [column for column in self.table.columns if meaning_of(column.key) == meaning]

    def find(self, *meanings: str) -> Column | None:
        """The column of the first of `meanings` that has one."""
        return self.table.only(next(filter(None, map(self.all_of, meanings)), []))

    def convert(self, columns: Sequence[Column | None]) -> None:
        """Read `columns` as numbers, together, since any of them may show the decimal mark."""
        new = [column for column in dict.fromkeys(columns) if column and column not in self.numbers]
        self.numbers |= self.table.numbers(new)

    def values(self, column: Column, name: str, domain: Domain, empty: str | float) -> Floats:
        """`empty` is the value of an empty cell, or else the advice that goes with that fault."""
        self.convert([column])
        numbers, table = self.numbers[column], self.table
        values = numbers.values
        if domain is FRACTION:
            slips = (values > 1) & (values <= _LARGEST_PERCENTAGE) & ~numbers.marked
            advice = "for a percentage, add % to the cell or (%) to the title"
            rule = f"{name} must be {domain.description}"
            table.fault(slips, column, lambda i: f"{rule}, got {values[i]:g}: {advice}")
            values = np.where(slips, np.nan, values)
        table.require_within(column, name, domain, values)
        if isinstance(empty, str):
            table.fault(~numbers.given, column, f"the cell has no number: {empty}")
            return numbers.values
        return numbers.cells.fill_null(empty).to_numpy()

    def names(self, column: Column) -> pl.Series:
        self.read.add(column)
        return self.table.labels(column)

    def exposure(self, column: Column) -> Floats:
        """The column `exposure`, which wins over `ead` and `lgd`."""
        others = [quoted(c.title) for m in ("ead", "lgd", "recovery") for c in self.all_of(m)]
        if others and self.request.exposure:
            self.assumed.append(
                f"{quoted(column.title)} is the loss at one event, "
                f"so {' and '.join(others)} {'do' if others[1:] else 'does'} not change it"
            )
        return self.values(column, "exposure", NON_NEGATIVE, "write 0 for no exposure")

    def ead(self) -> Floats | float:
        if column := self.find("ead"):
            return self.values(column, "ead", NON_NEGATIVE, "write 0 for no exposure")
        self.assumed.append("an exposure of 1 for each name (--column ead=TITLE names a column)")
        return 1.0

    def _share(self, meaning: str, complement: str, advice: str) -> Floats | None:
        """The column of `meaning`, or else 1 less that of its `complement`, if there is either."""
        if column := self.find(meaning):
            return self.values(column, meaning, FRACTION, advice)
        column = self.find(complement)
        return None if column is None else 1 - self.values(column, complement, FRACTION, advice)

    def lgd(self) -> Floats | float:
        if (share := self._share("lgd", "recovery", "fill it in")) is not None:
            return share
        self.assumed.append("an LGD of 100%")
        return 1.0

    def loss_given_ead(self) -> Floats | float:
        """The exposure of a portfolio file that has no such column."""
        if not self.request.exposure:
            return 1.0
        if not self.all_of("ead"):
            return self.ead()
        if self.request.exposure != "warn":
            return self.ead() * self.lgd()
        trial = Part(self.table.on_trial(), self.request)
        try:
            trial.convert([trial.find("ead"), trial.find("lgd", "recovery")])
            exposure = trial.ead() * trial.lgd()
            trial.table.check()
        except ValueError as error:
            # The caller of read_portfolio is this many frames up.
            warnings.warn(f"{error}. Every exposure is left at 1", stacklevel=6)
            return 1.0
        return exposure

    def recovery(self) -> Floats | None:
        advice = "fill it in, or give --recovery for all names"
        return self._share("recovery", "lgd", advice) if self.request.recovery else None

    def events(self, *, strict: bool) -> str | pl.Series | None:
        """The request's, or those of a column whose every cell says first or all.

        A column that says so only in some rows is a fault if `strict`, and else not ours.
        """
        columns = self.all_of("events")
        if self.request.events or len(columns) != 1:
            return self.request.events
        [column] = columns
        if self.table.cells[column.index].dtype not in (pl.String, pl.Categorical, pl.Enum):
            return None
        cells = self.table.text(column).str.to_lowercase()
        other = ~cells.is_in(["first", "all"]).fill_null(False).to_numpy()
        if not other.any():
            self.read.add(column)
            return cells
        if not other.all() and strict:
            self.table.fault(other, column, "the cell must say first or all")
        elif not other.all():
            self.assumed.append(
                f"{quoted(column.title)} is something else, since it says neither first nor all "
                f"in row {self.table.rows[other.argmax()]}"
            )
        return None

    def _label(self, title: str, names: pl.Series) -> pl.Series:
        keys = (key_of(title), Column.titled(0, title).key)
        alike = [c for c in self.table.columns if c.key in keys or key_of(c.title) in keys]
        if column := self.table.only(alike):
            self.read.add(column)
            return self.table.text(column).replace(self.respelled.get(column, {})).alias(title)
        if role_of(keys[0]) == "name":
            return names.alias(title)
        raise self.table.missing(f"no column {quoted(title)} to sum by")

    def book(self, portfolio: Portfolio, recovery: Floats | None, *, is_tape: bool) -> Book:
        labels = [self._label(title, portfolio.names) for title in self.request.by]
        table, read = self.table, self.read | self.numbers.keys()
        return Book(
            portfolio,
            table.faults.source,
            table.rows,
            table.done,
            is_tape,
            [column.title for column in table.besides(read)],
            self.assumed,
            recovery,
            pl.DataFrame(labels) if labels else None,
        )
