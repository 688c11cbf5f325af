"""The arguments that several commands share.

`--help` imports this module, so the functions import what they need when they are called.
"""

import re
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

if TYPE_CHECKING:
    from .._base.arrays import Floats, Integers
    from .._base.checks import Domain
    from .._files.book import Request
    from .._tables import Reading

TABLE_HELP = (
    "CSV, TSV, Parquet or xlsx, or a folder or quoted glob of Parquet parts. - is standard input."
)

Book = Annotated[Path, typer.Argument(metavar="FILE", help=TABLE_HELP)]
Orders = Annotated[
    list[str] | None,
    typer.Option("--orders", "-n", metavar="LIST", help="Which jumps, as in 1,2,3. By default 1."),
]
Factors = Annotated[
    Path | None,
    typer.Option(
        "--factors", metavar="FILE", help="The models of the loading_ columns, or of the sectors."
    ),
]
Variance = Annotated[
    list[str] | None,
    typer.Option(
        "--variance",
        metavar="[SECTOR=]X",
        help="For a loan tape: of every sector, or of one, as in Energy=0.5. May repeat.",
    ),
]
PdHorizon = Annotated[
    str | None,
    typer.Option(
        "--pd-horizon",
        metavar="YEARS",
        help="For a loan tape: the period of its PDs. By default 1.",
    ),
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
Columns = Annotated[
    list[str] | None,
    typer.Option(
        "--column",
        metavar="OURS=YOURS",
        help="The file's own title for a column, as in name=Issuer. May repeat.",
    ),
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
_SPACE_BEFORE_A_UNIT = r"(?<=[0-9])\s+(?=[%a-zA-Z])"


def parsed(option: str, text: str, *, years: bool = False) -> float:
    """The number in `0.01`, `1%` or `100bp`, as in a cell; with `years`, that in `0.5` or `6M`."""
    from .._tables import number_in, quoted, years_in

    with suppress(ValueError):
        return float(text)
    if (value := years_in(text.strip()) if years else number_in(text)) is None:
        examples = "years such as 0.5, 6M or 5Y" if years else "a number such as 0.01, 1% or 100bp"
        raise ValueError(f"{option} takes {examples}, got {quoted(text)}")
    return value


def number(option: str, text: str, domain: "Domain", *, years: bool = False) -> float:
    """As `parsed`, for a value that must lie in `domain`."""
    from .._base.checks import as_float

    return as_float(option, parsed(option, text, years=years), domain)


def numbers(option: str, given: list[str], *, years: bool = False) -> "Floats":
    """The values of `option`: lists such as `0.5,1,3`, in which `1-4` stands for `1,2,3,4`."""
    import numpy as np

    values: list[float] = []
    listed = re.sub(_SPACE_BEFORE_A_UNIT, "", ",".join(given).strip(", "))
    for item in re.split(r"[,\s]+", listed):
        ends = re.fullmatch(r"(\d{1,9})-(\d{1,9})", item)
        if ends and 0 <= int(ends[2]) - int(ends[1]) < _LONGEST_RANGE:
            values.extend(range(int(ends[1]), int(ends[2]) + 1))
            continue
        try:
            values.append(parsed(option, item, years=years))
        except ValueError:
            such = "0.5,1,3, 6M,5Y" if years else "1,3,5"
            raise ValueError(
                f"{option} must be a list of numbers such as {such} or 1-10, got {item!r}"
            ) from None
    return np.array(values, np.float64)


def orders(given: list[str] | None) -> "Integers":
    from .._base.checks import as_integers
    from .._base.limits import HIGHEST_ORDER

    return as_integers("--orders", numbers("--orders", given or ["1"]), 1, HIGHEST_ORDER)


def reading(
    decimal: str | None, encoding: str | None, sheet: str | None, column: list[str] | None
) -> "Reading":
    """What `read_table` needs to know of the file."""
    columns: dict[str, str] = {}
    for item in column or ():
        ours, _, theirs = (title.strip() for title in item.partition("="))
        if not (ours and theirs):
            raise ValueError(f"--column must be written like ead=Balance, got {item!r}")
        if columns.setdefault(ours, theirs) != theirs:
            raise ValueError(f"--column gives {ours} twice")
    return {"decimal": decimal, "encoding": encoding, "sheet": sheet, "columns": columns}


def request(
    reading: "Reading", factors: Path | None, variance: list[str] | None, pd_horizon: str | None
) -> "Request":
    """What `load_book` needs to know of the options that any book has. It reads the factors."""
    from .._base.checks import NON_NEGATIVE, POSITIVE
    from .._files.book import Request
    from .._files.factors import read_factors

    variances: dict[str | None, float] = {}
    for item in variance or ():
        sector, _, value = (text.strip() for text in item.rpartition("="))
        if (sector or None) in variances:
            raise ValueError(f"--variance is given twice for {sector or 'every sector'}")
        variances[sector or None] = number("--variance", value, NON_NEGATIVE)
    years = None if pd_horizon is None else number("--pd-horizon", pd_horizon, POSITIVE, years=True)
    return Request(reading, read_factors(factors, reading), variances, years)


def check_run(
    threads: int | None,
    inputs: Sequence[Path | None],
    tables: Sequence[Path | None],
    pictures: Sequence[Path | None] = (),
) -> None:
    """Refuse, before any work, a wrong number of threads, and an output that cannot be written or
    would replace an input or another output."""
    from .._base.checks import as_threads
    from .._plots import require_picture_path
    from .._tables import is_input, output_format

    as_threads(threads)
    for table in filter(None, tables):
        output_format(table)
    targets = [target for target in (*tables, *pictures) if target]
    for target in targets:
        if not target.expanduser().parent.is_dir():
            raise ValueError(f"cannot write {target}: there is no folder {target.parent}")
        if any(is_input(source, target) for source in inputs if source):
            raise ValueError(f"{target} is an input of this command; write to another file")
    for picture in filter(None, pictures):
        require_picture_path(picture)
    if len({target.expanduser().resolve() for target in targets}) < len(targets):
        raise ValueError("the tables and pictures of one command need a file each")
