"""The arguments that several commands share."""

import os
import re
from pathlib import Path
from typing import Annotated

import numpy as np
import typer

from .._base.arrays import Floats

Book = Annotated[
    Path,
    typer.Argument(
        metavar="FILE", help="A portfolio: CSV, TSV, Parquet or xlsx. - is standard input."
    ),
]
Orders = Annotated[
    list[str] | None,
    typer.Option("--orders", "-n", metavar="LIST", help="Which jumps, as in 1,2,3. By default 1."),
]
Factors = Annotated[
    Path | None,
    typer.Option("--factors", metavar="FILE", help="The models of the book's loading_ columns."),
]
Output = Annotated[
    Path | None,
    typer.Option("--output", "-o", metavar="FILE", help="Write a .csv, .tsv, .parquet or .xlsx."),
]
Plot = Annotated[
    Path | None, typer.Option("--plot", metavar="FILE", help="Also draw a .png, .svg or .pdf.")
]
Scheduler = Annotated[
    str | None, typer.Option("--scheduler", metavar="ADDRESS", help="Run on this Dask cluster.")
]
Threads = Annotated[
    int | None, typer.Option("--threads", metavar="N", help="Compute on at most this many threads.")
]
Decimal = Annotated[
    str | None,
    typer.Option("--decimal", metavar="MARK", help="The file's decimal mark, '.' or ','."),
]
Encoding = Annotated[
    str | None,
    typer.Option("--encoding", metavar="NAME", help="The file's encoding, such as cp1250."),
]
Sheet = Annotated[
    str | None, typer.Option("--sheet", metavar="NAME", help="The worksheet to read.")
]

_LONGEST_RANGE = 100_000


def numbers(option: str, given: list[str]) -> Floats:
    """The values of `option`: lists such as `0.5,1,3`, in which `1-4` stands for `1,2,3,4`."""
    values: list[float] = []
    for item in re.split(r"[,\s]+", ",".join(given).strip(", ")):
        ends = re.fullmatch(r"(\d{1,9})-(\d{1,9})", item)
        if ends and 0 <= int(ends[2]) - int(ends[1]) < _LONGEST_RANGE:
            values.extend(range(int(ends[1]), int(ends[2]) + 1))
            continue
        try:
            values.append(float(item))
        except ValueError:
            raise ValueError(
                f"{option} must be a list of numbers such as 1,3,5 or 1-10, got {item!r}"
            ) from None
    return np.array(values, np.float64)


def check_outputs(output: Path | None, *inputs: Path | None, plot: Path | None = None) -> None:
    """Refuse, before any work, an output that cannot be written or would replace an input."""
    from .._tables import output_format

    if output is not None:
        output_format(output)
    for target in filter(None, (output, plot)):
        if not target.expanduser().parent.is_dir():
            raise ValueError(f"cannot write {target}: there is no folder {target.parent}")
        for source in filter(None, inputs):
            if target.exists() and source.exists() and os.path.samefile(source, target):
                raise ValueError(f"{target} is an input of this command; write to another file")
