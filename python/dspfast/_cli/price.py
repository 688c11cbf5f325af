"""`dspfast price`: a swap or a bond on each name of a book."""

import io
import sys
from pathlib import Path
from typing import Annotated, Any

import numpy as np
import typer

from .._base.arrays import Floats
from .._base.checks import as_choice, as_float, as_floats, as_integers, as_threads
from .._base.limits import HIGHEST_ORDER
from .._prices import bond_price, cds_legs
from .._prices.bonds import RECOVERY_KINDS
from .._prices.market import BASIS_POINT, COUPON, MATURITY, RECOVERY
from . import market, options
from .output import emit


def price(
    file: options.Book,
    maturities: Annotated[
        list[str],
        typer.Option("--maturities", "-T", metavar="LIST", help="In years, such as 1,3,5."),
    ],
    rate: market.Rate,
    recovery: market.Recovery = None,
    orders: options.Orders = None,
    bond: Annotated[bool, typer.Option("--bond", help="Price a bond, not a swap.")] = False,
    coupon: Annotated[
        float | None,
        typer.Option(
            "--coupon", metavar="X", help="A yearly decimal. For a swap it adds the upfront."
        ),
    ] = None,
    frequency: Annotated[
        int | None,
        typer.Option("--frequency", metavar="N", help="Payments a year: 4, or 2 for a bond."),
    ] = None,
    recovery_of: Annotated[
        str | None,
        typer.Option("--recovery-of", metavar="KIND", help="For a bond: par, treasury or market."),
    ] = None,
    factors: options.Factors = None,
    output: options.Output = None,
    threads: options.Threads = None,
    decimal: options.Decimal = None,
    encoding: options.Encoding = None,
    sheet: options.Sheet = None,
) -> None:
    """CDS spreads and legs, or bond prices, for each name and maturity."""
    import polars as pl

    from .._files.quotes import read_recoveries
    from .._files.reader import Reading, read_book

    T = as_floats("--maturities", options.numbers("--maturities", maturities), MATURITY)
    n = as_integers("--orders", options.numbers("--orders", orders or ["1"]), 1, HIGHEST_ORDER)
    terms: dict[str, Any] = {"rate": market.rate_curve(rate), "n": n, "threads": threads}
    if recovery is not None:
        terms["recovery"] = as_float("--recovery", recovery, RECOVERY)
    if frequency is not None:
        terms["frequency"] = frequency
    if recovery_of is not None:
        if not bond:
            raise ValueError("--recovery-of is for bonds: add --bond")
        terms["recovery_of"] = as_choice("--recovery-of", recovery_of, RECOVERY_KINDS)
    if coupon is not None:
        as_float("--coupon", coupon, COUPON)
    as_threads(threads)
    options.check_outputs(output, file, factors)

    reading = Reading(decimal=decimal, encoding=encoding, sheet=sheet)
    first, again = _twice(file)
    book = read_book(first, factors, **reading)
    if recovery is None:
        terms["recovery"] = read_recoveries(again, **reading)
        if terms["recovery"] is None:
            raise market.no_recovery()

    values: dict[str, Floats]
    if bond:
        values = {"price": bond_price(book, T, coupon=coupon or 0, **terms)}
    else:
        legs = cds_legs(book, T, **terms)
        values = {"spread_bp": legs.spread / BASIS_POINT, **legs._asdict()}
        if coupon is not None:
            values["upfront"] = legs.upfront(coupon)
    labels = {
        "name": book.names.gather(np.arange(len(book)).repeat(T.size * n.size)),
        "maturity": np.tile(T.repeat(n.size), len(book)),
        "n": np.tile(n, len(book) * T.size),
    }
    emit(pl.DataFrame(labels | {title: x.reshape(-1) for title, x in values.items()}), output)


def _twice(file: Path) -> tuple[object, object]:
    """Two sources with the content of `file`, which may be a pipe."""
    if str(file) != "-" and file.expanduser().is_file():
        return file, file
    piped = str(file) == "-"
    content = sys.stdin.buffer.read() if piped else file.expanduser().read_bytes()
    first, again = io.BytesIO(content), io.BytesIO(content)
    first.name = again.name = "standard input" if piped else str(file)
    return first, again
