"""From the rows of a table to batches of models."""

import functools
import operator
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import polars as pl

from .._base.arrays import Floats, Integers
from .._base.checks import NON_NEGATIVE
from .._base.steps import Steps
from .._models import Model, RiskyDates
from .._models.deterministic import AT_ONCE
from .._tables import Column, Table, quoted
from .columns import Columns
from .formula import MULTIPLE, PLACEHOLDER, Formula, Multiple, Node, Single, Slot, Total
from .kinds import REQUIRED, Form, Parameter
from .spelling import suggestion

Group = tuple[Model, Integers]

_FEW = 8
_MOST_SOUGHT = 11  # faults that each cost a step in Python; a message names no more


def rows_alike(*columns: pl.Series) -> list[Integers]:
    """The positions of each distinct row, in order of first appearance."""
    keys = {str(index): column for index, column in enumerate(columns)}
    groups = pl.DataFrame(keys).with_row_index().group_by(*keys, maintain_order=True).agg("index")
    return [rows.to_numpy().astype(np.int64) for rows in groups["index"]]


def _few_kinds(cells: pl.Series) -> list[Integers] | None:
    """As `rows_alike`, or None if there are many. A few comparisons cost less than hashing."""
    kinds: list[Integers] = []
    left = np.ones(cells.len(), bool)
    while left.any() and len(kinds) < _FEW:
        same = cells.eq_missing(cells[int(left.argmax())]).to_numpy()
        kinds.append(np.flatnonzero(same))
        left &= ~same
    return None if left.any() else kinds


def _without_numbers(cells: pl.Series) -> pl.Series:
    return cells.str.replace_all(MULTIPLE, PLACEHOLDER)


def refuse_stand_ins(table: Table, alike: list[Column], name: str, at: Integers) -> None:
    """The rows `at` leave out `name`; a number in a column that looks like it would be lost."""
    for column in alike:
        is_number = table.text(column).gather(at).str.contains(r"^\W*(?:[A-Z]{3} ?)?[0-9]")
        complaint = f"this column is not read: call it {name!r} if that is what it holds"
        table.fault(at[is_number.fill_null(False).to_numpy()][:1], column, complaint)


def columns_of(table: Table) -> Columns:
    columns = Columns(table)
    if (above := table.above) is not None:  # sorting a sheet can move its header down
        filled = sum(cells.is_not_null().to_numpy().astype(int) for cells in above.cells.values())
        is_name = np.array([_is_model(cell) for cell in above.text(columns.model)], bool)
        above.fault(is_name & (filled > 2), None, "this name stands above the header")
    return columns


def _is_model(cell: str | None) -> bool:
    try:
        Formula(cell or "")
    except ValueError:
        return False
    return True


class Hazards:
    """The models of one part of a table. `numbers` holds the parameters' columns and `others`.

    After `groups`, `certain` marks the names that have a date of certain default.
    """

    def __init__(self, table: Table, columns: Columns, others: list[Column]) -> None:
        self._table = table
        self._columns = columns
        self._cells = table.raw_text(columns.model)
        self._formulas = list(self._parsed())
        most = max((len(formula.singles) for formula, _ in self._formulas), default=1)
        self._slots = [slot for slot in columns.slots if columns.claims(slot, most)]
        self.certain = np.zeros(len(table), bool)
        self._taken: Counter[Column] = Counter()
        read = [column for slot in self._slots for column in columns.of(slot)]
        self.numbers = table.numbers(read + others)

    def _parsed(self) -> Iterator[tuple[Formula, Integers]]:
        failures = 0
        for at in _few_kinds(self._cells) or rows_alike(_without_numbers(self._cells)):
            text = _without_numbers(self._cells.slice(int(at[0]), 1))[0]
            if not text or text.isspace():
                complaint = "the cell is empty: remove the row if it is a total or a note"
                self._table.fault(at, self._columns.model, complaint)
                continue
            try:
                yield Formula(text), at
            except ValueError as error:
                self._refuse_cells(at, str(error))
                if (failures := failures + 1) == _MOST_SOUGHT:
                    return

    def _refuse_cells(self, at: Integers, why: str) -> None:
        self._table.fault(
            at, self._columns.model, lambda i: f"{quoted(self._cells[i].strip())} {why}"
        )

    def groups(self) -> list[Group]:
        """Rows at fault are noted in the table, and may be missing here."""
        groups = []
        for formula, rows in self._formulas:
            for at in self._with_the_same_steps(formula, rows):
                model = self._built(formula.root, at, self._multiples(formula, at))
                if model is not None:
                    groups.append((model, at))
        for slot in self._slots:  # a count shows whether any cell was passed over
            for column in self._columns.of(slot):
                if self._taken[column] < self.numbers[column].cells.count():
                    self._refuse_foreign_cells(slot, column)
        return groups

    def _refuse_foreign_cells(self, slot: Slot, column: Column) -> None:
        for formula, at in self._formulas:
            if parameter := formula.slots.get(slot):
                plain, steps = self._columns.for_parameter(slot, parameter.form)
                if column in (plain, *steps.values()):
                    continue
            # A name that has defaulted may keep the parameters that it had.
            if formula.slots and self._columns.claims(slot, len(formula.singles)):
                complaint = f"{formula} has no such parameter: empty the cell, or rename the column"
                self._table.fault(at[self.numbers[column].given[at]], column, complaint)

    def _with_the_same_steps(self, formula: Formula, at: Integers) -> list[Integers]:
        """Names in one batch share their times, and give or omit a parameter with no default."""
        given = [
            self.numbers[column].given[at]
            for slot, parameter in formula.slots.items()
            if slot in self._columns.steps or parameter.default is None
            for column in self._columns.of(slot)
        ]
        varied = [pl.Series(flags) for flags in given if flags.any() and not flags.all()]
        return [at[rows] for rows in rows_alike(*varied)] if varied else [at]

    def _multiples(self, formula: Formula, at: Integers) -> list[Floats]:
        if not formula.multiples:
            return []
        table, column = self._table, self._columns.model
        found = self._cells.gather(at).str.extract_all(MULTIPLE)
        self._refuse_cells(at[found.list.len().to_numpy() < formula.multiples], "lacks a number")
        texts = (found.list.get(i, null_on_oob=True).str.head(-1) for i in range(formula.multiples))
        multiples = [table.numbers_in(column, text, at).values for text in texts]
        for values in multiples:
            table.require_within(column, "a multiple", NON_NEGATIVE, values, at)
        return multiples

    def _built(self, node: Node, at: Integers, multiples: list[Floats]) -> Any:
        """The model or measure of the rows `at`. None once the table has a fault."""
        if isinstance(node, Multiple):
            part = self._built(node.part, at, multiples)
            return None if part is None else multiples[node.number] * part
        if isinstance(node, Total):
            parts = [self._built(part, at, multiples) for part in node.parts]
            return None if self._table.faults.count else functools.reduce(operator.add, parts)
        arguments: dict[str, Any] = {}
        for parameter in node.kind.parameters:
            if parameter.form is Form.MEASURE and node.measure is not None:
                arguments[parameter.name] = self._built(node.measure, at, multiples)
            elif parameter.has_columns:
                arguments |= self._arguments(node, parameter, at)
        if self._table.faults.count:
            return None
        if node.kind.cls is RiskyDates:
            arguments = self._noting_defaults(at, **arguments)
        try:
            return node.kind.cls(**arguments)
        except ValueError as error:  # the numbers are checked, so it is about their shared points
            self._table.fault(at, None, f"{node.kind.name}: {error}")
            return None

    def _noting_defaults(
        self, at: Integers, dates: Sequence[float] = (0,), probabilities: Floats | None = None
    ) -> dict[str, Any]:
        """A date of 0 is past to a model, so a certain default on it moves to the next instant."""
        chances = np.ones((at.size, 1)) if probabilities is None else probabilities
        is_certain = chances == 1
        self.certain[at] |= is_certain.any(axis=1)
        if dates[0] == 0 and is_certain[:, 0].any():
            dates, chances = [AT_ONCE, *dates[1:]], np.hstack([is_certain[:, :1], chances[:, 1:]])
        return {"dates": dates, "probabilities": chances}

    def _arguments(self, node: Single, parameter: Parameter, at: Integers) -> dict[str, Any]:
        slot, first = node.slots[parameter], at[0]
        plain, steps = self._columns.for_parameter(slot, parameter.form)
        steps = {point: c for point, c in steps.items() if self.numbers[c].given[first]}
        if not steps:
            return {parameter.name: self._number(node, parameter, plain, at)}
        if plain is not None and self.numbers[plain].given[first]:
            self._table.fault(at, plain, "the row also has steps: give one or the other")
        values = np.stack([self._take(parameter, column, at) for column in steps.values()], -1)
        if parameter.form is Form.CURVE:
            return {parameter.name: None if self._table.faults.count else Steps([*steps], values)}
        return {node.kind.parameters[0].name: list(steps), parameter.name: values}

    def _take(self, parameter: Parameter, column: Column, at: Integers) -> pl.Series:
        cells = self.numbers[column].cells.gather(at)
        self._taken[column] += cells.count()
        self._table.require_within(column, parameter.name, parameter.domain, cells.to_numpy(), at)
        return cells

    def _number(
        self, node: Single, parameter: Parameter, column: Column | None, at: Integers
    ) -> Any:
        cells = None if column is None else self._take(parameter, column, at)
        if cells is not None and not cells.has_nulls():
            return cells.to_numpy()
        absent = at if cells is None else at[cells.is_null().to_numpy()]
        if parameter.default is REQUIRED:
            self._refuse_absence(node, parameter, column, absent)
            return None
        key = node.slots[parameter].key
        refuse_stand_ins(self._table, self._columns.stand_ins(key), key, absent)
        if cells is None or absent.size == at.size:
            return parameter.default
        return cells.fill_null(parameter.default).to_numpy()

    def _refuse_absence(
        self, node: Single, parameter: Parameter, column: Column | None, at: Integers
    ) -> None:
        slot = node.slots[parameter]
        title, needs = slot.title(parameter), f"{node.kind.name} needs"
        if column is not None:
            self._table.fault(at, column, f"{needs} a number here")
        elif parameter.form is Form.VALUES or slot in self._columns.steps:
            self._table.fault(at, None, f"{needs} a number in a column such as '{title}@1'")
        else:
            hint = suggestion(title, self._columns.unknown)
            self._table.fault(at[:1], None, f"{needs} a column {title!r}{hint}")
