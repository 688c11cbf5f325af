"""Tables in and out of files, as people save them. Nothing here knows a model.

This package imports polars, so the rest of dspfast imports it on use.
"""

from .atomic import atomic_output
from .header import split_unit
from .numerals import Numbers, number_in
from .parquet import is_input
from .periods import PERIOD, years_in
from .read import Reading, opened, read_table, scan_table
from .table import Table
from .titles import Column, Layout, key_of, quoted
from .transpose import transposed
from .write import output_format, write_parts, write_table, write_text

__all__ = [
    "PERIOD",
    "Column",
    "Layout",
    "Numbers",
    "Reading",
    "Table",
    "atomic_output",
    "is_input",
    "key_of",
    "number_in",
    "opened",
    "output_format",
    "quoted",
    "read_table",
    "scan_table",
    "split_unit",
    "transposed",
    "write_parts",
    "write_table",
    "write_text",
    "years_in",
]
