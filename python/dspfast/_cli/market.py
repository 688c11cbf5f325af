"""The arguments of the commands that price swaps and bonds."""

import sys
from typing import Annotated

import typer

from .._base.checks import as_float, as_floats, as_times
from .._base.steps import Steps
from .._prices.market import RATE

Rate = Annotated[
    str,
    typer.Option(
        "--rate",
        metavar="RATE",
        help="Continuously compounded, such as 0.01; or forward rates up to times: 1:0.01,5:0.02.",
    ),
]
Recovery = Annotated[
    float | None,
    typer.Option(
        "--recovery", metavar="X", help="Such as 0.4, for all names, in place of a recovery column."
    ),
]


def rate_curve(text: str) -> float | Steps:
    try:
        if ":" not in text:
            flat = float(text)
        else:
            steps = [(float(a), float(b)) for a, b in (p.split(":") for p in text.split(","))]
    except ValueError:
        raise ValueError(
            f"--rate must be a decimal such as 0.01, or pairs such as 1:0.01,5:0.02; got {text!r}"
        ) from None
    if ":" not in text:
        return as_float("--rate", flat, RATE)
    times, rates = zip(*steps, strict=True)
    return Steps(as_times("the times of --rate", times), as_floats("--rate", rates, RATE))


def no_recovery() -> ValueError:
    return ValueError("the file has no recovery column: add one, or give --recovery, such as 0.4")


def tell(message: str) -> None:
    """Standard output may be carrying the table."""
    print(message, file=sys.stderr)
