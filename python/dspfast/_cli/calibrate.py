"""`dspfast calibrate`: from a file of quotes to a portfolio file."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import numpy as np
import typer

from .. import _prices
from .._base.arrays import Floats
from .._base.checks import as_choice, as_float, as_threads
from .._base.steps import Steps
from .._models import Model
from .._plots import canvas, require_picture_path
from .._plots.fit import draw_fit, names_to_draw
from .._portfolio import Portfolio
from .._prices.families import FAMILIES
from .._prices.market import BASIS_POINT, QUOTED_RECOVERY
from . import market, options
from .output import emit

if TYPE_CHECKING:
    import polars as pl

    from .._files.quotes import QuoteBook

_MODELS: dict[str, type[Model] | None] = {
    **{kind.__name__.lower(): kind for kind in FAMILIES},
    "bootstrap": None,
}
_OTHER_NAMES = {"igou": "inversegaussianou", "poisson": "bootstrap"}
_MOST_NAMED = 5
_POINTS_DRAWN = 80


def calibrate(
    file: Annotated[
        Path,
        typer.Argument(
            metavar="QUOTES", help="Par spreads: CSV, TSV, Parquet or xlsx. - is standard input."
        ),
    ],
    model: Annotated[
        str,
        typer.Option(
            "--model",
            metavar="NAME",
            help="cir, gamma-ou, ig-ou, jump-cir, cmy, sato or bootstrap.",
        ),
    ],
    rate: market.Rate,
    recovery: market.Recovery = None,
    unit: Annotated[
        str | None,
        typer.Option(
            "--unit", metavar="UNIT", help="Of the spreads: bp (the default), percent or decimal."
        ),
    ] = None,
    frequency: Annotated[
        int, typer.Option("--frequency", metavar="N", help="Premiums a year.")
    ] = 4,
    fix: Annotated[
        list[str] | None,
        typer.Option("--fix", metavar="NAME=X", help="Hold a parameter, as in speed=0.3."),
    ] = None,
    bound: Annotated[
        list[str] | None,
        typer.Option("--bound", metavar="NAME=X:Y", help="Limit a parameter, as in mean=0:0.5."),
    ] = None,
    output: options.Output = None,
    plot: options.Plot = None,
    threads: options.Threads = None,
    decimal: options.Decimal = None,
    encoding: options.Encoding = None,
    sheet: options.Sheet = None,
) -> None:
    """Fit a model to each name's CDS quotes, and write a portfolio."""
    from .._files.quotes import UNITS, read_quotes
    from .._files.writer import book_table

    kind = _model_class(model)
    fixed, bounds = _settings("--fix", fix, "speed=0.3"), _settings("--bound", bound, "mean=0:0.5")
    if kind is None and (fixed or bounds):
        raise ValueError("a bootstrap has no parameters for --fix or --bound")
    curve = market.rate_curve(rate)
    if recovery is not None:
        as_float("--recovery", recovery, QUOTED_RECOVERY)
    if unit is not None:
        as_choice("--unit", unit, tuple(UNITS))
    as_threads(threads)
    options.check_outputs(output, file, plot=plot)
    if plot is not None:
        require_picture_path(plot)

    quotes = read_quotes(
        file, unit, with_recovery=recovery is None, decimal=decimal, encoding=encoding, sheet=sheet
    )
    quotes, notes = _only_quoted(quotes)
    if quotes.ignored:
        notes.append(f"columns not read: {_listed(quotes.ignored)}")
    if quotes.has_loadings:
        notes.append("warning: the fit leaves out the factors; their hazard will come on top of it")
    recoveries = quotes.recovery if recovery is None else np.full(quotes.names.len(), recovery)
    if recoveries is None:
        raise market.no_recovery()

    data = (quotes.maturities, quotes.spreads)
    terms: Any = {"rate": curve, "recovery": recoveries, "frequency": frequency, "threads": threads}
    extra: dict[str, Any] = {"recovery": recoveries}
    fitted: Model
    if kind is None:
        fitted = _prices.bootstrap(*data, names=quotes.names, **terms)
        notes.append(f"bootstrap: names {fitted.size:,}, every quote repriced")
    else:
        fit = _prices.calibrate(kind, *data, fixed=fixed, bounds=bounds, **terms)
        fitted = fit.model
        extra |= _diagnostics(fit)
        notes += _summary(fit, quotes.names)
    table = book_table(Portfolio(fitted, quotes.names), extra).with_columns(quotes.carried)
    if plot is not None:
        _plot(plot, fitted, quotes, extra.get("rmse_bp"), curve, recoveries, frequency)
    emit(table, output)
    market.tell("\n".join(notes))


def _model_class(text: str) -> type[Model] | None:
    key = "".join(filter(str.isalnum, text.lower()))
    key = _OTHER_NAMES.get(key, key)
    if key not in _MODELS:
        raise ValueError(
            f"--model must be cir, gamma-ou, ig-ou, jump-cir, cmy, sato or bootstrap, got {text!r}"
        )
    return _MODELS[key]


def _settings(option: str, given: list[str] | None, example: str) -> dict[str, Any]:
    """Items `name=number` or `name=number:number`, as in `example`."""
    settings: dict[str, Any] = {}
    for item in (item for text in given or () for item in text.split(",")):
        name, _, value = (part.strip() for part in item.partition("="))
        try:
            numbers = tuple(map(float, value.split(":")))
        except ValueError:
            numbers = ()
        if len(numbers) != example.count(":") + 1:
            raise ValueError(f"{option} must be written like {example}, got {item!r}")
        if name in settings:
            raise ValueError(f"{option} gives {name} twice")
        settings[name] = numbers if len(numbers) > 1 else numbers[0]
    return settings


def _listed(names: "pl.Series | list[str]") -> str:
    more = f" and {len(names) - _MOST_NAMED:,} more" if len(names) > _MOST_NAMED else ""
    return ", ".join(map(repr, names[:_MOST_NAMED])) + more


def _only_quoted(quotes: "QuoteBook") -> tuple["QuoteBook", list[str]]:
    """Any model written for a name without a quote would be made up."""
    unquoted = np.isnan(quotes.spreads).all(axis=1)
    if unquoted.all():
        raise ValueError("the file holds no quote: every spread is empty")
    if not unquoted.any():
        return quotes, []
    left_out = _listed(quotes.names.gather(np.flatnonzero(unquoted)))
    return quotes.taken(np.flatnonzero(~unquoted)), [f"warning: left out, no quotes: {left_out}"]


def _diagnostics(fit: _prices.Fit[Model]) -> dict[str, Any]:
    import polars as pl

    met = pl.DataFrame(dict(fit.bounds_met))
    names = [pl.when(name).then(pl.lit(name)) for name in met.columns]
    listed = met.select(pl.concat_str(names, separator=" ", ignore_nulls=True)).to_series()
    return {
        "rmse_bp": fit.rmse / BASIS_POINT,
        "converged": fit.converged,
        "on_bound": listed.replace("", None),
    }


def _summary(fit: _prices.Fit[Model], names: "pl.Series") -> list[str]:
    errors = fit.rmse / BASIS_POINT
    worst = int(np.argmax(errors))
    lines = [
        f"{type(fit.model).__name__}: names {names.len():,}, on a bound {fit.on_bound.sum():,}, "
        f"median rmse {np.median(errors):,.2f} bp, worst {errors[worst]:,.2f} bp ({names[worst]!r})"
    ]
    if not fit.converged.all():
        lines.append(f"warning: not converged: {_listed(names.filter(~fit.converged))}")
    return lines


def _plot(
    path: Path,
    model: Model,
    quotes: "QuoteBook",
    errors: Floats | None,
    rate: float | Steps,
    recoveries: Floats,
    frequency: int,
) -> None:
    rows = names_to_draw(quotes.spreads, errors)
    grid = np.linspace(quotes.maturities[0] / 2, quotes.maturities[-1], _POINTS_DRAWN)
    times = np.union1d(grid, quotes.maturities)
    curves = _prices.cds_spread(
        model[rows], times, rate=rate, recovery=recoveries[rows], frequency=frequency
    )
    labels = quotes.names.gather(rows).to_list()
    if errors is not None:
        labels = [f"{name}: {e:,.1f} bp" for name, e in zip(labels, errors[rows], strict=True)]
    title = "Bootstrap" if errors is None else f"{type(model).__name__} fit and its rmse"
    if rows.size < model.size:
        ranked = "widest to tightest" if errors is None else "worst to best"
        title += f": {rows.size} of {model.size:,} names, from {ranked}"
    with canvas(path, None) as axes:
        draw_fit(axes, labels, quotes.maturities, quotes.spreads[rows], times, curves, title)
