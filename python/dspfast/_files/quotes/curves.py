"""Which curve each row of a quotes file belongs to."""

import math

import numpy as np
import polars as pl

from ..._base.arrays import Floats
from ..._base.limits import require_memory
from ..._tables import Column, Table
from .forms import Form, years_of
from .titles import QUALIFIERS, of_kind

# A swap matures on a standard date up to half a year after its tenor, and years begin in January.
_SPREAD_OF_START_YEARS = 1.5


class Curves:
    """The curves in the order of the file, and the one that each row is `of`.

    A curve's label is its name. If the name has several, what tells them apart follows it.
    """

    def __init__(self, table: Table, name: Column, form: Form) -> None:
        years = years_of(table, form.tenors) if form.tenors else None  # if a row is one quote
        self._table, self._name, self._tenors, self._years = table, name, form.tenors, years
        given = np.array(list(form.quotes), float) if years is None else years
        self.maturities = np.unique(given[~np.isnan(given)])
        names = table.labels(name)
        # Rows of one curve may spell it with unlike spaces or accents. A nameless row stands alone.
        keys = (names if years is None else names.str.normalize("NFKC")).alias("name")
        keys = keys.fill_null(" " + pl.Series(table.rows).cast(pl.String))
        marks = {column: self._marks(column, keys) for column in of_kind(table, *QUALIFIERS)}
        marks = {column: text for column, text in marks.items() if text.count()}
        rows = pl.DataFrame({"name": keys} | {str(c.index): text for c, text in marks.items()})
        rows = rows.with_columns(_folded(pl.exclude("name")))
        firsts = rows.with_row_index().select(pl.col("index").min().over(rows.columns)).to_series()
        self.first_row, self.of = np.unique(firsts.to_numpy(), return_inverse=True)
        self.names = names.fill_null("").gather(self.first_row)
        self.qualifiers = list(marks)
        words = [self.names, *(text.gather(self.first_row) for text in marks.values())]
        self.labels = pl.select(
            name=pl.concat_str(words, separator=" ", ignore_nulls=True)
        ).to_series()

    def __len__(self) -> int:
        return self.first_row.size

    def _marks(self, column: Column, names: pl.Series) -> pl.Series:
        """The cells of `column`, in the rows of names that have more than one value in it."""
        if self._table.cells[column.index].dtype.is_nested():
            return names.clear(names.len())
        rows = pl.DataFrame({"name": names, "text": self._table.text(column)})
        text = pl.col("text")
        if self._years is not None:  # only the first of a curve's rows need give it
            if _are_maturities(rows["text"], self._years):
                return names.clear(names.len())
            rows = rows.with_columns(text.forward_fill().over("name"))
        differs = _folded(text).n_unique().over("name") > 1
        return rows.select(pl.when(differs).then(text)).to_series()

    def check_repeats(self) -> None:
        if self._years is None:
            repeated = self.first_row[self.of] != np.arange(self.of.size)
            self._table.fault(repeated, self._name, "an earlier row has this name")
        else:
            quotes = pl.DataFrame({"curve": self.of, "years": self._years}).to_struct()
            repeated = ~quotes.is_first_distinct().to_numpy() & ~np.isnan(self._years)
            self._table.fault(repeated, self._tenors, "an earlier row has this name and tenor")

    def by_maturity(self, cells: Floats) -> Floats:
        """`cells`, with a row for each of the table's, as a row a curve and a column a maturity."""
        if self._years is None:
            return cells.take(self.first_row, axis=0)
        rows = np.flatnonzero(~np.isnan(self._years))
        shape = (len(self), self.maturities.size)
        require_memory(
            f"a table of {shape[0]:,} names by {shape[1]:,} tenors", 64 * math.prod(shape)
        )
        table = np.full(shape, np.nan)
        table[self.of[rows], np.searchsorted(self.maturities, self._years[rows])] = cells[rows, 0]
        return table

    def one_each(self, column: Column, values: Floats, table: Table) -> Floats:
        """A curve's rows must agree on the value, though only one need give it. `table` takes the
        faults."""
        rows = np.flatnonzero(~np.isnan(values))
        owners, firsts = np.unique(self.of[rows], return_index=True)
        found = np.full(len(self), np.nan)
        found[owners] = values[rows[firsts]]
        differs = np.abs(values - found[self.of]) > 0
        table.fault(differs, column, "an earlier row of this name has another value")
        return found


def _folded(text: pl.Expr) -> pl.Expr:
    return text.str.normalize("NFKC").str.to_lowercase()


def _are_maturities(dates: pl.Series, tenors: Floats) -> bool:
    """Whether `dates` are the days on which the swaps end, not those on which they were quoted."""
    years = dates.str.extract(r"((?:19|2[01])[0-9]{2})").cast(pl.Float64).to_numpy()
    starts = (years - tenors)[~np.isnan(years - tenors)]
    if not starts.size or np.ptp(starts) > _SPREAD_OF_START_YEARS:
        return False
    return bool(np.nanmax(years) - np.nanmin(years) > _SPREAD_OF_START_YEARS)
