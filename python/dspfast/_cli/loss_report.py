"""The tables and pictures of `dspfast loss`."""

import itertools
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl

from .._base import checks
from .._base.arrays import Floats, Integers
from .._files.book import Book
from .._plots import canvas, draw_contributions, draw_tails
from .._portfolio import Distribution, Scenarios
from . import options
from .output import emit, note

# What can be shared out: its name in a table, and its name in a picture.
_SHARED = {
    "shortfall": ("expected_shortfall", "expected shortfall"),
    "quantile": ("quantile", "VaR"),
    "std": ("std", "standard deviation"),
}
_FIGURE_COLUMNS = ("figure", "level", "attachment", "detachment", "value", "standard_error")
_SHARE_COLUMNS = ("horizon", "figure", "level", "contribution", "standard_error")


def as_boundaries(tranches: list[str] | None) -> Floats:
    if tranches is None:
        return np.empty(0)
    boundaries = checks.as_times("--tranches", options.numbers("--tranches", tranches))
    if boundaries.size < 2:
        raise ValueError(f"--tranches needs two or more boundaries, got {tranches[0]!r}")
    return boundaries


def as_shared_figures(given: list[str] | None) -> list[str]:
    names = dict.fromkeys(re.findall(r"[^,\s]+", ",".join(given or ()).lower()))
    return [checks.as_choice("--contributions-to", name, tuple(_SHARED)) for name in names]


@dataclass(frozen=True)
class Report:
    """What to tell of a law, and where. `shared` holds the figures of --contributions-to."""

    levels: Floats
    boundaries: Floats
    capital: bool
    shared: list[str]
    output: Path | None
    distribution: Path | None
    contributions: Path | None
    plot: Path | None
    plot_contributions: Path | None

    @property
    def shares_out(self) -> bool:
        return self.contributions is not None or self.plot_contributions is not None

    @property
    def drawn(self) -> tuple[str, float | None]:
        """The figure and the level of the contributions in the picture."""
        figure = (self.shared or ["shortfall"])[0]
        return figure, None if figure == "std" else float(self.levels.max())

    @property
    def shares(self) -> list[tuple[str, float | None]]:
        """Each figure and level to share out."""
        if self.contributions is None:
            return [self.drawn] * self.shares_out
        return [
            (figure, level)
            for figure in self.shared or ["shortfall"]
            for level in ([None] if figure == "std" else self.levels.tolist())
        ]


class Findings:
    """Gathers the answers at each horizon. Nothing is written before they are all there."""

    def __init__(self, report: Report, book: Book) -> None:
        self.report, self.book = report, book
        self._figures: dict[float, pl.DataFrame] = {}
        self._laws: dict[float, Distribution] = {}
        self._shares: dict[tuple[float, str, float | None], dict[str, Floats]] = {}

    def add(self, T: float, law: Distribution | Scenarios) -> None:
        report, full = self.report, self.report.capital or self.book.is_tape
        exact = isinstance(law, Distribution)
        rows: list[dict[str, Any]] = [
            {"figure": figure, "value": getattr(law, figure)}
            for figure in ("mean", "std")[: 1 + exact]
        ]
        for figure in ("quantile", "expected_shortfall", "economic_capital")[: 2 + full]:
            rows += [
                {"figure": figure, "level": level, "value": getattr(law, figure)(level)}
                for level in report.levels.tolist()
            ]
        for low, high in itertools.pairwise(report.boundaries.tolist()):
            ends = {"attachment": low, "detachment": high}
            rows.append({"figure": "tranche_loss", **ends, "value": law.tranche_loss(low, high)})
        if isinstance(law, Distribution):
            accuracy = ("unit", "tail_mass", "error_bound")[: 2 + full]
            rows += [{"figure": figure, "value": getattr(law, figure)} for figure in accuracy]
            if report.distribution or report.plot:
                self._laws[T] = law
        else:
            rows = [row | row["value"]._asdict() for row in rows]
        table = pl.DataFrame(rows, infer_schema_length=None)
        self._figures[T] = table.select(column for column in _FIGURE_COLUMNS if column in table)

    @cached_property
    def _groups(self) -> tuple[pl.DataFrame, Integers | None]:
        """The labels of the rows of contributions, and the row that each name is summed into."""
        labels = self.book.labels
        if labels is None:
            return self.book.portfolio.names.to_frame(), None
        labels = labels.rename({title: f"by_{title}" for title in _SHARE_COLUMNS}, strict=False)
        groups = labels.unique(maintain_order=True)
        numbered = groups.with_row_index("contribution")  # a title that no label has now
        codes = labels.join(numbered, labels.columns, nulls_equal=True, maintain_order="left")
        return groups, codes["contribution"].to_numpy().astype(np.int64)

    def share_out(
        self, T: float, law: Distribution | Scenarios, figure: str, level: float | None
    ) -> None:
        codes = self._groups[1]
        if isinstance(law, Scenarios):
            assert level is not None
            value, error = law.shortfall_contributions(level, by=codes)
            columns = {"contribution": np.asarray(value), "standard_error": np.asarray(error)}
        else:
            shares = getattr(law, f"{figure}_contributions")(*([] if level is None else [level]))
            summed: Any = shares if codes is None else np.bincount(codes, shares)
            columns = {"contribution": summed}
        self._shares[T, figure, level] = columns

    def deliver(self) -> None:
        report = self.report
        if report.contributions is not None:
            emit(self._by_horizon(self._contributions), report.contributions)
        if report.distribution is not None:
            emit(self._by_horizon(lambda T: self._laws[T].to_polars()), report.distribution)
        if report.plot is not None:
            self._plot(report.plot)
        if report.plot_contributions is not None:
            self._plot_contributions(report.plot_contributions)
        note(self.book.unread, self.book.assumed)
        emit(self._by_horizon(self._figures.__getitem__), report.output)

    def _by_horizon(self, table_at: Callable[[float], pl.DataFrame]) -> Iterator[pl.DataFrame]:
        """With several horizons, they are the first column."""
        for T in self._figures:
            table = table_at(T)
            yield (
                table.select(pl.lit(T).alias("horizon"), pl.all())
                if len(self._figures) > 1
                else table
            )

    def _contributions(self, T: float) -> pl.DataFrame:
        labels, shares = self._groups[0], self.report.shares
        which = pl.DataFrame(
            [(_SHARED[figure][0], level) for figure, level in shares],
            {"figure": pl.String, "level": pl.Float64},
            orient="row",
        )
        found = [self._shares[T, figure, level] for figure, level in shares]
        values = {title: np.column_stack([x[title] for x in found]).ravel() for title in found[0]}
        which = which if self.report.shared else which.drop("figure")
        return labels.join(which, how="cross", maintain_order="left_right").with_columns(**values)

    def _plot(self, path: Path) -> None:
        if len(self._laws) == 1:
            next(iter(self._laws.values())).plot(path, levels=self.report.levels)
            return
        tails = {T: (law.values, law.sf) for T, law in sorted(self._laws.items())}
        with canvas(path) as axes:
            draw_tails(axes, tails, self.report.levels, next(iter(self._laws.values()))._quantity)

    def _plot_contributions(self, path: Path) -> None:
        T, (figure, level) = max(self._figures), self.report.drawn
        shares = self._shares[T, figure, level]
        labels = self._groups[0].select(pl.concat_str(pl.all().fill_null("none"), separator=", "))
        what = ("" if level is None else f"{100 * level:.10g}% ") + _SHARED[figure][1]
        with canvas(path) as axes:
            draw_contributions(axes, labels.to_series(), *shares.values())
            axes.set_xlabel(f"Contribution to the {what} within {T:g} year{'s' * (T != 1)}")
