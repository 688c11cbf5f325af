"""The rows below a header, whatever kind of file they came from."""

from collections.abc import Container, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import polars as pl

from .._base.arrays import Floats, Integers
from .._base.checks import Domain
from .faults import Complaint, Faults
from .formulas import unguarded
from .header import Header
from .numerals import NOT_CALCULATED, UNCALCULATED, Cells, Mask, Numbers, Numerals, all_finite
from .titles import Column, quoted


@dataclass(frozen=True)
class Table:
    """A table, or one part of it. Positions count from 0 in this part; `rows` holds the numbers
    that messages give them. Faults gather until `check`."""

    columns: tuple[Column, ...]
    cells: dict[int, pl.Series]  # by the column's index; those that are not wanted may be missing
    rows: Integers
    faults: Faults
    numerals: Numerals
    done: float = 1  # the fraction of the file that is read, with this part
    above: "Table | None" = None  # in the first part, the rows above the header
    preamble: tuple[str, ...] = ()  # and their cells that speak of the whole table
    # A worksheet mixes text and numbers in a column. This holds those that it stores as numbers.
    typed: dict[int, pl.Series] | None = None
    # Those that it shows as percentages, which no unit in a title must scale again.
    percent: dict[int, pl.Series] = field(default_factory=dict)
    guarded: bool = False  # an apostrophe may shield text from a spreadsheet
    strays: tuple[str, ...] = ()  # the addresses of a worksheet's lone cells beside the table

    def __len__(self) -> int:
        return self.rows.size

    @property
    def assumed(self) -> list[str]:
        """What was taken from outside the titles, or left there, in words for the user."""
        said = [
            f"{quoted(column.title)} is in {'%' if column.power == -2 else 'bp'}, "
            f"by {quoted(column.heading)} above it"
            for column in self.columns
            if column.heading
        ]
        if self.strays:
            others = f" and {len(self.strays) - 1:,} more" if self.strays[1:] else ""
            said.append(f"the lone cell {self.strays[0]}{others} beside the table can be ignored")
        return said

    def error(self, message: str) -> ValueError:
        """An error about the table as a whole, to be raised at once."""
        return self.faults.error(message)

    def missing(self, what: str, hint: str = "") -> ValueError:
        """The error for a header that has `what`, such as "no column 'name'"."""
        titles = [quoted(column.title) for column in self.columns if column.title]
        shown = ", ".join(titles[:12] + ["..."] * (len(titles) > 12)) or "no titles"
        return self.error(f"there is {what} in the header ({shown}){hint}")

    def fault(self, where: Mask | Integers, column: Column | None, complaint: Complaint) -> None:
        """Note a fault in the rows `where`. A function gets the position of the row."""
        at = np.flatnonzero(where) if where.dtype == bool else where
        if at.size:
            told = complaint if isinstance(complaint, str) else lambda k: complaint(int(at[k]))
            self.faults.add(self.rows[at], column, told)

    def require_within(
        self, column: Column, name: str, domain: Domain, values: Floats, at: Integers | None = None
    ) -> None:
        """Note a fault for each of `values`, of all rows or those `at`, that is out of `domain`."""
        if values.size and values.min() >= domain.lowest and values.max() <= domain.highest:
            return
        outside = np.flatnonzero((values < domain.lowest) | (values > domain.highest))
        rows = self.rows[outside if at is None else at[outside]]
        complaint = f"{name} must be {domain.description}, got"
        self.faults.add(rows, column, lambda k: f"{complaint} {values[outside[k]]}")

    def require_rows(self) -> None:
        if not len(self):
            raise self.error("there are no rows below the header")

    def on_trial(self) -> "Table":
        """The same cells, with faults that do not count against this table."""
        return replace(self, faults=Faults(self.faults.source))

    def check(self) -> None:
        """Raise one ValueError for the faults so far, if there are any."""
        self.faults.check()

    def only(self, columns: Sequence[Column]) -> Column | None:
        """The one of `columns`, which all mean the same, or None if there is none."""
        if len(columns) > 1:
            both = " and ".join(f"{c.index + 1} ({quoted(c.title)})" for c in columns[:2])
            raise self.error(f"columns {both} mean the same; remove or rename one")
        return columns[0] if columns else None

    def find(self, key: str) -> Column | None:
        """The column with this `key`, if any."""
        return self.only([column for column in self.columns if column.key == key])

    def besides(self, read: Container[Column | None]) -> list[Column]:
        """The other columns that have a title."""
        return [column for column in self.columns if column.title and column not in read]

    def raw_text(self, column: Column) -> pl.Series:
        cells = self.cells[column.index]
        if cells.dtype.is_nested() or cells.dtype in (pl.Object, pl.Binary, pl.Duration):
            raise self.error(
                f"column {quoted(column.title)} holds {cells.dtype}, not text or numbers"
            )
        return (cells.fill_nan(None) if cells.dtype.is_float() else cells).cast(pl.String)

    def text(self, column: Column) -> pl.Series:
        """The cells as typed, less the spaces around them. Null where they are empty."""
        text = self.raw_text(column).str.strip_chars()
        if self.typed is not None:
            self.fault((text == UNCALCULATED).fill_null(False).to_numpy(), column, NOT_CALCULATED)
        if text.str.len_bytes().min() == 0:
            text = text.replace("", None)
        return unguarded(text) if self.guarded else text

    def labels(self, column: Column) -> pl.Series:
        """As `text`, with a fault noted for each empty cell."""
        text = self.text(column)
        if text.has_nulls():
            self.fault(text.is_null().to_numpy(), column, "the cell is empty")
        return text

    def saying(self, pattern: str, columns: Sequence[Column]) -> Mask:
        """The rows in which any of `columns` has text that contains `pattern`."""
        found = np.zeros(len(self), np.bool_)
        for column in columns:
            if (cells := self.cells.get(column.index)) is not None and cells.dtype == pl.String:
                found |= cells.str.contains(pattern).fill_null(False).to_numpy()
        return found

    def numbers(self, columns: Sequence[Column]) -> dict[Column, Numbers]:
        """The cells of `columns` as numbers, with a fault noted for each that is none.

        Ask for all columns of numbers in one call: any of them may settle the decimal mark.
        """
        typed = {column: self.stored_numbers(column) for column in columns}
        written = {
            column: self._written(column, stored)
            for column, stored in typed.items()
            if stored is None or self.typed is not None
        }
        read = dict(zip(written, self.numerals.read(list(written.values())), strict=True))
        return {column: self._merged(column, typed[column], read.get(column)) for column in typed}

    def numbers_in(self, column: Column, text: pl.Series, at: Integers) -> Numbers:
        """Numbers that are only a part, `text`, of the cells of `column` at positions `at`."""
        cells = Cells("", text, 0, lambda k, why: self.faults.add(self.rows[at[k]], column, why))
        return self.numerals.read([cells])[0]

    def stored_numbers(self, column: Column) -> pl.Series | None:
        cells = (self.typed or self.cells)[column.index]
        if cells.dtype.is_decimal():
            cells = cells.cast(pl.String)  # rounds once
        elif not cells.dtype.is_numeric():
            return None
        return cells.cast(pl.Float64)

    def _written(self, column: Column, typed: pl.Series | None) -> Cells:
        text = self.raw_text(column)
        return Cells(
            column.title,
            text if typed is None else text.set(typed.is_not_null(), None),
            column.power,
            lambda at, why: self.faults.add(self.rows[at], column, why),
        )

    def _merged(self, column: Column, typed: pl.Series | None, read: Numbers | None) -> Numbers:
        if typed is None:
            assert read is not None
            return read
        if not all_finite(typed):
            typed = typed.fill_nan(None)
            infinite = typed.is_infinite().fill_null(False)
            self.fault(infinite.to_numpy(), column, "infinity is not a finite number")
            typed = typed.set(infinite, np.nan)
        marks = column.power != 0 if read is None else read.marks
        scaled = _shifted(typed, column.power) if column.power else typed
        if (percent := self.percent.get(column.index)) is not None:
            scaled, marks = typed.zip_with(percent, scaled), percent.to_numpy() | marks
        return Numbers(scaled if read is None else scaled.fill_null(read.cells), marks)

    def taken(self, at: Integers) -> "Table":
        def take(columns: dict[int, pl.Series]) -> dict[int, pl.Series]:
            # As one frame, since a call costs more than a short column. Empty columns are shared.
            frame = pl.DataFrame({str(id(cells)): cells for cells in columns.values()})
            taken = frame[at].to_dict() if columns else {}
            return {index: taken[str(id(cells))] for index, cells in columns.items()}

        typed = None if self.typed is None else take(self.typed)
        return replace(
            self,
            cells=take(self.cells),
            typed=typed,
            percent=take(self.percent),
            rows=self.rows[at],
        )

    def below(self, header: Header) -> "Table":
        """The rows after `header`, which keep those before it as `above`."""
        if header.doubt:
            raise self.error(header.doubt)
        above = self.taken(np.flatnonzero(self.rows < header.row))
        body = self.taken(np.flatnonzero(self.rows > header.last_row))
        return replace(body, above=above, preamble=header.preamble)

    def without_empty_rows(self) -> "Table":
        """A comment counts as empty: a row with only its first cell, like `# note` but not `#1`."""
        for cells in self.cells.values():  # a quick proof that there are none
            if not cells.has_nulls() and _is_never_blank(cells):
                return self
        empty = np.arange(len(self))
        for index, column in self.cells.items():
            if column.null_count() == len(self):
                continue
            cells = column if empty.size == len(self) else column.gather(empty)
            blank = cells.is_null()
            if cells.dtype == pl.String:
                blank |= cells.str.contains(r"^\s*$" if index else r"^\s*(?:$|#(?:[^0-9]|$))")
            elif cells.dtype.is_float():
                blank |= cells.is_nan()
            empty = empty[blank.to_numpy()]
            if not empty.size:
                return self
        return self.taken(np.delete(np.arange(len(self)), empty))


def _is_never_blank(cells: pl.Series) -> bool:
    if cells.dtype == pl.String:  # in this range, text begins with no space and no #
        return str(cells.min()) >= "$" and str(cells.max()) < "\x7f"
    return cells.dtype.is_numeric() and all_finite(cells)


def _shifted(values: pl.Series, power: int) -> pl.Series:
    """`values * 10**power`, taken on their decimal digits as it is for text."""
    parts = values.cast(pl.String).str.split_exact("e", 1).struct.rename_fields(["m", "e"])
    exponent = pl.col("e").cast(pl.Int32).fill_null(0) + power
    plain = pl.format("{}e{}", "m", exponent).cast(pl.Float64, strict=False)
    return parts.struct.unnest().select(plain).to_series()
