"""`dspfast calibrate`: from a file of quotes to a portfolio file."""

from pathlib import Path
from typing import Annotated

import typer

from . import market, options
from .output import emit, note


def calibrate(
    file: market.Quotes,
    model: Annotated[
        str, market.model_option("bootstrap, or a model such as cir or gamma-ou.", "bootstrap")
    ],
    rate: market.Rate,
    recovery: market.Recovery = None,
    unit: market.Unit = None,
    coupon: market.Coupon = None,
    frequency: market.Frequency = 4,
    fix: market.Fix = None,
    bound: market.Bound = None,
    factors: Annotated[
        Path | None,
        typer.Option(
            "--factors",
            metavar="FILE",
            help="The models of the loading_ columns. The fit then allows for their hazard.",
        ),
    ] = None,
    skip_bad: market.SkipBad = False,
    output: options.Output = None,
    plot: options.Plot = None,
    threads: options.Threads = None,
    column: options.Columns = None,
    decimal: options.Decimal = None,
    encoding: options.Encoding = None,
    sheet: options.Sheet = None,
) -> None:
    """Fit each name's hazard rate to its CDS quotes.

    QUOTES needs the columns name, recovery and a column of spreads for each tenor, such as 1Y and
    5Y; or name, recovery, tenor and spread. Upfront quotes need upfront and coupon. The output is
    a portfolio file.

    \b
    Example:
      dspfast calibrate quotes.csv --model bootstrap --rate 3% -o book.csv
    """
    from dataclasses import replace

    from .._files.factors import read_factors
    from .._files.quotes import read_quotes
    from .fitted_names import FittedNames, matchable, remarks

    kind, search = market.model_class(model, "bootstrap"), market.search(fix, bound)
    if kind is None and any(search.values()):
        raise ValueError("a bootstrap has no parameters for --fix or --bound")
    terms = {"rate": market.rate_curve(rate), "frequency": frequency, "threads": threads}
    reading = options.reading(decimal, encoding, sheet, column)
    request = market.quote_request(reading, unit, recovery, coupon, skip_bad)
    options.check_run(threads, [file, factors], [output], [plot])

    quotes = read_quotes(file, replace(request, factors=read_factors(factors, reading)))
    if skip_bad:
        quotes = matchable(quotes, kind, terms)
    fitted = FittedNames(quotes, kind, terms, search)
    table = fitted.table()
    if plot is not None:
        fitted.plot(plot)
    note(quotes.unread, quotes.assumed, *remarks(quotes), *fitted.summary())
    emit(table, output)
