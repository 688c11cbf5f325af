"""`dspfast survival`: each name's curves, streamed from file to file."""

from contextlib import closing
from typing import Annotated

import typer

from . import options
from .output import emit


def survival(
    file: options.Book,
    horizons: Annotated[
        list[str],
        typer.Option("--horizons", "-T", metavar="LIST", help="In years, as in 0.5,1 or 6M,5Y."),
    ],
    orders: options.Orders = None,
    default_probability: Annotated[
        bool,
        typer.Option("--default-probability", help="Give the PD instead, accurate when tiny."),
    ] = False,
    factors: options.Factors = None,
    variance: options.Variance = None,
    pd_horizon: options.PdHorizon = None,
    output: options.Output = None,
    plot: options.Plot = None,
    scheduler: options.Scheduler = None,
    threads: options.Threads = None,
    column: options.Columns = None,
    decimal: options.Decimal = None,
    encoding: options.Encoding = None,
    sheet: options.Sheet = None,
) -> None:
    """Each name's survival probability, or PD, by horizon.

    FILE has a row for each name. A portfolio file needs the columns name, model and the model's
    parameters, such as rate for Poisson. A loan tape needs pd.

    \b
    Example:
      dspfast survival book.csv --horizons 6M,1,5 --orders 1,2 -o curves.csv
    """
    from .._base.checks import NON_NEGATIVE, as_floats
    from .survival_parts import tables

    T = as_floats("--horizons", options.numbers("--horizons", horizons, years=True), NON_NEGATIVE)
    n = options.orders(orders)
    options.check_run(threads, [file, factors], [output], [plot])
    reading = options.reading(decimal, encoding, sheet, column)
    request = options.request(reading, factors, variance, pd_horizon)
    quantity = "default_probability" if default_probability else "survival"
    parts = tables(file, request, quantity, T, n, plot=plot, scheduler=scheduler, threads=threads)
    with closing(parts):
        emit(parts, output)
