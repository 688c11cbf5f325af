"""Options take what cells take, and may name a file's own titles."""

import polars as pl
import pytest

from dspfast._cli import options
from dspfast._tables import Layout, read_table


@pytest.mark.parametrize(
    ("text", "value"),
    [("1.5%", 0.015), (" 25 bp", 0.0025), ("0,4", 0.4), ("-0.5%", -0.005), ("$1,000,000", 1e6)],
)
def test_an_option_is_read_as_a_cell(text, value):
    assert options.parsed("--rate", text) == value


@pytest.mark.parametrize(
    ("text", "years"), [("6M", 0.5), ("5 years", 5), ("1y6m", 1.5), ("73D", 0.2), ("1e1", 10)]
)
def test_a_time_may_be_a_tenor(text, years):
    assert options.parsed("-T", text, years=True) == years


@pytest.mark.parametrize(
    ("text", "years"), [("5Y", False), ("", False), ("1,250", False), ("5%", True), ("-5Y", True)]
)
def test_an_option_that_is_no_such_number_is_named(text, years):
    with pytest.raises(ValueError, match=f"--x takes .* got '{text}'"):
        options.parsed("--x", text, years=years)


def test_a_renamed_column_keeps_its_unit_and_displaces_the_one_of_that_title():
    frame, layout = pl.DataFrame({"lgd": ["1"], "Severity (%)": ["45"]}), Layout(known=bool)
    table = read_table(frame, layout, columns={"lgd": "severity"})
    lgd = table.find("lgd")
    assert table.numbers([lgd])[lgd].values == [0.45]
    with pytest.raises(ValueError, match="no column 'Loss' to read as 'lgd' in the header"):
        read_table(frame, layout, columns={"lgd": "Loss"})
