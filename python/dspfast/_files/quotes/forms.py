"""The three forms of a quotes file: a column a tenor, a row a quote, or a column a name."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import polars as pl

from ..._base.arrays import Floats
from ..._prices.market import MATURITY
from ..._tables import PERIOD, Column, Table, key_of, quoted, split_unit, transposed, years_in
from .titles import LAYOUT, PRICES, best, find, of_kind, title_of

_ROWS_SAMPLED = 200


@dataclass(frozen=True)
class Form:
    """With a column of `tenors` each row is one quote, and the only key of `quotes` is None.

    `quotes` holds for each maturity, in rising order, its columns by their kinds.
    """

    tenors: Column | None
    quotes: dict[float | None, dict[str, Column]]

    def columns(self, *kinds: str) -> list[Column]:
        found = (columns.get(kind) for columns in self.quotes.values() for kind in kinds)
        return list(dict.fromkeys(filter(None, found)))


def tenor_years(cell: str) -> float | None:
    """The years in a number, a tenor, or a title that has been moved into a cell, as `X5Y` may."""
    years = years_in(cell)
    return title_of(key_of(cell)).years if years is None and cell[:1].isalpha() else years


def years_of(table: Table, column: Column) -> Floats:
    """The maturities in `column`, with a fault noted for each cell that is none."""
    text = table.text(column).fill_null("")
    in_months = title_of(column.key).unit == "months"
    distinct = text.unique()
    found = [tenor_years(c + "m" if in_months and c[-1:].isdigit() else c) for c in distinct]
    years = text.replace_strict(distinct, pl.Series(found, dtype=pl.Float64)).to_numpy()
    table.fault(
        ~MATURITY.contains(years),
        column,
        lambda i: (
            f"{quoted(text[i])} is not a tenor such as 6M or 5Y, or a number of years, "
            f"above 0 and up to {MATURITY.highest:g} years"
        ),
    )
    return np.where(MATURITY.contains(years), years, np.nan)


def name_column(table: Table) -> Column:
    """Without one by title it is the corner, where pandas and R save the names of rows."""
    if column := find(table, "name"):
        return column
    corner = table.columns[0] if table.columns else None
    if corner and corner.index in table.cells and corner.key in ("", "x", "unnamed:_0", "tenor"):
        cells = table.text(corner).drop_nulls()[:_ROWS_SAMPLED]
        if any(tenor_years(cell) is None for cell in cells):
            return corner
    raise table.missing("no column 'name'", ": give its title with --column name=TITLE")


def form_of(table: Table, *, names_repeat: bool) -> Form:
    by_years: dict[float | None, list[Column]] = {}
    titles = {column: title_of(column.key) for column in table.columns}
    has_plain_tenors = any(title.years and not title.rank for title in titles.values())
    for column, title in titles.items():
        is_spread = title.kind == "spread" and title.years is not None
        if has_plain_tenors and is_spread and title.rank and column.key[0].isalpha():
            continue  # beside 1Y and 5Y, a title such as pct_1d is something else
        if title.years is None:
            is_faulty = column.key[:1].isdigit() and not re.match(rf"{PERIOD}(?<=_)", column.key)
        else:
            is_faulty = not MATURITY.contains(np.array(title.years))
        if is_faulty:
            raise table.error(
                f"column {quoted(column.title)} is not a tenor of up to {MATURITY.highest:g} years "
                "such as 6M or 5Y: correct it, or give it a title that begins with a letter"
            )
        if title.kind in (*PRICES, "coupon"):
            by_years.setdefault(title.years, []).append(column)
    undated = by_years.pop(None, [])
    dated = {years: by_years[years] for years in sorted(filter(None, by_years))}
    prices = [column for column in undated if title_of(column.key).kind in PRICES]
    if prices and of_kind(table, "tenor"):
        if names_repeat or not has_plain_tenors:
            return Form(find(table, "tenor"), _chosen(table, {None: undated}))
        if plain := [column for column in prices if not title_of(column.key).rank]:
            raise table.error(
                f"there are quotes both in tenor columns and in {quoted(plain[0].title)}; "
                "keep one form"
            )
    quotes = _chosen(table, dict(dated.items()))
    if not quotes:
        raise table.missing("no tenor such as 6M or 5Y, nor both of 'tenor' and 'spread',")
    coupons = [column for column in undated if column not in prices]
    for columns in quotes.values():
        if "upfront" in columns and (coupon := best(table, coupons)):
            columns.setdefault("coupon", coupon)
    return Form(None, quotes)


def _chosen(
    table: Table, by_years: dict[float | None, list[Column]]
) -> dict[float | None, dict[str, Column]]:
    """Spreads are read if the file has any, or else mids, or else bids and asks."""
    present = {title_of(column.key).kind for columns in by_years.values() for column in columns}
    sides = next(([kind] for kind in ("spread", "mid") if kind in present), ["bid", "ask"])
    chosen = {}
    for years, columns in by_years.items():
        kinds = {column: title_of(column.key).kind for column in columns}
        wanted = [*sides, "upfront", "coupon"] if "upfront" in kinds.values() else sides
        found = {kind: best(table, [c for c in columns if kinds[c] == kind]) for kind in wanted}
        if any(found.values()):
            chosen[years] = {kind: column for kind, column in found.items() if column}
    return chosen


def with_names_down(table: Table) -> tuple[Table, list[str]]:
    """`table`, turned if its titles are names; and the titles that were then left behind."""
    labels = _column_of_tenors(table)
    if labels is None:
        return table, []
    others = table.besides([labels])
    # A title that reads as a quote's is a name here, as 3M is.
    records = [column for column in others if title_of(column.key).kind in ("", "spread")]
    records = [column for column in records if not _is_prose(table, column)]
    if not records:
        return table, []
    text = table.labels(labels)
    suffix = "m" if title_of(labels.key).unit == "months" else "y"
    fields = [_field(position, cell or "", suffix) for position, cell in enumerate(text)]
    years = pl.Series([title_of(field.key).years for field in fields], dtype=pl.Float64)
    kinds = pl.Series([title_of(field.key).kind for field in fields])
    repeated = ~pl.DataFrame({"years": years, "kind": kinds}).to_struct().is_first_distinct()
    table.fault(
        (repeated & years.is_not_null()).to_numpy(), labels, "an earlier row has this tenor"
    )
    table.check()
    names = [split_unit(c.title)[0] or c.title if c.power else c.title for c in records]
    added = {Column(len(fields), "name", "name"): pl.Series(names)}
    if any(column.power for column in records):
        units = [{-2: "%", -4: "bp"}.get(column.power) for column in records]
        added[Column(len(fields) + 1, "unit", "unit")] = pl.Series(units)
    left = [column.title for column in set(others) - set(records)]
    return transposed(table, records, fields, added), sorted(left)


def _is_prose(table: Table, column: Column) -> bool:
    """Whether `column` holds remarks: no number, nor an error or a short word in place of one."""
    cells = [cell.lower() for cell in table.raw_text(column).to_list() if cell]
    return bool(cells) and not any(re.search("[0-9#=]|default|^.{,3}$", cell) for cell in cells)


def _field(position: int, label: str, suffix: str) -> Column:
    if label[-1:].isdigit() and years_in(label) is not None:
        return Column(position, label, label + suffix)
    return LAYOUT.column(position, label)


def _column_of_tenors(table: Table) -> Column | None:
    """The column that labels the rows, if the names run across the header."""
    titles = [title_of(column.key) for column in table.columns]
    if not len(table) or any(t.kind in PRICES and t.years is None for t in titles):
        return None
    filled = (c for c in table.columns if c.index in table.cells and table.cells[c.index].count())
    labels = next(iter(of_kind(table, "tenor")), None) or next(filled, None)
    if labels is None or set(of_kind(table, "name")) - {labels}:
        return None
    cells: Sequence[str] = table.text(labels).drop_nulls()[:_ROWS_SAMPLED].to_list()
    tenors = sum(tenor_years(cell) is not None for cell in cells)
    fields = sum(tenor_years(cell) is None and bool(title_of(key_of(cell)).kind) for cell in cells)
    if title_of(labels.key).kind != "tenor":  # plain numbers may then be the rows' own
        tenors = sum(title_of(key_of(cell)).years is not None for cell in cells)
        if tenors <= sum(title.years is not None for title in titles):
            return None
    return labels if tenors and 2 * (tenors + fields) >= len(cells) else None
