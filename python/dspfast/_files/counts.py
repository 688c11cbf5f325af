"""A file of observed counts: a row for each policy, pool or year, or a table of frequencies."""

import re
import unicodedata
from dataclasses import dataclass

import numpy as np
import polars as pl

from .._base.arrays import Floats
from .._base.checks import NON_NEGATIVE
from .._base.limits import HIGHEST_ORDER
from .._fits.sample import Sample
from .._tables import Column, Layout, Reading, Table, key_of, quoted, read_table, years_in
from . import spelling
from .hazards import rows_alike

_NUMBER_OF = r"(?:(?:number|no\.?|num|n|#)_?(?:of_?)?)?"
_UNIT = r"(?:_?[(\[]y(?:ea)?rs?[)\]])?"
_TITLES = {
    "count": rf"counts?|{_NUMBER_OF}(?:claim|default|event)s|(?:claim|default|event)_?(?:count|nb)",
    "size": rf"sizes?|{_NUMBER_OF}(?:firms|issuers|obligors|loans|vehicles)",
    "T": rf"(?:t|years|horizon|duration|period){_UNIT}",
    "weight": "weights?|freq(?:uency)?",
}
_meaning_of = spelling.meanings(_TITLES)
# Titles that the trade uses for either of two columns.
_EITHER = {r"exposure(?:_?[(\[].*)?": ("size", "T"), f"{_NUMBER_OF}policies": ("size", "weight")}
_ABSENT = {"size": "a size of 1", "T": "periods of 1 year"}
_TOTAL = r"(?i)^\s*(?:(?:grand|sub) ?-?)?(?:total|sum)s?:?\s*$"
_CALENDAR_YEAR = 1000  # no period is as long


@dataclass(frozen=True)
class Counts:
    samples: dict[str, Sample]  # by group, in the order of the file; without groups, under ""
    unread: list[str]
    assumed: list[str]


def read_counts(source: object, reading: Reading, by: str | None = None) -> Counts:
    """`by` is the title of a column whose values split the rows into groups."""
    layout = Layout(
        known=lambda key: bool(_meaning_of(key)) or any(re.fullmatch(x, key) for x in _EITHER),
        prefers_sheet=lambda key: _meaning_of(key) == "count",
    )
    table = read_table(source, layout, **reading)
    group = None if by is None else table.find(key_of(by))
    if by is not None and group is None:
        raise table.missing(f"no column {quoted(by)} to group by")
    columns = _columns(table, group)
    unread = table.besides([group, *columns.values()])
    for column in unread if group is None else [group, *unread]:
        complaint = "a row of totals would be counted twice: remove it"
        table.fault(table.saying(_TOTAL, [column]), column, complaint)
    values = _values(table, columns)
    labels = None if group is None else table.labels(group)
    table.check()
    _refuse_mistaken_frequencies(table, columns, values, unread)

    samples = {}
    for rows in [np.arange(len(table))] if labels is None else rows_alike(labels):
        label = "" if labels is None else labels[int(rows[0])]
        count, size, T, weight = (values[name][rows] for name in _TITLES)
        if not ((size > 0) & (T > 0) & (weight > 0)).any():
            rows_of = f"row of {quoted(label)}" if label else "row"
            raise table.error(f"there is no {rows_of} whose size, T and weight are all above 0")
        samples[label] = Sample.checked(count, T, size, weight)
    assumed = [*table.assumed, *(words for name, words in _ABSENT.items() if name not in columns)]
    if "T" in columns and columns["T"].key.startswith("period"):
        assumed.append(f"{quoted(columns['T'].title)} is a length in years, not a label")
    alike: dict[str, str] = {}
    for label in samples:
        first = alike.setdefault(unicodedata.normalize("NFKC", label).casefold().strip("."), label)
        if first != label:
            assumed.append(f"{quoted(first)} and {quoted(label)} are different groups")
    return Counts(samples, [column.title for column in unread], assumed)


def _columns(table: Table, group: Column | None) -> dict[str, Column]:
    """Our own title wins over the trade's others."""
    others = [column for column in table.columns if column != group]
    columns = {}
    for name in _TITLES:
        alike = [column for column in others if _meaning_of(column.key) == name]
        exact = [column for column in alike if column.key == name.lower()]
        # Beside `claims`, a `count` is as likely to say how many policies had that many.
        if found := table.only(alike if name == "count" else exact or alike):
            columns[name] = found
    if "count" not in columns:
        hint = spelling.suggestion("count", others) or ": name it with --column count=TITLE"
        raise table.missing("no column 'count', 'claims' or 'defaults'", hint)
    table.require_rows()
    for column in others:
        for titles, (one, other) in _EITHER.items():
            if re.fullmatch(titles, column.key) and not {one, other} & columns.keys():
                raise table.error(
                    f"column {quoted(column.title)} may be the {one} or the {other}: say which "
                    f'with --column "{one}={column.title}" or --column "{other}={column.title}"'
                )
    return columns


def _values(table: Table, columns: dict[str, Column]) -> dict[str, Floats]:
    """Every column's numbers, which are 1 where there is no such column."""
    periods = _periods(table, columns["T"]) if "T" in columns else None
    plain = {name: c for name, c in columns.items() if name != "T" or periods is None}
    values = dict.fromkeys(_TITLES, np.ones(len(table)))
    read = table.numbers([*plain.values()])
    for name, column in plain.items():
        numbers = read[column]
        values[name] = numbers.values
        table.fault(~numbers.given, column, "the cell has no number: fill it in or remove the row")
        table.require_within(column, name, NON_NEGATIVE, numbers.values)
        if name == "count":
            table.fault(numbers.marked, column, "a count is a number of events, not a rate")
    if periods is not None:
        values["T"] = periods

    count, T = values["count"], values["T"]
    rule = f"counts must be whole numbers up to {HIGHEST_ORDER:,}"
    unfit = (count > np.floor(count)) | (count > HIGHEST_ORDER)
    table.fault(unfit, columns["count"], lambda i: f"{rule}, got {count[i]:.15g}")
    for name in ("size", "T"):
        impossible = (values[name] == 0) & (count > 0) & (values["weight"] > 0)
        table.fault(impossible, columns.get(name), f"{name} must be above 0 where the count is")
    advice = "T is a length in years; if this is a calendar year, call the column 'year'"
    table.fault(T > _CALENDAR_YEAR, columns.get("T"), lambda i: f"{advice}; got {T[i]:g}")
    return values


def _periods(table: Table, column: Column) -> Floats | None:
    """The years in a column that has cells such as `6M`, or None if it has plain numbers."""
    text = table.text(column)
    if not text.str.contains("(?i)[0-9] *[ymwd]").any():
        return None
    lengths = {cell: years_in(cell) for cell in text.drop_nulls().unique()}
    years = text.replace_strict(lengths, default=None, return_dtype=pl.Float64)
    advice = "is no length of time such as 0.5, 6M or 5Y"
    table.fault(years.is_null().to_numpy(), column, lambda i: f"{quoted(text[i] or '')} {advice}")
    return years.to_numpy()


def _refuse_mistaken_frequencies(
    table: Table, columns: dict[str, Column], values: dict[str, Floats], unread: list[Column]
) -> None:
    count, weight = values["count"], columns.get("weight")
    if columns.keys() == {"count"} and unread and np.array_equal(count, range(max(count.size, 3))):
        raise table.error(
            "the counts run 0, 1, 2, ... as in a table of frequencies, but no column says how "
            f'often each was seen: name it, as in --column "weight={unread[0].title}"'
        )
    zeros = count == 0
    is_rate = zeros.sum() > 1 and np.array_equal(zeros, values["weight"] == 0)
    if is_rate and weight and weight.key.startswith("freq"):
        raise table.error(
            f"column {quoted(weight.title)} is 0 wherever the count is, so it looks like a "
            "rate of claims, not how often each row was seen: rename it"
        )
