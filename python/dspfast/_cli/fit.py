"""`dspfast fit`: from a file of counts to the models that explain them."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, NamedTuple, TypeAlias

import typer

from . import market, options
from .output import emit, note, progress

if TYPE_CHECKING:
    import polars as pl

    from .._fits import CountFit
    from .._models.parametric import Parametric

# The fits of each group, by the names of their models.
Fits: TypeAlias = "dict[str, dict[str, CountFit[Any]]]"

# The laws that actuaries know by name, and the Y at which CMY gives each.
_CMY_LAWS = {"negative-binomial": 0.0, "poisson-inverse-gaussian": 0.5}
_USUAL = "poisson,negative-binomial,cmy"


class _Choice(NamedTuple):
    kind: "type[Parametric]"
    fixed: dict[str, float]
    bounds: dict[str, tuple[float, float]]


def _known() -> dict[str, _Choice]:
    from .._models import CMY, Poisson

    kinds: dict[str, type[Parametric]] = {"poisson": Poisson, **market.model_names()}
    known = {name: _Choice(kind, {}, {}) for name, kind in kinds.items()}
    return known | {name: _Choice(CMY, {"Y": Y}, {}) for name, Y in _CMY_LAWS.items()}


def _list_if_asked(given: list[str] | None) -> list[str] | None:
    if given == ["list"]:
        print(*_known(), sep="\n")
        raise typer.Exit
    return given


def fit(
    file: options.Book,
    model: Annotated[
        list[str] | None,
        typer.Option(
            "--model",
            metavar="LIST",
            help=f"The models to compare, or all. By default {_USUAL}. --model list shows them.",
            callback=_list_if_asked,
            is_eager=True,
        ),
    ] = None,
    by: Annotated[
        str | None,
        typer.Option("--by", metavar="TITLE", help="Fit each value of this column on its own."),
    ] = None,
    best: Annotated[
        bool, typer.Option("--best", help="Write only the model with the lowest AIC.")
    ] = False,
    name: Annotated[
        str | None,
        typer.Option(
            "--name", metavar="NAME", help="What to call the result, as a name or factor."
        ),
    ] = None,
    fix: market.Fix = None,
    bound: market.Bound = None,
    output: options.Output = None,
    plot: options.Plot = None,
    threads: options.Threads = None,
    column: options.Columns = None,
    decimal: options.Decimal = None,
    encoding: options.Encoding = None,
    sheet: options.Sheet = None,
) -> None:
    """Fit models to counts of defaults or claims, and compare them.

    FILE needs the column count (or claims, or defaults). It may have size, T (the years observed)
    and weight (how often the row was seen). The output is a portfolio file or a factors file, with
    the best model first.

    \b
    Example:
      dspfast fit claims.csv --model poisson,negative-binomial --plot claims.png
    """
    from .._files.counts import read_counts
    from .._fits.counts import fit_sample
    from .._fits.result import warning_for

    choices = _choices(",".join(model or [_USUAL]), **market.search(fix, bound))
    if name is not None and (by is not None or not name.strip()):
        raise ValueError("--name takes a word, and cannot go with --by, whose values are the names")
    options.check_run(threads, [file], [output], [plot])
    counts = read_counts(file, options.reading(decimal, encoding, sheet, column), by)

    fits: Fits = {}
    with progress("Fitting") as show:
        for group, sample in counts.samples.items():
            fits[name or group] = {
                label: fit_sample(kind, sample, fixed, bounds, threads)
                for label, (kind, fixed, bounds) in choices.items()
            }
            show(len(fits) / len(counts.samples))
    rows: list[tuple[str, CountFit[Any]]] = []
    for group, rivals in fits.items():
        ranked = sorted(rivals.items(), key=lambda item: item[1].aic)[: 1 if best else None]
        for label, one in ranked:
            rows.append((group if group and len(ranked) == 1 else f"{group} {label}".strip(), one))

    if plot is not None:
        _plot(plot, fits)
    warnings = (f"warning: {title!r}: {why}" for title, one in rows if (why := warning_for(one)))
    note(counts.unread, counts.assumed, *warnings)
    emit(_table(rows), output)


def _choices(text: str, fixed: dict[str, Any], bounds: dict[str, Any]) -> dict[str, _Choice]:
    """Each of `fixed` and `bounds` goes to the models that have that parameter to fit."""
    from .._models.search import Search

    known = _known()
    by_key = {market.model_key(name): [name] for name in known} | {"all": list(known)}
    choices, taken = {}, set()
    for typed in text.strip(", ").split(","):
        if (names := by_key.get(market.model_key(typed))) is None:
            raise ValueError(f"--model must be {', '.join(known)} or all, got {typed!r}")
        for name in names:
            kind, held, _ = known[name]
            own = kind._domains.keys() - held.keys()
            taken |= own
            choices[name] = _Choice(
                kind,
                held | {k: v for k, v in fixed.items() if k in own},
                {k: v for k, v in bounds.items() if k in own},
            )
            Search(*choices[name])  # so that a wrong value is refused before the file is read
    for option, given in [("--fix", fixed), ("--bound", bounds)]:
        if stray := sorted(given.keys() - taken):
            parameters = ", ".join(sorted(taken))
            raise ValueError(f"{option} names {stray[0]!r}, but the models fit only {parameters}")
    return choices


def _table(rows: "list[tuple[str, CountFit[Any]]]") -> "pl.DataFrame":
    import polars as pl

    from .._files.writer import book_table
    from .._portfolio import Portfolio

    names, fits = zip(*rows, strict=True)
    extra: dict[str, Any] = {
        "loglik": [one.loglik for one in fits],
        "aic": [one.aic for one in fits],
    }
    for name in dict.fromkeys(name for one in fits for name in one.standard_errors):
        errors = [one.standard_errors.get(name) for one in fits]
        # A spreadsheet has no infinity. The column `unidentified` says why the cell is empty.
        extra[f"se_{name}"] = pl.Series(errors, dtype=pl.Float64).replace(float("inf"), None)
    for title, lists in {
        "unidentified": [one.unidentified for one in fits],
        "on_bound": [[name for name, met in one.bounds_met.items() if met] for one in fits],
    }.items():
        extra[title] = pl.Series([" ".join(listed) or None for listed in lists], dtype=pl.String)
    extra["converged"] = [one.converged for one in fits]
    return book_table(Portfolio([one.model for one in fits], list(names)), extra)


def _plot(path: Path, fits: Fits) -> None:
    """The groups are added up, as are their AICs."""
    import numpy as np

    from .._plots import canvas
    from .._plots.counts import draw_frequencies

    groups = list(fits.values())
    last = max(next(iter(rivals.values()))._sample.last_count for rivals in groups)
    aic = {label: sum(rivals[label].aic for rivals in groups) for label in groups[0]}
    expected = {}
    for label in sorted(aic, key=aic.__getitem__):
        _, observed, fitted = np.sum([rivals[label].frequencies(last) for rivals in groups], axis=0)
        expected[f"{label}: AIC {aic[label]:,.1f}"] = fitted
    with canvas(path) as axes:
        draw_frequencies(axes, observed, expected)
