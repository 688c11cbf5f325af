"""The cells that hold quotes, as decimal spreads and upfronts."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

from ..._base.arrays import Floats
from ..._base.checks import Domain
from ..._prices.quotes import SPREAD
from ..._tables import Column, Numbers, Table, quoted
from .curves import Curves
from .forms import Form
from .titles import title_of
from .units import IN_WORDS, UNITS, by_size, decimals, stated_above, stated_by_row

SIDES = ("spread", "mid", "bid", "ask")

_SPREAD_IN_BP = Domain(f"between 0 and {1e4 * SPREAD.highest:,.0f} bp", 0, 1e4 * SPREAD.highest)
_UPFRONT_IN_PERCENT = Domain("between -100% and 100% of notional", -100, 100)
_STANDARD_COUPONS = np.array([25, 100, 300, 500, 750, 1000]) / 1e4
# In percent, most names' spreads are below this, and in basis points few are.
_TYPICAL_BP = 10


class Prices:
    """`spreads` and `upfronts` have a row for each of the table's and a column for each of the
    form's maturities. Beside an upfront, the spread is the running coupon."""

    def __init__(self, table: Table, form: Form, curves: Curves) -> None:
        self._table, self._form, self._curves = table, form, curves
        self.spreads = np.full((len(table), len(form.quotes)), np.nan)
        self.upfronts: Floats | None = None
        self.read: list[Column | None] = []
        self.assumed: list[str] = []
        self.warnings: list[str] = []
        self.unit_in_doubt = False  # for the file as a whole, so that no name may be skipped for it

    def read_spreads(
        self,
        numbers: Mapping[Column, Numbers],
        unit: str | None,
        headings: Mapping[int, tuple[str, str]],
    ) -> None:
        """A unit comes from the cell, the title, the row, `unit`, the heading over the title or the
        lines above, in that order. `headings` holds a unit and its words by the column's index."""
        table, values = self._table, {}
        by_row, row_scales = stated_by_row(table)
        # A heading may stand over the middle of its columns, or over the last.
        over = (headings.get(column.index) for column in self._form.columns(*SIDES))
        stated = dict(filter(None, over))
        above = None
        if unit is None:
            above = stated_above(table) or (stated.popitem() if len(stated) == 1 else None)
        largest_guessed = np.zeros(len(self._curves))
        for column in self._form.columns(*SIDES):
            cells, titled = numbers[column], title_of(column.key).unit
            plain = cells.given & ~cells.marked & np.isnan(row_scales)
            source = headings.get(column.index) or above
            taken = titled or unit or (source[0] if source else "bp")
            if not (titled or unit) and plain.any():
                self._assume(column, taken, source)
                if source is None:
                    np.fmax.at(largest_guessed, self._curves.of[plain], cells.values[plain])
            scales = np.where(np.isnan(row_scales) | bool(titled), UNITS[taken], row_scales)
            values[column] = self._within(column, "a spread", decimals(cells, scales))
        self._check_guess(largest_guessed)
        self.read += [by_row, *values]
        for j, columns in enumerate(self._form.quotes.values()):
            if sides := [columns[side] for side in SIDES if side in columns]:
                self.spreads[:, j] = (
                    values[sides[0]] if len(sides) == 1 else self._mid(sides, values)
                )
        if sides_read := [side for side in ("bid", "ask") if self._form.columns(side)]:
            mid = "the mean of bid and ask, or the one that is there"
            self.assumed.append(f"a quote is {mid if sides_read[1:] else 'the ' + sides_read[0]}")

    def _assume(self, column: Column, unit: str, source: tuple[str, str] | None) -> None:
        if source is None and column.key.endswith(".."):
            raise self._table.error(
                f"the unit of {quoted(column.title)} was lost in saving: give --unit"
            )
        said = f"spreads are {IN_WORDS[unit]}" + (f", by {quoted(source[1])}" if source else "")
        if said not in self.assumed:
            self.assumed.append(said)

    def _check_guess(self, largest: Floats) -> None:
        """`largest` holds each curve's largest number among those that were taken for bp."""
        tiny = (largest > 0) & (largest < 1)
        self._table.fault(
            self._curves.first_row[tiny],
            None,
            "this name's spreads are all below 1 bp and look like decimals: "
            "give --unit decimal, percent or bp",
        )
        self.unit_in_doubt = bool(tiny.any() and np.median(largest[largest > 0]) < _TYPICAL_BP)

    def _within(self, column: Column, what: str, values: Floats) -> Floats:
        domain, scale = (_UPFRONT_IN_PERCENT, 1e2) if what == "an upfront" else (_SPREAD_IN_BP, 1e4)
        self._table.require_within(column, what, domain, scale * values)
        return values

    def _mid(self, sides: list[Column], values: Mapping[Column, Floats]) -> Floats:
        bid, ask = (values[side] for side in sides)
        self._table.fault(bid > ask, sides[0], "the bid is above the ask")
        mid: Floats = (np.fmin(bid, ask) + np.fmax(bid, ask)) / 2
        return mid

    def read_upfronts(self, coupon: float | None) -> None:
        """An upfront is the quote where there is no par spread. Without a coupon from elsewhere,
        standard coupons beside the upfronts show that the spreads there are no par spreads."""
        columns = self._form.columns("upfront")
        if not columns:
            return
        unchecked = self._table.on_trial().numbers(columns)
        # A cell at fault is NaN there, and must count as given.
        cells = {column: n.cells.fill_nan(np.inf).to_numpy() for column, n in unchecked.items()}
        values = self._arranged("upfront", cells)
        given = ~np.isnan(values)
        paid, has_spread = given & (values != 0), ~np.isnan(self.spreads)
        if coupon is not None or self._form.columns("coupon"):
            if (paid & has_spread).any():
                self.assumed.append("a par spread wins over an upfront beside it")
            used = given & ~has_spread
        elif np.isin(self.spreads[paid].round(8), _STANDARD_COUPONS).all():
            used = paid
            self.assumed += ["a spread beside an upfront is its running coupon"] * bool(used.any())
        else:
            advice = "add a column 'coupon' or give --coupon, such as 500bp"
            if not has_spread.any():
                raise self._table.error(f"an upfront needs its running coupon: {advice}")
            self.warnings.append(
                f"the upfronts are not read, and the spreads are taken for par spreads; to read "
                f"them, {advice}, and leave the spreads beside them empty"
            )
            return
        if used.any():
            self._take_upfronts(used, coupon)

    def _take_upfronts(self, used: NDArray[np.bool_], coupon: float | None) -> None:
        table, lacks_coupon = self._table, used & np.isnan(self.spreads)
        self.upfronts = np.where(used, self._decimals("upfront", "upfronts", "an upfront"), 0)
        coupons = self._decimals("coupon", "coupons", "a coupon") if coupon is None else coupon
        self.spreads = np.where(lacks_coupon, coupons, self.spreads)
        for j, columns in enumerate(self._form.quotes.values()):
            table.fault(
                lacks_coupon[:, j] & np.isnan(self.spreads[:, j]),
                columns.get("coupon") or columns.get("upfront"),
                "an upfront needs its running coupon: fill it in, or give --coupon",
            )

    def _decimals(self, kind: str, plural: str, what: str) -> Floats:
        columns = self._form.columns(kind)
        self.read += columns
        values = by_size(
            plural, self._table.numbers(columns), self.assumed, is_coupon=kind == "coupon"
        )
        return self._arranged(kind, {c: self._within(c, what, x) for c, x in values.items()})

    def _arranged(self, kind: str, values: Mapping[Column, Floats]) -> Floats:
        table = np.full(self.spreads.shape, np.nan)
        for j, columns in enumerate(self._form.quotes.values()):
            if kind in columns:
                table[:, j] = values[columns[kind]]
        return table
