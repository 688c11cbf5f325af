"""Loan tapes: a PD, an EAD, an LGD and sectors for each name, and no model."""

import re
from typing import Any

import numpy as np
import polars as pl

from .._base.arrays import Floats
from .._base.checks import FRACTION, NON_NEGATIVE
from .._base.errors import naming
from .._portfolio import loan_book
from .._tables import Column, Table, quoted
from .book import Book, Request
from .columns import chosen, role_of, stands_in_for
from .hazards import refuse_stand_ins
from .part import Part, meaning_of
from .sectors import WEIGHT, Sectors

# The titles of a loan's label, by preference: who defaults comes before which loan.
_NAMES = [
    re.compile(rf"(?:{words})(?:_?(?:name|id|no\.?|number|ref))?")
    for words in (
        "name",
        "obligor|borrower|counterparty|issuer|customer|client|company|debtor",
        "loan|facility|account|contract",
        "id",
    )
]
_RATING = r"^\s*(?:[A-D]{1,3}[+-]?|[ABC]a{0,2}[1-3]?|NR|SD)\s*$"
_TOTAL = r"(?i)\b(?:sub-?)?totals?\b|^\s*sum\s*$"
_TOTAL_ROUNDING = 1e-3  # a total is often that of amounts that are shown rounded


def is_name(key: str) -> bool:
    return any(title.fullmatch(key) for title in _NAMES)


def is_known(key: str) -> bool:
    """Whether `key` is one that a tape gives meaning to."""
    return bool(meaning_of(key) or is_name(key) or WEIGHT.fullmatch(key))


def is_tape(table: Table) -> bool:
    """Raises ValueError for a header that has a loan's columns, but neither a PD nor a model."""
    meanings = {meaning_of(column.key): column for column in table.columns}
    if any(column.key == "model" for column in table.columns):
        return False
    if "pd" in meanings:
        return True
    alike = [column for column in table.columns if "pd" in re.split(r"[\W_0-9]+", column.key)]
    if alike:
        hint = f": give --column pd={quoted(alike[0].title)} if that is it"
    elif "rating" in meanings:
        hint = ": a rating is not a PD, so add a column with the PD of each rating"
    elif meanings.keys() & {"ead", "lgd"}:
        hint = ": --column pd=TITLE names it"
    else:
        return False
    raise table.missing("no column 'pd', nor 'model',", hint)


def book_of_loans(table: Table, request: Request, sectors: Sectors) -> Book | None:
    """None once the table has a fault."""
    part = Part(table, request)
    pd = part.find("pd")
    assert pd is not None
    _refuse_rows_above(table, pd)
    _refuse_ratings(part, pd)
    exposures = [column for column in table.columns if role_of(column.key) == "exposure"]
    exposure = chosen(table, exposures) if exposures and request.exposure else None
    from_ead = request.exposure and not exposure
    amounts = [part.find("ead"), part.find("lgd", "recovery")] if from_ead else [exposure]
    part.convert([pd, *amounts, part.find("sector_weight"), *sectors.columns.values()])

    if request.pd_horizon is None:
        part.assumed.append(f"{quoted(pd.title)} is for one year")
    events: Any = part.events(strict=True)
    loans: dict[str, Any] = {
        "pd": _chances(part, pd, events),
        "horizon": request.pd_horizon or 1,
        "events": "first" if events is None else events,
        "names": _names(part),
    }
    if exposure:
        loans["ead"] = part.exposure(exposure)
    elif from_ead:
        if amounts[0] is None:
            alike = [c for c in table.columns if stands_in_for(c.key) == "exposure"]
            refuse_stand_ins(table, alike, "ead", np.arange(len(table)))
        loans |= {"ead": part.ead(), "lgd": part.lgd()}
    if amounts[0] is not None:
        _refuse_totals(table, loans["ead"])
    pairs, recovery = sectors.of(part), part.recovery()
    if table.faults.count:
        return None
    with naming(lambda i: f"row {table.rows[i]} of {table.faults.source}"):
        return part.book(loan_book(**loans, sectors=pairs), recovery, is_tape=True)


def _names(part: Part) -> pl.Series:
    table = part.table
    named = (c for title in _NAMES for c in table.columns if title.fullmatch(c.key))
    column = table.find("name") or next(named, None)
    if column is None:
        part.assumed.append("row numbers as names (--column name=TITLE names a column)")
        return pl.Series(table.rows).cast(pl.String)
    names = part.names(column)
    if part.request.exposure and (repeats := names.len() - names.n_unique()):
        part.assumed.append(
            f"each row defaults by itself, even those that repeat a name ({repeats:,})"
        )
    return names


def _chances(part: Part, column: Column, events: str | pl.Series | None) -> Floats:
    """A row that says it counts every event gives their expected number, which may be above 1."""
    if not isinstance(events, pl.Series):
        chances = part.values(column, "pd", FRACTION, "every name needs a PD")
        if events == "all" and (certain := np.count_nonzero(chances == 1)):
            part.assumed.append(
                f"a PD of 100% is one expected event, not a name that has defaulted ({certain:,})"
            )
        return chances
    chances = part.values(column, "pd", NON_NEGATIVE, "every name needs a PD")
    complaint = "pd must be between 0 and 1 for a name that is lost once, got {:g}"
    too_large = (chances > 1) & (events == "first").to_numpy()
    part.table.fault(too_large, column, lambda i: complaint.format(chances[i]))
    return chances


def _refuse_ratings(part: Part, pd: Column) -> None:
    """A rating where its PD should be, or beside an empty one, gets a plainer error than most."""
    table = part.table
    if table.cells[pd.index].dtype.is_numeric() and not table.cells[pd.index].has_nulls():
        return
    cells = table.text(pd)
    is_rating = cells.str.contains(_RATING).fill_null(False).to_numpy()
    table.fault(is_rating, pd, lambda i: f"{quoted(cells[i])} is a rating: write its PD instead")
    unpriced = np.zeros(len(table), bool)
    if cells.has_nulls() and (rated := part.all_of("rating")):
        ratings = table.text(rated[0])
        unpriced = (cells.is_null() & ratings.is_not_null()).to_numpy()
        table.fault(unpriced, pd, lambda i: f"the rating {quoted(ratings[i])} has no PD")
    if is_rating.any() or unpriced.any():
        table.check()


def _refuse_rows_above(table: Table, pd: Column) -> None:
    """Sorting a sheet can move its header down."""
    if (above := table.above) is not None:
        filled = sum(cells.is_not_null().to_numpy().astype(int) for cells in above.cells.values())
        is_pd = above.text(pd).str.contains(r"^(?:0?[.,][0-9]+|[0-9.,]+ ?%)$").fill_null(False)
        is_loan = is_pd.to_numpy() & (filled == len(above.cells))
        above.fault(is_loan, None, "this name stands above the header")


def _refuse_totals(table: Table, amounts: Floats) -> None:
    """A total with an average PD would pass for one more loan. A firm may be called Total, too."""
    is_total = table.saying(
        _TOTAL, [c for c in table.columns if is_name(c.key) or c.key == "sector"]
    )
    at = np.flatnonzero(is_total)
    if at.size:
        running = np.cumsum(np.where(is_total, 0, amounts))
        sums = np.broadcast_arrays(np.diff(running[at], prepend=0), running[at], running[-1])
        matches = np.isclose(amounts[at], sums, rtol=_TOTAL_ROUNDING, atol=0).any(axis=0)
        complaint = "this is a total of other rows, not a name: remove it"
        table.fault(at[matches & (amounts[at] > 0) & (len(table) > 2)], None, complaint)
