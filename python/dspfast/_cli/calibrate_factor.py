"""`dspfast calibrate-factor`: the common factor that prices an index's tranches."""

from pathlib import Path
from typing import Annotated

import typer

from . import market, options
from .output import emit, note


def calibrate_factor(
    file: market.Quotes,
    tranches: Annotated[
        Path, typer.Argument(metavar="TRANCHES", help="The quotes on the index's tranches.")
    ],
    model: Annotated[str, market.model_option("The factor's, such as jump-cir or gamma-ou.")],
    rate: market.Rate,
    recovery: market.Recovery = None,
    unit: market.Unit = None,
    coupon: market.Coupon = None,
    frequency: market.Frequency = 4,
    fix: market.Fix = None,
    bound: market.Bound = None,
    skip_bad: market.SkipBad = False,
    output: options.Output = None,
    save_book: Annotated[
        Path | None,
        typer.Option("--save-book", metavar="FILE", help="Write the names as a portfolio file."),
    ] = None,
    save_factor: Annotated[
        Path | None,
        typer.Option("--save-factor", metavar="FILE", help="Write the factor, for --factors."),
    ] = None,
    plot: options.Plot = None,
    threads: options.Threads = None,
    column: options.Columns = None,
    decimal: options.Decimal = None,
    encoding: options.Encoding = None,
    sheet: options.Sheet = None,
) -> None:
    """Fit a common factor to the quotes on index tranches.

    QUOTES holds the CDS quotes of the index's names, as for calibrate. TRANCHES needs the columns
    maturity, attachment, detachment and running, and may have upfront. The output sets the model
    against the market for each tranche.

    \b
    Example:
      dspfast calibrate-factor names.csv tranches.csv --model jump-cir --rate 3% --plot fit.png
    """
    from dataclasses import replace

    from .._files.quotes import read_quotes, read_tranche_quotes
    from .fitted_factor import FittedFactor
    from .fitted_names import matchable, remarks

    kind, search = market.model_class(model), market.search(fix, bound)
    assert kind is not None
    terms = {"rate": market.rate_curve(rate), "frequency": frequency, "threads": threads}
    reading = options.reading(decimal, encoding, sheet, column)
    request = market.quote_request(reading, unit, recovery, coupon, skip_bad)
    if save_book is not None and save_factor is None:
        raise ValueError("the book cannot be read without its factor: give --save-factor too")
    options.check_run(threads, [file, tranches], [output, save_book, save_factor], [plot])

    quotes = read_quotes(file, replace(request, carries=False))
    market_quotes = read_tranche_quotes(tranches, reading)
    if skip_bad:
        quotes = matchable(quotes, None, terms)
    fitted = FittedFactor(quotes, market_quotes, kind, terms, search)
    if plot is not None:
        fitted.plot(plot)
    if save_factor is not None:
        fitted.save(save_book, save_factor)
    note(quotes.unread + market_quotes.unread, fitted.assumed, *remarks(quotes), *fitted.summary())
    emit(fitted.table(), output)
