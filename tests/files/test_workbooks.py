"""Workbooks, written here by openpyxl, which the product does not use."""

import datetime
import io

import openpyxl
import pytest

import dspfast as dsp
from files.books import assert_same, read

HEADER = ["name", "model", "C", "M", "Y", "drift", "exposure"]
ROW = ["a", "CMY", 1, 2, 0.5, 0.01, 5]


def workbook(hidden=(), far_cell=None, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        sheet.sheet_state = "hidden" if name in hidden else "visible"
        for row in rows:
            sheet.append(row)
    if far_cell:
        sheet[far_cell] = "x"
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


def test_a_stray_cell_in_the_far_corner_is_refused_before_it_takes_all_memory():
    with pytest.raises(ValueError, match="sheet 'book', to its last cell, needs"):
        read(workbook(book=[HEADER, ROW], far_cell="XFD1048576"))
