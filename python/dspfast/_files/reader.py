"""From tables to books, whole or a part at a time."""

from collections.abc import Generator, Iterable, Iterator
from contextlib import closing
from dataclasses import replace
from typing import Any

import numpy as np

from .._base.checks import NON_NEGATIVE
from .._portfolio import Portfolio
from .._tables import Column, Layout, Table, key_of, quoted, read_table, scan_table
from . import tape
from .book import Book, Request
from .columns import layout, role_of
from .factors import matched
from .hazards import Hazards, columns_of, refuse_stand_ins
from .part import Part
from .sectors import Sectors


def load_book(source: object, request: Request) -> Book:
    """All of a portfolio file or a loan tape."""
    [book] = _books([read_table(source, _layout(request), **request.reading)], request)
    return book


def scan_book(source: object, request: Request, most_names: int) -> Generator[Book, None, None]:
    """Books of consecutive rows, so that memory does not grow with the file."""
    before = 0.0
    with closing(scan_table(source, _layout(request), **request.reading)) as tables:
        for book in _books(tables, request):
            size = book.rows.size
            for start in range(0, size, most_names):
                stop = min(start + most_names, size)
                done = before + (book.done - before) * stop / size
                yield book if size <= most_names else book.cut(start, stop, done)
            before = book.done


def _layout(request: Request) -> Layout:
    """That of a portfolio file, widened to a tape's."""
    models = layout(of_factors=False)
    sectors = [*filter(None, request.variance), *(request.factors or ())]
    named = {Column.titled(0, title).key for title in (*request.by, *sectors)}

    def is_ours(key: str) -> bool:
        return role_of(key) is not None or tape.is_known(key)

    for ours, theirs in (request.reading.get("columns") or {}).items():
        key = Column.titled(0, str(ours)).key
        if not is_ours(key) and key not in named:
            hint = "; ours comes first, as in ead=Balance" * is_ours(key_of(str(theirs)))
            raise ValueError(f"{quoted(str(ours))} is not the title of a column that is read{hint}")
    return replace(
        models,
        known=is_ours,
        reads=lambda key: models.reads(key) or tape.is_known(key) or key in named,
        required=("model", "pd"),
        names=tape.is_name,
        preferred=models,
    )


def _books(tables: Iterable[Table], request: Request) -> Iterator[Book]:
    """After a fault nothing more is given out, but reading goes on in order to name several."""
    sectors, size = None, 0
    for table in tables:
        if sectors is None and tape.is_tape(table):
            sectors = Sectors(table, request)
        book = (
            tape.book_of_loans(table, request, sectors)
            if sectors
            else _book_of_models(table, request)
        )
        size += len(table)
        if table.faults.full:
            break
        if book and len(table):
            if sectors and table.done == 1:  # before the answer for a small tape is printed
                sectors.check_all_used(table)
            yield book
    table.check()
    if not size:
        table.require_rows()
    if sectors:
        sectors.check_all_used(table)


def _book_of_models(table: Table, request: Request) -> Book | None:
    """None once the table has a fault."""
    columns = columns_of(table)
    if request.variance or request.pd_horizon is not None:
        raise table.error(
            "a variance and a PD horizon are for a loan tape, but this file has a column 'model'"
        )
    loadings = matched(table, columns.loadings, request.factors)
    amounts = [*(column for _, column in loadings), *filter(None, [columns.exposure])]
    hazards, part = Hazards(table, columns, amounts), Part(table, request)
    part.numbers |= hazards.numbers
    part.read.add(columns.model)
    factors = [(model, part.values(c, "a loading", NON_NEGATIVE, 0.0)) for model, c in loadings]
    if request.exposure and not (columns.exposure or part.all_of("ead")):
        refuse_stand_ins(table, columns.stand_ins("exposure"), "exposure", np.arange(len(table)))
    exposure = part.exposure(columns.exposure) if columns.exposure else part.loss_given_ead()
    names, groups, recovery = part.names(columns.name), hazards.groups(), part.recovery()
    events: Any = part.events(strict=False) if request.lost_once else "all"
    if events is None and hazards.certain.any():  # every event would be infinitely many
        part.assumed.append(f"one loss for the names sure to default ({hazards.certain.sum():,})")
        events = np.where(hazards.certain, "first", "all")
    elif events is None:
        part.assumed.append("every event counts (--events first loses each name once)")
    if table.faults.count:
        return None
    portfolio = Portfolio._from_groups(
        groups, names, exposure, factors, "all" if events is None else events
    )
    return part.book(portfolio, recovery, is_tape=False)
