"""`dspfast loss`: the risk figures of a whole book."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from . import options

_Horizons = Annotated[
    list[str],
    typer.Option("--horizon", "--horizons", "-T", metavar="LIST", help="In years: 1, or 6M,1,3."),
]
_Unit = Annotated[
    str | None,
    typer.Option("--unit", metavar="AMOUNT", help="The step between possible losses."),
]
_Events = Annotated[
    str | None,
    typer.Option(
        "--events",
        metavar="first|all",
        help="first loses a name once, as is usual for a tape; all counts every event, as is usual "
        "for a portfolio file.",
    ),
]
_Count = Annotated[bool, typer.Option("--count", help="Count events and ignore the exposures.")]
_Levels = Annotated[
    list[str] | None,
    typer.Option(
        "--levels", metavar="LIST", help="Of the VaR and the shortfall. By default 95%,99%,99.9%."
    ),
]
_Capital = Annotated[
    bool, typer.Option("--capital", help="Add the economic capital, which a tape always gets.")
]
_Tranches = Annotated[
    list[str] | None,
    typer.Option("--tranches", metavar="LIST", help="Their boundaries in money: 0,3e6,7e6."),
]
_Law = Annotated[
    Path | None,
    typer.Option("--distribution", metavar="FILE", help="Also write the whole distribution."),
]
_Contributions = Annotated[
    Path | None,
    typer.Option(
        "--contributions", metavar="FILE", help="Also write each name's share of the shortfall."
    ),
]
_ContributionsTo = Annotated[
    list[str] | None,
    typer.Option(
        "--contributions-to",
        metavar="LIST",
        help="Share out these instead: any of shortfall, quantile and std.",
    ),
]
_By = Annotated[
    list[str] | None,
    typer.Option("--by", metavar="TITLE", help="Sum the contributions by this column. May repeat."),
]
_PlotContributions = Annotated[
    Path | None,
    typer.Option("--plot-contributions", metavar="FILE", help="Also draw the largest of them."),
]
_Paths = Annotated[
    int | None, typer.Option("--paths", metavar="N", help="Simulate, with standard errors.")
]
_Seed = Annotated[int, typer.Option("--seed", metavar="N", help="Of the simulation.")]


def loss(
    file: options.Book,
    horizon: _Horizons,
    variance: options.Variance = None,
    pd_horizon: options.PdHorizon = None,
    unit: _Unit = None,
    events: _Events = None,
    count: _Count = False,
    levels: _Levels = None,
    capital: _Capital = False,
    tranches: _Tranches = None,
    factors: options.Factors = None,
    output: options.Output = None,
    distribution: _Law = None,
    contributions: _Contributions = None,
    contributions_to: _ContributionsTo = None,
    by: _By = None,
    plot: options.Plot = None,
    plot_contributions: _PlotContributions = None,
    paths: _Paths = None,
    seed: _Seed = 0,
    scheduler: options.Scheduler = None,
    threads: options.Threads = None,
    column: options.Columns = None,
    decimal: options.Decimal = None,
    encoding: options.Encoding = None,
    sheet: options.Sheet = None,
) -> None:
    """A book's expected loss, VaR, shortfall and capital.

    FILE has a row for each name. A loan tape needs the column pd, and may have name, ead, lgd and
    sector. A portfolio file needs name, model and the model's parameters, and may have exposure, or
    ead and lgd.

    \b
    Example:
      dspfast loss tape.csv --horizon 1 --variance 0.5 --contributions shares.csv --by sector
    """
    from .._base import checks
    from .._base.checks import NON_NEGATIVE, POSITIVE, PROPER_FRACTION
    from .loss_laws import Question, answer
    from .loss_report import Report, as_boundaries, as_shared_figures

    T = options.numbers("--horizon", horizon, years=True)
    question = Question(
        horizons=list(dict.fromkeys(checks.as_float("--horizon", t, NON_NEGATIVE) for t in T)),
        unit=None if unit is None else options.number("--unit", unit, POSITIVE),
        count=count,
        paths=paths,
        seed=seed,
        scheduler=scheduler,
        threads=threads,
    )
    marks = options.numbers("--levels", levels or ["0.95,0.99,0.999"])
    report = Report(
        levels=checks.as_floats("--levels", marks, PROPER_FRACTION),
        boundaries=as_boundaries(tranches),
        capital=capital,
        shared=as_shared_figures(contributions_to),
        output=output,
        distribution=distribution,
        contributions=contributions,
        plot=plot,
        plot_contributions=plot_contributions,
    )
    if events is not None:
        checks.as_choice("--events", events, ("all", "first"))
    tables, pictures = [output, distribution, contributions], [plot, plot_contributions]
    options.check_run(threads, [file, factors], tables, pictures)
    _refuse_beside("--count", count, unit=unit)
    _refuse_beside("--events first", events == "first", scheduler=scheduler)
    _refuse_beside(
        "--paths",
        paths is not None,
        count=count or None,
        unit=unit,
        distribution=distribution,
        contributions_to=contributions_to if report.shared not in ([], ["shortfall"]) else None,
        plot=plot,
        scheduler=scheduler,
    )
    if (by or contributions_to) and not report.shares_out:
        option = "--by" if by else "--contributions-to"
        raise ValueError(f"{option} needs --contributions FILE or --plot-contributions FILE")

    reading = options.reading(decimal, encoding, sheet, column)
    request = replace(
        options.request(reading, factors, variance, pd_horizon),
        lost_once=True,
        events=events,
        exposure=not count,
        by=list(dict.fromkeys(by or ())),
    )
    answer(file, request, question, report)


def _refuse_beside(option: str, given: bool, **others: object) -> None:
    for other, value in others.items():
        if given and value is not None:
            raise ValueError(f"--{other.replace('_', '-')} cannot be used with {option}")
