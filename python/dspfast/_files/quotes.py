"""Files of par spreads: a column for each tenor, or a row for each quote."""

import math
import re
from dataclasses import dataclass, replace
from typing import Unpack

import numpy as np
import polars as pl

from .._base.arrays import Floats, Integers
from .._base.checks import NON_NEGATIVE, Domain
from .._base.limits import require_memory
from .._prices.market import MATURITY, QUOTED_RECOVERY, RECOVERY
from .._prices.quotes import SPREAD
from .._tables import Column, Layout, Numbers, Table, key_of, quoted, read_table
from .columns import Loading, layout, role_of
from .hazards import require_within
from .reader import Reading

# How many of each make 1.
UNITS = {"bp": 1e4, "percent": 1e2, "decimal": 1.0}

_NAMES = ("name", "ticker", "issuer", "entity")  # by preference
_RECOVERIES = ("recovery", "recovery_rate")
_TENORS = (
    "tenor",
    "tenor_years",
    "tenor_(years)",
    "maturity",
    "maturity_years",
    "maturity_(years)",
)
_SPREADS = ("spread", "par_spread", "quote", "spread_bp", "spread_bps")

_SPREAD_IN_BP = Domain(f"between 0 and {1e4 * SPREAD.highest:,.0f} bp", 0, 1e4 * SPREAD.highest)
_NO_RECOVERY = "fill it in, or give --recovery for all names"

_NUMBER = r"[0-9]+(?:[.,][0-9]{1,2}|\.[0-9]+)?"
_PERIOD = re.compile(
    rf"({_NUMBER})_?(y(?:ears?|rs?)?|m(?:onths?|ths?|o)?|w(?:eeks?|k)?|d(?:ays?)?)_?"
)
_PER_YEAR = {"y": 1, "m": 12, "w": 365 / 7, "d": 365}
_TENOR_TITLE = re.compile(r"(?:(?:par_)?spread_?|cds_?)?(.*?)(?:_spread)?(_bps?)?", re.DOTALL)


def tenor_years(text: str) -> float | None:
    """The years in a tenor such as `6M`, `5Y` or `1Y6M`, or None if `text` is none."""
    key = key_of(text)
    if not key or _PERIOD.sub("", key) or text.lstrip().startswith("-"):
        return None
    periods = _PERIOD.findall(key)
    return sum(float(count.replace(",", ".")) / _PER_YEAR[unit[0]] for count, unit in periods)


def _title_years(key: str) -> float | None:
    parts = _TENOR_TITLE.fullmatch(key)
    return tenor_years(parts[1]) if parts else None


def _is_carried(key: str) -> bool:
    return role_of(key) == "exposure" or isinstance(role_of(key), Loading)


def _is_known(key: str) -> bool:
    named = key in (*_NAMES, *_RECOVERIES, *_TENORS, *_SPREADS)
    return named or _is_carried(key) or _title_years(key) is not None


_LAYOUT = Layout(known=_is_known, reads=_is_known, prefers_sheet=lambda key: key == "quotes")


@dataclass(frozen=True)
class QuoteBook:
    """One row of decimal `spreads` a name, by rising maturity, with NaN where there is no quote."""

    names: pl.Series
    maturities: Floats
    spreads: Floats
    recovery: Floats | None
    carried: list[pl.Series]  # exposures and loadings, for the portfolio file
    ignored: list[str]  # the titles of the other columns

    @property
    def has_loadings(self) -> bool:
        return any(isinstance(role_of(key_of(cells.name)), Loading) for cells in self.carried)

    def taken(self, rows: Integers) -> "QuoteBook":
        return QuoteBook(
            self.names.gather(rows),
            self.maturities,
            self.spreads[rows],
            None if self.recovery is None else self.recovery[rows],
            [column.gather(rows) for column in self.carried],
            self.ignored,
        )


def read_quotes(
    source: object,
    unit: str | None = None,
    *,
    with_recovery: bool = True,
    **reading: Unpack[Reading],
) -> QuoteBook:
    """`unit` is that of the spreads whose cell or title gives none. If it is None they are basis
    points, unless they look like decimals, which is a fault."""
    table = read_table(source, _LAYOUT, **reading)
    name = next(filter(None, map(table.find, _NAMES)), None)
    if name is None:
        raise _missing(table, "no column 'name'")
    tenor, spread_columns = _quote_columns(table)
    if not len(table):
        raise table.error("there are no rows below the header")
    recovery = table.find(*_RECOVERIES) if with_recovery else None
    carried = [column for column in table.columns if _is_carried(column.key)]
    for column in carried:
        table.only([other for other in carried if role_of(other.key) == role_of(column.key)])
    columns = [*spread_columns, *carried, *filter(None, [recovery])]
    numbers = dict(zip(columns, table.numbers(columns), strict=True))

    names = _Names(table, name)
    cells = _decimal_spreads(table, {c: numbers[c] for c in spread_columns}, unit, names)
    if tenor is None:
        maturities, spreads = _by_column(table, names, spread_columns, cells)
    else:
        maturities, spreads = _by_row(table, names, tenor, cells[:, 0])

    def per_name(column: Column, what: str, domain: Domain, blank: str | None) -> Floats:
        values = numbers[column].values
        require_within(table, column, what, domain, values, np.arange(len(table)))
        return names.one_each(column, numbers[column], blank)

    recoveries = per_name(recovery, "recovery", QUOTED_RECOVERY, _NO_RECOVERY) if recovery else None
    kept = []
    for column in carried:
        blank = "write 0 for no exposure" if role_of(column.key) == "exposure" else None
        values = per_name(column, "the cell", NON_NEGATIVE, blank)
        kept.append(pl.Series(column.key if column.power else column.title, values).fill_nan(None))
    table.check()
    ignored = [c.title for c in table.columns if c.title and c not in (name, tenor, *columns)]
    return QuoteBook(names.distinct, maturities, spreads, recoveries, kept, ignored)


def read_recoveries(source: object, **reading: Unpack[Reading]) -> Floats | None:
    """The recovery column of a portfolio file, if it has one."""
    book = layout(of_factors=False)
    widened = replace(book, reads=lambda key: key in _RECOVERIES or book.reads(key))
    table = read_table(source, widened, **reading)
    column = table.find(*_RECOVERIES)
    if column is None:
        return None
    [recoveries] = table.numbers([column])
    require_within(table, column, "recovery", RECOVERY, recoveries.values, np.arange(len(table)))
    table.fault(~recoveries.given, column, f"the cell has no number: {_NO_RECOVERY}")
    table.check()
    return recoveries.values


def _missing(table: Table, what: str) -> ValueError:
    titles = [quoted(column.title) for column in table.columns if column.title]
    shown = ", ".join(titles[:12] + ["..."] * (len(titles) > 12)) or "no titles"
    return table.error(f"there is {what} in the header ({shown})")


def _quote_columns(table: Table) -> tuple[Column | None, list[Column]]:
    """The column of tenors, if each row is one quote, and the columns of spreads."""
    by_years: dict[float, list[Column]] = {}
    for column in table.columns:
        years = _title_years(column.key)
        if years is not None and MATURITY.contains(np.array(years)):
            by_years.setdefault(years, []).append(column)
        elif years is not None or column.key[:1].isdigit():
            raise table.error(
                f"column {quoted(column.title)} is not a tenor of up to {MATURITY.highest:g} years "
                "such as 6M or 5Y: correct it, or give it a title that begins with a letter"
            )
    tenor, spread = table.find(*_TENORS), table.find(*_SPREADS)
    if tenor and spread and by_years:
        raise table.error(
            f"there are quotes both in tenor columns and in {quoted(spread.title)}; keep one form"
        )
    if tenor and spread:
        return tenor, [spread]
    if not by_years:
        raise _missing(table, "no tenor such as 6M or 5Y, nor both of 'tenor' and 'spread',")
    return None, list(filter(None, (table.only(by_years[years]) for years in sorted(by_years))))


class _Names:
    """The distinct names in the order of the file, and the one that each row is `of`."""

    def __init__(self, table: Table, column: Column) -> None:
        self._table = table
        self.column = column
        text = table.text(column)
        table.fault(text.is_null().to_numpy(), column, "the cell is empty")
        text = text.fill_null("")
        self.distinct = text.unique(maintain_order=True).alias("name")
        self.first_row = text.arg_unique().to_numpy().astype(np.int64)
        places = text.replace_strict(self.distinct, np.arange(self.distinct.len()))
        self.of: Integers = places.to_numpy()

    def one_each(self, column: Column, numbers: Numbers, blank: str | None) -> Floats:
        """A name's rows must agree on the value, though only one need give it. `blank` says what to
        do about a name that has none, if that is a fault."""
        rows = np.flatnonzero(numbers.given)
        owners, firsts = np.unique(self.of[rows], return_index=True)
        values = np.full(self.distinct.len(), np.nan)
        values[owners] = numbers.values[rows[firsts]]
        differs = np.abs(numbers.values - values[self.of]) > 0
        self._table.fault(differs, column, "an earlier row of this name has another value")
        if blank is not None:
            self._table.fault(
                np.delete(self.first_row, owners), column, f"the cell has no number: {blank}"
            )
        return values


def _decimal_spreads(
    table: Table, numbers: dict[Column, Numbers], unit: str | None, names: _Names
) -> Floats:
    """Of shape (rows, columns)."""
    spreads = np.empty((len(table), len(numbers)))
    everywhere = np.arange(len(table))
    largest_plain = np.zeros(names.distinct.len())
    for j, (column, cells) in enumerate(numbers.items()):
        titled = column.key.endswith(("_bp", "_bps"))
        plain = cells.values / UNITS["bp" if titled or unit is None else unit]
        spreads[:, j] = np.where(cells.marked, cells.values, plain)
        require_within(table, column, "a spread", _SPREAD_IN_BP, 1e4 * spreads[:, j], everywhere)
        if unit is None and not titled:
            np.fmax.at(largest_plain, names.of, np.where(cells.marked, 0, cells.values))
    table.fault(
        names.first_row[(largest_plain > 0) & (largest_plain < 1)],
        None,
        "this name's spreads are all below 1 bp and look like decimals: "
        "give --unit decimal, percent or bp",
    )
    return spreads


def _by_column(
    table: Table, names: _Names, columns: list[Column], cells: Floats
) -> tuple[Floats, Floats]:
    repeated = names.first_row[names.of] != np.arange(len(table))
    table.fault(repeated, names.column, "an earlier row has this name")
    return np.array([_title_years(column.key) for column in columns], np.float64), cells


def _by_row(table: Table, names: _Names, tenor: Column, cells: Floats) -> tuple[Floats, Floats]:
    years = _years(table, tenor)
    table.check()
    maturities, place = np.unique(years, return_inverse=True)
    shape = (names.distinct.len(), maturities.size)
    require_memory(f"a table of {shape[0]:,} names by {shape[1]:,} tenors", 64 * math.prod(shape))
    repeated = ~pl.Series(names.of * maturities.size + place).is_first_distinct()
    table.fault(repeated.to_numpy(), tenor, "an earlier row has this name and tenor")
    spreads = np.full(shape, np.nan)
    spreads[names.of, place] = cells
    return maturities, spreads


def _years(table: Table, column: Column) -> Floats:
    """A cell is a tenor, or a number of years."""
    text = table.text(column).fill_null("")
    distinct = text.unique()
    found = [tenor_years(cell + "y" if re.fullmatch(_NUMBER, cell) else cell) for cell in distinct]
    years = text.replace_strict(distinct, pl.Series(found, dtype=pl.Float64)).to_numpy()
    table.fault(
        ~MATURITY.contains(years),
        column,
        lambda i: (
            f"{quoted(text[i])} is not a tenor such as 6M or 5Y, or a number of years, "
            f"above 0 and up to {MATURITY.highest:g} years"
        ),
    )
    return years
