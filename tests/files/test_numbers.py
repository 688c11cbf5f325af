"""Text becomes the number that Python's `float` gives for the same decimal, or a fault."""

import io

import polars as pl
import pytest

from dspfast._tables import Layout, read_table

LAYOUT = Layout(known=lambda key: key in ("id", "x"))


def numbers(*cells, title="x", separator=";", **options):
    text = f"id{separator}{title}\n" + "".join(f'r{separator}"{cell}"\n' for cell in cells)
    table = read_table(io.StringIO(text), LAYOUT, **options)
    [result] = table.numbers(table.columns[1:]).values()
    table.check()
    return result


@pytest.mark.parametrize(
    ("cell", "value"),
    [
        ("1.1%", 0.011),  # 1.1 / 100 is another float
        ("0,7 %", 0.007),
        ("12.3bp", 0.00123),
        ("1.5E-2%", 0.00015),
        ("1,234,567.89", 1234567.89),
        ("1.234.567,89", 1234567.89),
        ("1\u202f234\u00a0567", 1234567),
        ("1\u2019234.5", 1234.5),
        ("12,34,567", 1234567),
        ("0,125", 0.125),
        ("1234,567", 1234.567),
        ("\u22120.5", -0.5),
        ("(0.5)", -0.5),
        ("0.5-", -0.5),
        ("-$3", -3),
        ("3 €", 3),
        ("EUR 3", 3),
        ("+.5", 0.5),
        ("\uff11\uff12", 12),
        ("5e-324", 5e-324),
    ],
)
def test_written_form_gives_the_exact_number(cell, value):
    assert numbers(cell).values.tolist() == [value]


@pytest.mark.parametrize(
    "cell",
    ["1,23,4", "1 5", "1.2.3", "3m", "5%%", "--1", "(-1)", "1-2", "1$2", "0x10", "inf", "1e999",
     "#N/A", "1/2", "TRUE", "10²", "½", "%"],
)  # fmt: skip
def test_anything_else_is_a_fault(cell):
    with pytest.raises(ValueError, match=r"row 3, column 'x': .* is not a finite number"):
        numbers("1", cell)


@pytest.mark.parametrize(
    ("cell", "point", "comma"), [("1.234", 1.234, 1234), ("1,234", 1234, 1.234)]
)
def test_three_digits_after_one_mark_need_evidence(cell, point, comma):
    with pytest.raises(ValueError, match=r"row 2, column 'x': .* give the decimal option"):
        numbers(cell)
    assert numbers(cell, "0.5").values[0] == numbers(cell, decimal=".").values[0] == point
    assert numbers(cell, "0,5").values[0] == numbers(cell, decimal=",").values[0] == comma


def test_evidence_may_come_late():
    assert numbers("1.234", *["1"] * 100, "0,5").values[0] == 1234


def test_a_comma_separated_file_has_decimal_points_unless_it_shows_otherwise():
    assert numbers("1.234", separator=",").values[0] == 1.234
    with pytest.raises(ValueError, match="decimal option"):
        numbers("1,234", separator=",")


def test_two_decimal_marks_in_one_file_are_a_fault():
    with pytest.raises(ValueError, match=r"row 4.*'0\.25' does not go with a decimal comma"):
        numbers("0,5", "1,5", "0.25")


def test_two_currencies_in_one_column_are_a_fault():
    with pytest.raises(ValueError, match=r"row 3.*another currency"):
        numbers("$5", "€5")


def test_marks_and_empty_cells_are_reported():
    result = numbers("5", "5%", "5bp", "", "n/a")
    assert result.marked.tolist() == [False, True, True, False, False]
    assert result.given.tolist() == [True, True, True, False, False]


def test_a_unit_in_title_and_cell_counts_once():
    assert numbers("1.1", "1.1%", title="x (%)").values.tolist() == [0.011, 0.011]
    with pytest.raises(ValueError, match="title's unit"):
        numbers("1%", title="x [bp]")


def test_a_unit_in_the_title_scales_stored_numbers_as_it_does_text():
    table = read_table(pl.DataFrame({"x (%)": [1.1, 1.1e-9]}), LAYOUT)
    [numbers] = table.numbers(table.columns).values()
    assert numbers.values.tolist() == [0.011, 1.1e-11]
