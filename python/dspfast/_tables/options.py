"""The text of an option, read as a cell would be."""

import math
from contextlib import suppress

import polars as pl

from .numerals import Cells, Numerals
from .periods import years_in
from .titles import quoted


def option_number(option: str, text: str, *, years: bool = False) -> float:
    """The number in `0.01`, `1%` or `100bp`; with `years`, that in `0.5` or `6M`."""
    with suppress(ValueError):
        return float(text)
    if years:
        value = years_in(text.strip())
    else:
        cell = Cells(option, pl.Series([text]), 0, fault=lambda *_: None)
        value = float(Numerals(None, usual=".").read([cell])[0].values[0])
    if value is None or math.isnan(value):
        examples = "years such as 0.5, 6M or 5Y" if years else "a number such as 0.01, 1% or 100bp"
        raise ValueError(f"{option} takes {examples}, got {quoted(text)}")
    return value
