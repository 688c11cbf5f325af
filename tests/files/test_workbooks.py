"""Workbooks, mostly written here by openpyxl, which the product does not use."""

import datetime
import io
import re
import zipfile

import openpyxl
import pytest
import xlsxwriter

import dspfast as dsp
from dspfast._cli.app import run
from files.books import assert_same, read

HEADER = ["name", "model", "C", "M", "Y", "drift", "exposure"]
ROW = ["a", "CMY", 1, 2, 0.5, 0.01, 5]


def workbook(hidden=(), cells=(), merged=(), **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        sheet.sheet_state = "hidden" if name in hidden else "visible"
        for row in rows:
            sheet.append(row)
    for address, value in dict(cells).items():
        sheet[address] = value
    for addresses in merged:
        sheet.merge_cells(addresses)
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()


def test_numbers_keep_their_digits_and_text_is_read_as_in_a_csv_file():
    rows = [
        [None, "Title"],
        [],
        [None, *HEADER],
        [None, "007", "CMY", 0.1234567890123456, 1.125, "0,5", 1e-12, "250.000"],
        [],
        [None, 12, "CMY", "1,5%", 2, 0, None, 3],
    ]
    model = dsp.CMY([0.1234567890123456, 0.015], [1.125, 2], [0.5, 0], drift=[1e-12, 0])
    assert_same(read(workbook(book=rows)), dsp.Portfolio(model, ["007", "12"], [250000, 3]))


@pytest.mark.parametrize(
    ("cell", "expected"),
    [
        ("#N/A", "'#N/A' is not"),
        ("#REF!", "'#REF!' is not"),
        ("=A1*2", "not calculated"),
        (True, "'true' is not"),
        (datetime.date(2031, 1, 5), "'2031-01-05"),
        ("1.234", "decimal option"),
    ],
)
def test_a_cell_with_no_number_does_not_pass_for_an_empty_one(cell, expected):
    with pytest.raises(ValueError, match=f"row 4, column 'drift': .*{expected}"):
        read(workbook(book=[[], HEADER, ROW, [*ROW[:5], cell, 5]]))


@pytest.mark.parametrize(
    ("stored", "shown"), [(0.015, "0.00%"), (0.015, "0.000 %"), (1.5, "0.0"), (1.5, '0.0"%"')]
)
def test_a_percent_title_and_a_percent_format_count_once(stored, shown):
    book = openpyxl.Workbook()
    for row in ["name", "model", "Rate (%)"], ["a", "Poisson", stored]:
        book.active.append(row)
    book.active["C2"].number_format = shown
    book.save(content := io.BytesIO())
    assert_same(read(content.getvalue()), dsp.Portfolio([dsp.Poisson(0.015)], ["a"]))


def test_the_sheet_with_the_book_is_found():
    sheets = {
        "notes": [["Read me"]],
        "staff": [["name", "rate"], ["x", 1]],
        "old": [HEADER, ["old", *ROW[1:]]],
        "book": [HEADER, ROW],
    }
    assert read(workbook(hidden=["old"], **sheets)).names.to_list() == ["a"]
    with pytest.raises(ValueError, match="sheets 'old' and 'book' each hold"):
        read(workbook(**sheets))
    assert read(workbook(**sheets), sheet="Old").names.to_list() == ["old"]
    with pytest.raises(ValueError, match="there is no sheet 'new', only 'notes'"):
        read(workbook(**sheets), sheet="new")


def test_one_workbook_may_hold_the_book_and_its_factors():
    content = workbook(
        Factors=[["name", "model", "rate"], ["oil", "Poisson", 0.1]],
        Book=[[*HEADER, "loading_oil"], [*ROW, 2]],
    )
    expected = dsp.Portfolio([dsp.CMY(1, 2, 0.5, drift=0.01)], ["a"], 5, [(dsp.Poisson(0.1), 2)])
    assert_same(read(content, content), expected)


@pytest.mark.parametrize("cells", [{"XFD1048576": "x"}, {"A1048576": " "}, {"XFD1": "note"}])
def test_a_stray_cell_far_away_changes_nothing(cells):
    """The rectangle up to the first of these would take 500 GB."""
    assert_same(read(workbook(book=[HEADER, ROW], cells=cells)), read(workbook(book=[HEADER, ROW])))


@pytest.mark.parametrize("address", ["Z9", "AA3", "XFD1048576"])
def test_a_command_names_the_stray_cell_that_it_ignores(address, tmp_path, capfd):
    (path := tmp_path / "book.xlsx").write_bytes(workbook(book=[HEADER, ROW], cells={address: 7}))
    assert run(["survival", str(path), "-T", "1"]) == 0
    assert f"the lone cell {address} beside the table" in capfd.readouterr().err


def test_a_stray_cell_inside_the_table_is_named_by_its_row():
    with pytest.raises(ValueError, match="row 1048576, column 'name': the cell is empty"):
        read(workbook(book=[HEADER, ROW], cells={"G1048576": 7}))


def with_formula(address, result=0):
    with xlsxwriter.Workbook(content := io.BytesIO()) as book:
        sheet = book.add_worksheet()
        sheet.write_row("A2", HEADER)
        sheet.write_row("A3", ROW)
        sheet.write_formula(address, "=C3*6", None, result)
    return content.getvalue()


def edited(content, pattern, replacement):
    with (
        zipfile.ZipFile(io.BytesIO(content)) as old,
        zipfile.ZipFile(result := io.BytesIO(), "w") as new,
    ):
        for name in old.namelist():
            new.writestr(name, re.sub(pattern, replacement, old.read(name)))
    return result.getvalue()


@pytest.mark.parametrize(("address", "title"), [("G3", "exposure"), ("A3", "name")])
def test_the_zero_that_stands_for_a_formula_is_not_its_result(address, title):
    with pytest.raises(ValueError, match=f"row 3, column '{title}': the formula is not calculated"):
        read(with_formula(address))


def test_a_saved_result_is_read_and_a_formula_outside_the_table_does_no_harm():
    calculated = edited(with_formula("G3"), b' fullCalcOnLoad="1"', b"")
    books = [calculated, with_formula("G3", 6), with_formula("B1"), with_formula("J3")]
    assert [read(book).exposure[0] for book in books] == [0, 6, 5, 5]


def test_cells_may_leave_out_their_addresses():
    content = workbook(book=[HEADER, ROW, ["b", *ROW[1:5], "#N/A", 5]])
    with pytest.raises(ValueError, match="row 3, column 'drift': '#N/A'"):
        read(edited(content, rb' r="[A-Z]*\d+"', b""))


def test_merged_cells_hold_for_all_that_they_cover():
    rows = [
        ["Name", "Model", "Diffusion (%)", None, None, "Speed", "Exposure"],
        [None, None, "mean", "vol", "intensity"],
        ["a", "CIR", 2, 10, 1, 0.5, 7],
        ["b", None, 3, 20, 2, None, 8],
    ]
    merged = ["A1:A2", "B1:B2", "C1:E1", "B3:B4", "F3:F4"]
    with pytest.raises(ValueError, match="row 4, column 'Exposure': the cell has no number"):
        read(workbook(book=rows, merged=[*merged, "G3:G4"]))  # is it each name's, or their sum?
    book = read(workbook(book=rows, merged=merged))
    model = dsp.CIR(0.5, [0.02, 0.03], [0.1, 0.2], [0.01, 0.02])
    assert_same(book, dsp.Portfolio(model, ["a", "b"], [7, 8]))
