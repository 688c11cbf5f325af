"""`dspfast loss`: the risk figures of a whole book."""

import itertools
from collections.abc import Callable, Generator, Iterator
from contextlib import ExitStack, closing
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, TypeAlias

import numpy as np
import typer

from .._base import checks
from .._base.arrays import Floats
from .._base.checks import NON_NEGATIVE, POSITIVE, PROPER_FRACTION
from .._distributed import connect
from .._plots import require_picture_path
from .._portfolio import Distribution, Portfolio, Scenarios, laws
from .._portfolio.first_events import NoExactLawError
from .._portfolio.shards import Shard, Workers
from . import options
from .output import emit, progress

if TYPE_CHECKING:
    import polars as pl

_Row: TypeAlias = dict[str, Any]
_Scan: TypeAlias = Callable[[], Generator[tuple[Portfolio, float], None, None]]

_NAMES_PER_PART = 2**18
# A book of up to this many names is read once and kept. A larger one is read for each pass.
_MOST_NAMES_KEPT = 2**19

_Horizon = Annotated[float, typer.Option("--horizon", "-T", metavar="YEARS", help="Such as 1.")]
_Unit = Annotated[
    float | None,
    typer.Option("--unit", metavar="AMOUNT", help="The lattice's step. Giving it saves a pass."),
]
_Events = Annotated[
    str, typer.Option("--events", metavar="all|first", help="With first, a name is lost once.")
]
_Count = Annotated[bool, typer.Option("--count", help="Count events and ignore the exposures.")]
_Levels = Annotated[
    list[str] | None,
    typer.Option(
        "--levels",
        metavar="LIST",
        help="Of the quantiles and shortfalls. By default 0.95,0.99,0.999.",
    ),
]
_Tranches = Annotated[
    list[str] | None,
    typer.Option("--tranches", metavar="LIST", help="Their boundaries in money: 0,3e6,7e6."),
]
_Law = Annotated[
    Path | None, typer.Option("--distribution", metavar="FILE", help="Also write the whole law.")
]
_Contributions = Annotated[
    Path | None,
    typer.Option("--contributions", metavar="FILE", help="Also write each name's shortfall."),
]
_Paths = Annotated[
    int | None, typer.Option("--paths", metavar="N", help="Simulate, with standard errors.")
]
_Seed = Annotated[int, typer.Option("--seed", metavar="N", help="Of the simulation.")]


def loss(
    file: options.Book,
    horizon: _Horizon,
    unit: _Unit = None,
    events: _Events = "all",
    count: _Count = False,
    levels: _Levels = None,
    tranches: _Tranches = None,
    factors: options.Factors = None,
    output: options.Output = None,
    distribution: _Law = None,
    contributions: _Contributions = None,
    plot: options.Plot = None,
    paths: _Paths = None,
    seed: _Seed = 0,
    scheduler: options.Scheduler = None,
    threads: options.Threads = None,
    decimal: options.Decimal = None,
    encoding: options.Encoding = None,
    sheet: options.Sheet = None,
) -> None:
    """The mean, quantiles and expected shortfall of a book's loss."""
    from .._files.reader import Reading, read_book, scan_book

    checks.as_float("--horizon", horizon, NON_NEGATIVE)
    checks.as_choice("--events", events, laws.EVENTS)
    if unit is not None:
        checks.as_float("--unit", unit, POSITIVE)
    marks = checks.as_floats(
        "--levels", options.numbers("--levels", levels or ["0.95,0.99,0.999"]), PROPER_FRACTION
    )
    boundaries = _boundaries(tranches)
    thread_count = checks.as_threads(threads)
    _check_outputs([output, distribution, contributions], plot, file, factors)
    _refuse_beside("--count", count, unit=unit)
    _refuse_beside(
        "--events first", events == "first", scheduler=scheduler, contributions=contributions
    )
    _refuse_beside(
        "--paths",
        paths is not None,
        count=count or None,
        unit=unit,
        distribution=distribution,
        contributions=contributions,
        plot=plot,
        scheduler=scheduler,
    )

    reading = Reading(decimal=decimal, encoding=encoding, sheet=sheet)
    if paths is not None:
        book = read_book(file, factors, **reading)
        kind: Any = events
        scenarios = book.simulate(horizon, paths, seed=seed, events=kind, threads=threads)
        emit(_table(_estimates(scenarios, marks, boundaries)), output)
        return

    with ExitStack() as stack:
        client = None if scheduler is None else stack.enter_context(connect(scheduler))
        workers = Workers(thread_count, client)
        shards: Callable[[], Iterator[Shard]]
        if contributions is None:
            scan = partial(scan_book, file, factors, _NAMES_PER_PART, **reading)
            again = all(_can_be_read_again(path) for path in (file, factors) if path)
            shards = _Passes(scan, stack, keep=unit is None and not count, again=again)
        else:
            book = read_book(file, factors, **reading)
            shards = book._shards
        try:
            if count:
                law = laws.count_distribution(shards, horizon, events, workers)
            else:
                law = laws.loss_distribution(shards, horizon, unit, events, workers)
        except NoExactLawError as error:
            raise ValueError(f"{error.reason}; simulate it with --paths 100000") from None

    figures = _table(_figures(law, marks, boundaries))
    if contributions is not None:
        emit(_contributions(book, law, marks), contributions)
    if distribution is not None:
        law.write(distribution)
    if plot is not None:
        law.plot(plot, levels=marks)
    emit(figures, output)


def _boundaries(tranches: list[str] | None) -> Floats:
    if tranches is None:
        return np.empty(0)
    boundaries = checks.as_times("--tranches", options.numbers("--tranches", tranches))
    if boundaries.size < 2:
        raise ValueError(f"--tranches needs two or more boundaries, got {tranches[0]!r}")
    return boundaries


def _check_outputs(tables: list[Path | None], plot: Path | None, *inputs: Path | None) -> None:
    for table in tables:
        options.check_outputs(table, *inputs, plot=plot)
    if plot is not None:
        require_picture_path(plot)
    targets = [table.expanduser().resolve() for table in tables if table is not None]
    if len(set(targets)) < len(targets):
        raise ValueError("--output, --distribution and --contributions need a file each")


def _refuse_beside(option: str, given: bool, **others: object) -> None:
    for other, value in others.items():
        if given and value is not None:
            raise ValueError(f"--{other} cannot be used with {option}")


def _can_be_read_again(path: Path) -> bool:
    return str(path) != "-" and path.expanduser().is_file()


class _Passes:
    """The shards of the book in a file, from its start at each call.

    With `keep`, a further pass is expected: the shards stay in memory if they are few, or if the
    file cannot be read `again`.
    """

    def __init__(self, scan: _Scan, stack: ExitStack, *, keep: bool, again: bool) -> None:
        self._scan, self._stack, self._keep, self._again = scan, stack, keep, again
        self._kept: list[Shard] | None = None

    def __call__(self) -> Iterator[Shard]:
        if self._kept is not None:
            return iter(self._kept)
        return self._stack.enter_context(closing(self._read()))

    def _read(self) -> Generator[Shard, None, None]:
        kept: list[Shard] = []
        names = 0
        with closing(self._scan()) as books, progress("loss") as advance:
            for book, done in books:
                shards = list(book._shards())
                names += len(book)
                self._keep &= names <= _MOST_NAMES_KEPT or not self._again
                kept = [*kept, *shards] if self._keep else []
                yield from shards
                advance(done)
        self._kept = kept if self._keep else None


def _risk_rows(law: Distribution | Scenarios, levels: Floats, boundaries: Floats) -> list[_Row]:
    rows: list[_Row] = [
        {"figure": figure, "level": level, "value": getattr(law, figure)(level)}
        for figure in ("quantile", "expected_shortfall")
        for level in levels.tolist()
    ]
    for low, high in itertools.pairwise(boundaries.tolist()):
        value = law.tranche_loss(low, high)
        rows.append(
            {"figure": "tranche_loss", "attachment": low, "detachment": high, "value": value}
        )
    return rows


def _figures(law: Distribution, levels: Floats, boundaries: Floats) -> list[_Row]:
    def rows(*figures: str) -> list[_Row]:
        return [{"figure": figure, "value": getattr(law, figure)} for figure in figures]

    return rows("mean", "std") + _risk_rows(law, levels, boundaries) + rows("unit", "tail_mass")


def _estimates(scenarios: Scenarios, levels: Floats, boundaries: Floats) -> list[_Row]:
    rows = [{"figure": "mean", "value": scenarios.mean}, *_risk_rows(scenarios, levels, boundaries)]
    return [row | row["value"]._asdict() for row in rows]


def _table(rows: list[_Row]) -> "pl.DataFrame":
    import polars as pl

    table = pl.DataFrame(rows, infer_schema_length=None)
    order = ("figure", "level", "attachment", "detachment", "value", "standard_error")
    return table.select(column for column in order if column in table)


def _contributions(book: Portfolio, law: Distribution, levels: Floats) -> "pl.DataFrame":
    import polars as pl

    shares = np.column_stack([law.shortfall_contributions(level) for level in levels])
    return pl.DataFrame(
        {
            "name": book.names.gather(np.arange(len(book)).repeat(levels.size)),
            "level": np.tile(levels, len(book)),
            "contribution": shares.reshape(-1),
        }
    )
