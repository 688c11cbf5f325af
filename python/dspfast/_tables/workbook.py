"""One sheet of an xlsx workbook.

fastexcel decodes the values. It lays out the whole rectangle up to a sheet's last cell, so it gets
a copy of the workbook in which each sheet's filled cells stand in one column.
"""

import io
import posixpath
import re
import zipfile
import zlib
from dataclasses import replace
from typing import Any
from xml.etree import ElementTree
from xml.parsers.expat import ExpatError

import numpy as np
import polars as pl

from .._base.extras import import_extra
from .._base.limits import require_memory
from .faults import Faults
from .header import Header, find_header
from .numerals import UNCALCULATED, Numerals
from .sparse import Filled, kept_columns
from .table import Table
from .titles import Layout, key_of, quoted
from .worksheet import cells_in, checked, in_one_column, merged_ranges

ZIP_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError)
_DAMAGE = (*ZIP_DAMAGE, ElementTree.ParseError, ExpatError, LookupError)
_COMMON_PART = re.compile(r"(?:xl/)?(?:_rels/)?[^/]+")  # shared strings, styles and the like
_MEMORY_PER_BYTE = 8  # a sheet's XML is held as bytes, as text, as cells and in the copy


def read_workbook(archive: zipfile.ZipFile, layout: Layout, faults: Faults) -> Table:
    fastexcel = import_extra("fastexcel", "excel")
    size = sum(entry.file_size for entry in archive.infolist())
    require_memory(f"reading {faults.source}", _MEMORY_PER_BYTE * size)
    try:
        sheets = _sheets(archive, _candidates(archive, layout.sheet, faults), layout, fastexcel)
        return _chosen(sheets, layout, faults).table(layout, faults, _percent_styles(archive))
    except (*_DAMAGE, fastexcel.FastExcelError) as error:
        reason = str(error).partition("\n")[0]
        raise faults.error(f"this is not an xlsx workbook that can be read: {reason}") from error


def _sheets(
    archive: zipfile.ZipFile, paths: dict[str, str], layout: Layout, fastexcel: Any
) -> list["_Sheet"]:
    # A program that cannot calculate asks the spreadsheet to, and saves 0 for each result.
    is_stale = re.search(rb"""fullCalcOnLoad=["'](?:1|true)""", archive.read("xl/workbook.xml"))
    found = []
    with zipfile.ZipFile(content := io.BytesIO(), "w") as copy:
        for path in set(filter(_COMMON_PART.fullmatch, archive.namelist())) - set(paths.values()):
            copy.writestr(path, archive.read(path))
        for name, path in paths.items():
            xml = checked(archive.read(path))
            cells = cells_in(xml, zero_is_uncalculated=is_stale is not None)
            copy.writestr(path, in_one_column(cells["xml"]))
            found.append((name, cells.drop("xml"), merged_ranges(xml)))
    reader = fastexcel.read_excel(content.getvalue())
    return [_Sheet(reader, *sheet, layout) for sheet in found]


def _candidates(archive: zipfile.ZipFile, asked: str | None, faults: Faults) -> dict[str, str]:
    """The sheet that was `asked` for, or else the visible ones, and their files in the archive."""
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    paths = {
        link.get("Id"): posixpath.join("/xl", link.attrib["Target"]).lstrip("/")
        for link in links
        if link.attrib["Type"].endswith("/worksheet")
    }
    names, found = [], {}
    for entry in ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet"):
        name = entry.attrib["name"]
        link = next((value for key, value in entry.items() if key.endswith("}id")), None)
        names.append(quoted(name))
        visible = entry.get("state", "visible") == "visible"
        if link in paths and (visible if asked is None else key_of(name) == key_of(asked)):
            found[name] = paths[link]
    if asked is not None and not found:
        raise faults.error(f"there is no sheet {quoted(asked)}, only {', '.join(names)}")
    return {asked: found[asked]} if asked in found else found


def _percent_styles(archive: zipfile.ZipFile) -> list[int]:
    if "xl/styles.xml" not in archive.namelist():
        return []
    styles = ElementTree.fromstring(archive.read("xl/styles.xml"))
    codes = {"9": "0%", "10": "0.00%"}  # built in
    for entry in styles.iterfind("{*}numFmts/{*}numFmt"):
        # A sign in quotes or after a backslash is only printed, and scales nothing.
        codes[entry.attrib["numFmtId"]] = re.sub(r'"[^"]*"|\\.', "", entry.get("formatCode", ""))
    formats = (entry.get("numFmtId", "") for entry in styles.iterfind("{*}cellXfs/{*}xf"))
    return [style for style, number in enumerate(formats) if "%" in codes.get(number, "")]


def _chosen(sheets: list["_Sheet"], layout: Layout, faults: Faults) -> "_Sheet":
    filled = [(sheet, sheet.header) for sheet in sheets if sheet.header is not None]
    if not filled:
        raise faults.error("the workbook is empty" if len(sheets) != 1 else "the sheet is empty")
    ranks = {sheet: rank for sheet, header in filled if (rank := header.rank(layout)) is not None}
    fitting = [sheet for sheet, rank in ranks.items() if rank == min(ranks.values())]
    preferred = [sheet for sheet in fitting if layout.prefers_sheet(key_of(sheet.name))]
    if len(preferred or fitting) > 1:
        names = " and ".join(quoted(sheet.name) for sheet in preferred or fitting)
        raise faults.error(f"the sheets {names} each hold such a table; give the sheet option")
    return (preferred or fitting or [max(filled, key=lambda pair: pair[1].merit)[0]])[0]


class _Sheet:
    def __init__(
        self, reader: Any, name: str, cells: pl.DataFrame, merged: pl.DataFrame, layout: Layout
    ) -> None:
        self.name = name
        self._reader, self._merged, self._count = reader, merged, cells.height
        text = cells["trouble"].fill_null(self._load(pl.String))
        self._cells = cells.with_columns(text=text).with_row_index()
        self._cells = self._cells.filter(pl.col("text").str.contains(r"\S")).sort("row", "column")
        wide = merged.filter(pl.col("right") > pl.col("column"))
        spans = {
            (row + 1, left): right for row, left, right in wide["row", "column", "right"].rows()
        }
        self.header = find_header(_filled(self._cells).first_rows(), layout, spans)

    def _load(self, dtype: type[pl.DataType]) -> pl.Series:
        kind = "string" if dtype == pl.String else "float"
        sheet = self._reader.load_sheet(self.name, header_row=None, skip_rows=0, dtypes=kind)
        values = pl.DataFrame(sheet).to_series() if sheet.width else pl.Series(dtype=dtype)
        return values.extend_constant(None, self._count - values.len())

    def table(self, layout: Layout, faults: Faults, percent_styles: list[int]) -> Table:
        assert self.header is not None
        is_stray = (pl.col("column") >= self.header.width) & pl.col("row").is_unique()
        strays = self._cells.filter(is_stray).filter(pl.col("row") >= self.header.last_row)
        cells = self._in_table(self._cells.filter(~is_stray), self.header, layout)
        numbers = self._load(pl.Float64).gather(cells["index"]).set(~cells["is_number"], None)
        is_percent = cells["style"].is_in(percent_styles)
        columns = self.header.columns(self.header.width)
        rows, (text, typed, percent) = _filled(cells).laid_out(
            kept_columns(columns, layout), None, [cells["text"], numbers, is_percent]
        )
        percent = {index: flags.fill_null(False) for index, flags in percent.items() if flags.any()}
        numerals = Numerals(layout.decimal, usual=None)
        table = Table(columns, text, rows + 1, faults, numerals, typed=typed, percent=percent)
        addresses = tuple(map(_address, strays["row"], strays["column"]))
        return replace(table.below(self.header), strays=addresses)

    def _in_table(self, cells: pl.DataFrame, header: Header, layout: Layout) -> pl.DataFrame:
        """A cell that is merged down a column holds for each row."""
        row, column = pl.col("row"), pl.col("column")
        is_lost_title = (row < header.last_row) & (pl.col("text") == UNCALCULATED)
        cells = cells.filter(~is_lost_title)
        tall = self._merged.filter(pl.col("bottom") > row, row >= header.last_row)
        sums = [index for index, title in header.titled.items() if layout.sums(title.key)]
        tops = tall.filter(~column.is_in(sums)).join(cells, on=["row", "column"])
        if tops.is_empty():
            return cells
        rows = np.unique(cells["row"])
        first, last = (np.searchsorted(rows, tops[end], "right") for end in ("row", "bottom"))
        copies = tops.with_columns(row=pl.int_ranges(pl.Series(first), pl.Series(last)))
        copies = copies.filter(pl.Series(last > first)).explode("row").select(cells.columns)
        return pl.concat([copies.with_columns(row=rows[copies["row"].to_numpy()]), cells])


def _address(row: int, column: int) -> str:
    """Such as A1 for 0 and 0."""
    letters = ""
    while column >= 0:
        letters, column = chr(ord("A") + column % 26) + letters, column // 26 - 1
    return f"{letters}{row + 1}"


def _filled(cells: pl.DataFrame) -> Filled:
    return Filled(cells["row"].to_numpy(), cells["column"].to_numpy(), cells["text"])
