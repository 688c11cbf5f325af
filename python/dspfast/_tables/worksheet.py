"""What a worksheet's XML says of its cells beside their values.

fastexcel gives a column one type, an error as an empty cell, and no sign of a formula.
"""

from xml.parsers import expat

import polars as pl

from .numerals import UNCALCULATED

_TAG = r"(?:\w+:)?"  # the prefix of a namespace
_FILLED = rf"<{_TAG}c(?:\s[^>]*[^/>]|\s)?>(?s:.*?)</{_TAG}c>"
_EMPTY_OR_ROW = rf"<{_TAG}c(?:\s[^>]*)?/>|<{_TAG}row(?:[\s/][^>]*)?>"
_ADDRESS = "([A-Z]{1,3})([1-9][0-9]{0,8})"


def _attribute(name: str, value: str) -> str:
    return rf"""^[^>]*\s{name}=["']{value}["']"""


def _row(digits: pl.Expr) -> pl.Expr:
    return digits.cast(pl.Int64) - 1


def _column(letters: pl.Expr) -> pl.Expr:
    padded = letters.str.pad_start(3, "9")  # 9 is the digit before A
    digits = [padded.str.slice(i, 1).str.to_integer(base=36) - 9 for i in range(3)]
    return (digits[0] * 26 + digits[1]) * 26 + digits[2] - 1


def checked(xml: bytes) -> pl.Series:
    """`xml` as the functions below take it. Their patterns would pass over a damaged cell."""
    expat.ParserCreate().Parse(xml, True)
    return pl.Series([xml.decode(errors="replace")])


def cells_in(sheet: pl.Series, *, zero_is_uncalculated: bool) -> pl.DataFrame:
    """The `xml`, `row`, `column` and `style` of each cell that is not empty, and whether it
    `is_number`. `trouble` is the text to show for an error, or for a formula with no result."""
    cells = _placed(sheet.str.extract_all(_FILLED)[0])
    if cells["row"].has_nulls():
        cells = _counted(_placed(sheet.str.extract_all(f"{_FILLED}|{_EMPTY_OR_ROW}")[0]))
    xml, kind, value = pl.col("xml"), pl.col("kind"), pl.col("value")
    no_result = value.is_null() | ((value == "0") & zero_is_uncalculated)
    uncalculated = pl.col("is_formula") & no_result & kind.is_null()
    return cells.with_columns(
        kind=xml.str.extract(_attribute("t", "(s|str|inlineStr|b|e|d)")),
        value=xml.str.extract(f"<{_TAG}v>([^<]+)<"),
        is_formula=xml.str.contains(rf"<{_TAG}f[\s>/]"),
    ).select(
        "xml",
        "row",
        "column",
        is_number=kind.is_null() & ~uncalculated,
        style=xml.str.extract(_attribute("s", "([0-9]{1,9})")).cast(pl.Int64),
        trouble=pl.when(kind == "e").then(value).when(uncalculated).then(pl.lit(UNCALCULATED)),
    )


def _placed(elements: pl.Series) -> pl.DataFrame:
    address = elements.str.extract_groups(_attribute("r", _ADDRESS)).struct.unnest()
    return address.select(xml=elements, row=_row(pl.nth(1)), column=_column(pl.nth(0)))


def _counted(elements: pl.DataFrame) -> pl.DataFrame:
    """A row or a cell may leave out its address, and then follows the one before it."""
    xml = pl.col("xml")
    is_row = xml.str.contains(f"^<{_TAG}row")

    def counted_on(stated: pl.Expr, count: pl.Expr) -> pl.Expr:
        return (stated - count).forward_fill().fill_null(-1) + count

    stated_row = pl.when(is_row).then(_row(xml.str.extract(_attribute("r", "([0-9]{1,9})"))))
    return elements.with_columns(
        row=pl.col("row").fill_null(counted_on(stated_row, is_row.cum_sum().cast(pl.Int64))),
        column=counted_on(
            pl.when(is_row).then(-1).otherwise("column"), pl.int_range(1, pl.len() + 1)
        ),
    ).filter(xml.str.contains(f"</{_TAG}c>$"), pl.col("row") >= 0)


def in_one_column(cells: pl.Series) -> str:
    """A sheet that has a row for each of `cells`."""
    unplaced = cells.str.replace(r"""\sr=["'][A-Z]+[0-9]+["']""", "")
    rows = unplaced.str.join("</row><row>")[0]
    return f"<worksheet><sheetData><row>{rows}</row></sheetData></worksheet>"


def merged_ranges(sheet: pl.Series) -> pl.DataFrame:
    """The `row` and `column` at which each begins, and its `bottom` and `right` ends."""
    ranges = sheet.str.extract_all(rf"<{_TAG}mergeCell\s[^>]*>")[0]
    ends = ranges.str.extract_groups(_attribute("ref", f"{_ADDRESS}:{_ADDRESS}")).struct.unnest()
    places: pl.DataFrame = ends.drop_nulls().select(
        row=_row(pl.nth(1)),
        column=_column(pl.nth(0)),
        bottom=_row(pl.nth(3)),
        right=_column(pl.nth(2)),
    )
    return places
