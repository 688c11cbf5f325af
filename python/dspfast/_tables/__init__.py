"""Tables in and out of files. Nothing here knows a model.

This package imports polars, so the rest of dspfast imports it on use.
"""

from .atomic import PathLike, atomic_output
from .write import output_format, write_parts, write_table, write_text

__all__ = ["PathLike", "atomic_output", "output_format", "write_parts", "write_table", "write_text"]
