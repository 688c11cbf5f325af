"""One sheet of an xlsx workbook.

fastexcel reads the values. It gives a column one type, and an error cell as an empty one, so the
kind of each cell comes from the sheet's own XML.
"""

import io
import posixpath
import re
import zipfile
import zlib
from typing import Any
from xml.etree import ElementTree

import numpy as np
import polars as pl

from .._base.extras import import_extra
from .._base.limits import require_memory
from .faults import Faults
from .header import ROWS_SEARCHED, Header, Layout, find_header, key_of, quoted
from .numerals import Numerals
from .table import Table

_DAMAGE = (zipfile.BadZipFile, zlib.error, ElementTree.ParseError, KeyError, EOFError, RuntimeError)
_BYTES_PER_CELL = 80


def read_workbook(
    content: bytes, layout: Layout, faults: Faults, decimal: str | None, sheet: str | None
) -> Table:
    fastexcel = import_extra("fastexcel", "excel")
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            size = sum(entry.file_size for entry in archive.infolist())
            require_memory(f"reading {faults.source}", 8 * size)
            reader = fastexcel.read_excel(content)
            sheets = [
                _Sheet(reader, name, archive.read(path), layout, faults)
                for name, path in _candidates(archive, sheet, faults).items()
            ]
            return _chosen(sheets, layout, faults).table(
                faults, Numerals(decimal, usual=None), _percent_styles(archive)
            )
    except (*_DAMAGE, fastexcel.FastExcelError) as error:
        reason = str(error).partition("\n")[0]
        raise faults.error(f"this is not an xlsx workbook that can be read: {reason}") from error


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
    fitting = [sheet for sheet, header in filled if layout.fits(header)]
    preferred = [sheet for sheet in fitting if layout.prefers_sheet(key_of(sheet.name))]
    if len(preferred or fitting) > 1:
        names = " and ".join(quoted(sheet.name) for sheet in preferred or fitting)
        raise faults.error(f"the sheets {names} each hold such a table; give the sheet option")
    return (preferred or fitting or [max(filled, key=lambda pair: pair[1].merit)[0]])[0]


class _Sheet:
    def __init__(self, reader: Any, name: str, xml: bytes, layout: Layout, faults: Faults) -> None:
        self.name = name
        self._reader = reader
        kinds = _kinds_of_cells(xml)
        if kinds.filter(pl.col("row").is_null())["trouble"].count():  # a place is optional in xlsx
            raise faults.error(f"sheet {quoted(name)} has cells with errors, such as #N/A")
        self._kinds = kinds.drop_nulls("row")
        # One stray cell far from the rest makes fastexcel lay out the whole rectangle.
        height, width = self._kinds.select(pl.col("row", "column").max().fill_null(0) + 1).row(0)
        require_memory(
            f"{faults.source}: sheet {quoted(name)}, to its last cell,",
            _BYTES_PER_CELL * height * width,
        )
        self._text = self._load("string")
        head = pl.DataFrame({str(i): cells[:ROWS_SEARCHED] for i, cells in self._text.items()})
        self.header: Header | None = find_header(head.rows(), layout)

    def _load(self, dtype: str) -> dict[int, pl.Series]:
        sheet = self._reader.load_sheet(self.name, header_row=None, skip_rows=0, dtypes=dtype)
        indices = [column.absolute_index for column in sheet.selected_columns]
        loaded = dict(zip(indices, pl.DataFrame(sheet), strict=True))
        return {
            i: loaded[i] if i in loaded else loaded[indices[0]].clear(sheet.height)
            for i in range(max(indices, default=-1) + 1)
        }

    def table(self, faults: Faults, numerals: Numerals, percent_styles: list[int]) -> Table:
        assert self.header is not None
        text, typed = dict(self._text), self._load("float")
        height = text[0].len()
        unusual = self._kinds.filter(~pl.col("is_number"), pl.col("row") < height)
        for (index,), cells in unusual.group_by("column"):
            if index in text:
                cells = cells.sort("row")
                typed[index] = typed[index].clone().scatter(cells["row"], None)
                cells = cells.drop_nulls("trouble")
                text[index] = text[index].clone().scatter(cells["row"], cells["trouble"])
        shown = self._kinds.filter(pl.col("style").is_in(percent_styles), pl.col("row") < height)
        percent = {
            index: pl.Series(np.isin(np.arange(height), cells["row"]))
            for (index,), cells in shown.group_by("column")
        }
        rows = np.arange(1, height + 1)
        table = Table(
            self.header.columns, text, rows, faults, numerals, typed=typed, percent=percent
        )
        return table.below(self.header.position + 1)


def _kinds_of_cells(xml: bytes) -> pl.DataFrame:
    """The `row`, `column` and `style` of each cell that is not empty, and whether it `is_number`.
    `trouble` is the text to show for an error, or for a formula that was never calculated."""
    cells = pl.Series([xml.decode(errors="replace")]).str.extract_all(
        r"(?s)<(?:\w+:)?c(?:\s[^>]*[^/>])?>.*?</(?:\w+:)?c>"
    )[0]
    cell, letters = pl.col("cell"), pl.col("letters")
    kind = cell.str.extract(r"""^[^>]*\st=["'](s|str|inlineStr|b|e|d)["']""")
    value = cell.str.extract(r"<(?:\w+:)?v>([^<]+)<")
    uncalculated = cell.str.contains(r"<(?:\w+:)?f[\s>/]") & value.is_null() & kind.is_null()
    trouble = pl.when(kind == "e").then(value).when(uncalculated).then(pl.lit("=(not calculated)"))
    place = r"""^[^>]*\sr=["']([A-Z]{1,3})([1-9][0-9]{0,8})["']"""
    digits = [letters.str.slice(i, 1).str.to_integer(base=36) - 9 for i in range(3)]
    return (
        pl.DataFrame({"cell": cells})
        .select(
            letters=cell.str.extract(place, 1).str.pad_start(3, "9"),  # 9 is the digit before A
            row=cell.str.extract(place, 2).cast(pl.Int64) - 1,
            is_number=kind.is_null() & ~uncalculated,
            style=cell.str.extract(r"""^[^>]*\ss=["']([0-9]{1,9})["']""").cast(pl.Int64),
            trouble=trouble,
        )
        .with_columns(column=(digits[0] * 26 + digits[1]) * 26 + digits[2] - 1)
    )
