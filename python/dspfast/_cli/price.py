"""`dspfast price`: a swap or a bond on each name of a book."""

from dataclasses import replace
from typing import Annotated, Any

import typer

from . import market, options
from .output import emit, note


def price(
    file: options.Book,
    maturities: Annotated[
        list[str],
        typer.Option("--maturities", "-T", metavar="LIST", help="In years, such as 6M,1,5Y."),
    ],
    rate: market.Rate,
    recovery: market.Recovery = None,
    orders: options.Orders = None,
    bond: Annotated[bool, typer.Option("--bond", help="Price a bond, not a swap.")] = False,
    coupon: Annotated[
        str | None,
        typer.Option(
            "--coupon",
            metavar="X",
            help="Yearly, as in 5% or 100bp. For a swap it adds the upfront.",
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
    variance: options.Variance = None,
    pd_horizon: options.PdHorizon = None,
    output: options.Output = None,
    threads: options.Threads = None,
    column: options.Columns = None,
    decimal: options.Decimal = None,
    encoding: options.Encoding = None,
    sheet: options.Sheet = None,
) -> None:
    """CDS spreads and legs, or bond prices, by name and maturity.

    FILE has a row for each name. A portfolio file needs the columns name, model and the model's
    parameters; a loan tape needs pd. Either needs recovery or lgd, unless you give --recovery.

    \b
    Example:
      dspfast price book.csv --maturities 1Y,5Y --rate 3% --coupon 100bp
    """
    import numpy as np
    import polars as pl

    from .._base.checks import as_choice, as_floats
    from .._files.reader import load_book
    from .._prices import bond_price, cds_legs
    from .._prices.bonds import RECOVERY_KINDS
    from .._prices.market import BASIS_POINT, COUPON, MATURITY, RECOVERY

    T = as_floats("--maturities", options.numbers("--maturities", maturities, years=True), MATURITY)
    n = options.orders(orders)
    terms: dict[str, Any] = {"rate": market.rate_curve(rate), "n": n, "threads": threads}
    if recovery is not None:
        terms["recovery"] = options.number("--recovery", recovery, RECOVERY)
    if frequency is not None:
        terms["frequency"] = frequency
    if recovery_of is not None:
        if not bond:
            raise ValueError("--recovery-of is for bonds: add --bond")
        terms["recovery_of"] = as_choice("--recovery-of", recovery_of, RECOVERY_KINDS)
    paid = None if coupon is None else options.number("--coupon", coupon, COUPON)
    options.check_run(threads, [file, factors], [output])

    reading = options.reading(decimal, encoding, sheet, column)
    request = options.request(reading, factors, variance, pd_horizon)
    book = load_book(file, replace(request, recovery=recovery is None))
    if terms.setdefault("recovery", book.recovery) is None:
        raise ValueError(
            "the file has no recovery column: add one, or give --recovery, such as 40%"
        )

    names = book.portfolio.names
    values: dict[str, Any]
    with book.naming_rows():
        if bond:
            values = {"price": bond_price(book.portfolio, T, coupon=paid or 0, **terms)}
        else:
            legs = cds_legs(book.portfolio, T, **terms)
            over = legs.annuity == 0
            spread = legs.protection / np.where(over, np.nan, legs.annuity)
            values = {"spread_bp": spread / BASIS_POINT, **legs._asdict()}
            if defaulted := np.count_nonzero(over.reshape(names.len(), -1).any(axis=1)):
                book.assumed.append(f"no spread for the names that have defaulted ({defaulted:,})")
            values |= {} if paid is None else {"upfront": legs.upfront(paid)}
    labels = {
        "name": names.gather(np.arange(names.len()).repeat(T.size * n.size)),
        "maturity": np.tile(T.repeat(n.size), names.len()),
        "n": np.tile(n, names.len() * T.size),
    }
    note(book.unread, book.assumed + ["a bond with no coupon"] * (bond and paid is None))
    table = pl.DataFrame(labels | {title: x.reshape(-1) for title, x in values.items()})
    emit(table if bond else table.with_columns(pl.col("spread_bp").fill_nan(None)), output)
