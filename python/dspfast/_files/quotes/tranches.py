"""Files of quotes on the tranches of an index."""

import re
from dataclasses import dataclass

import numpy as np
import polars as pl

from ..._base.arrays import Floats
from ..._base.checks import Domain
from ..._tables import Column, Layout, Numbers, Reading, Table, quoted, read_table
from .forms import years_of
from .titles import find, title_of
from .units import by_size

_POINTS = {
    "attachment": re.compile(r"attach(?:ment)?(?:_?point)?|lower"),
    "detachment": re.compile(r"detach(?:ment)?(?:_?point)?|upper"),
}
_DOMAINS = {
    "the attachment": Domain("between 0 and 100%", 0, 100),
    "the detachment": Domain("between 0 and 100%", 0, 100),
    "an upfront": Domain("between -100% and 100% of notional", -100, 100),
    "a running spread": Domain("at least 0", 0, np.inf),
}
_RANGE = "^(.+?)\\s*(?:[-\u2013\u2014]|to)\\s*(.+)$"


@dataclass(frozen=True)
class TrancheFile:
    """`quotes` has the rows of `calibrate_factor`."""

    quotes: Floats
    unread: list[str]
    assumed: list[str]


def _is_known(key: str) -> bool:
    title = title_of(key)
    is_quote = title.kind in ("tenor", "upfront", "coupon", "spread") and title.years is None
    return is_quote or key == "tranche" or any(p.fullmatch(key) for p in _POINTS.values())


_LAYOUT = Layout(known=_is_known, reads=_is_known, prefers_sheet=lambda key: key == "tranches")


def read_tranche_quotes(source: object, reading: Reading) -> TrancheFile:
    """Of `reading`, the sheet and the titles are those of the names' quotes."""
    table = read_table(
        source, _LAYOUT, decimal=reading.get("decimal"), encoding=reading.get("encoding")
    )
    maturity, upfront = find(table, "tenor"), find(table, "upfront")
    running = [c for c in (find(table, "spread"), find(table, "coupon")) if c and _is_known(c.key)]
    ends = [table.only([c for c in table.columns if p.fullmatch(c.key)]) for p in _POINTS.values()]
    points = list(filter(None, ends)) if all(ends) else list(filter(None, [table.find("tranche")]))
    if maturity is None:
        raise table.missing("no column 'maturity'")
    if not points:
        raise table.missing("no column 'tranche', nor both of 'attachment' and 'detachment',")
    if not running:
        raise table.missing("no column 'running'")
    table.require_rows()
    columns = [*running, *filter(None, [upfront]), *(points if all(ends) else [])]
    numbers = table.numbers(columns)
    assumed = table.assumed

    def decimals(what: str, columns: list[Column]) -> list[Floats]:
        given = {column: numbers[column] for column in columns}
        return list(by_size(what, given, assumed, is_coupon=columns[0] in running).values())

    if all(ends):
        lower, upper = decimals("attachments and detachments", points)
        for column in points:
            table.fault(~numbers[column].given, column, "the cell has no number")
    else:
        lower, upper = _ranges(table, points[0], assumed)
    paid = decimals("upfronts", [upfront])[0] if upfront else np.full(len(table), np.nan)
    # A tranche that has both columns is quoted by its coupon if it has an upfront.
    rates = decimals("running spreads", running)
    by_coupon = ~np.isnan(rates[-1]) & ((np.nan_to_num(paid) != 0) | np.isnan(rates[0]))
    given = np.any([numbers[column].given for column in running], axis=0)
    table.fault(~given, running[-1], "the cell has no number: write 0 if nothing is paid running")
    quotes = [lower, upper, np.nan_to_num(paid), np.where(by_coupon, rates[-1], rates[0])]
    places = (points[0], points[-1], upfront or running[0], running[-1])
    for values, column, (what, domain) in zip(quotes, places, _DOMAINS.items(), strict=True):
        table.require_within(column, what, domain, 100 * values)
    table.fault(lower >= upper, points[-1], "the detachment must be above the attachment")
    years = years_of(table, maturity)
    table.check()
    unread = [column.title for column in table.besides([maturity, *points, *columns])]
    return TrancheFile(np.column_stack([years, *quotes]), unread, assumed)


def _ranges(table: Table, column: Column, assumed: list[str]) -> list[Floats]:
    """The ends of cells such as `3-7%`, in which one sign serves both."""
    text = table.text(column).fill_null("")
    ends = text.str.extract_groups(_RANGE).struct.unnest()
    faulty = ends[:, 0].is_null().to_numpy()
    table.fault(faulty, column, lambda i: f"{quoted(text[i])} is not a tranche such as 3-7%")
    in_percent = text.str.contains("%") | (column.power == -2)
    numbers: dict[Column, Numbers] = {}
    for index, end in enumerate(ends):
        cells: pl.Series = (end.str.strip_chars(" %") + "%").zip_with(in_percent, end)
        numbers[Column(index, "", "")] = table.numbers_in(column, cells, np.arange(len(table)))
    return list(by_size("tranches", numbers, assumed).values())
