"""A loss: its law with the mean and quantiles marked, its tails, and who contributes to it."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from .._base.arrays import Floats
from .._base.extras import import_extra
from .canvas import COLOURS, GREY, Axes, colours, plain, round_up

_MOST_BARS = 160
_MOST_CONTRIBUTIONS = 15
_MOST_STEPS = 2000
_TOWERING = 10
_BODY, _TAIL = "#7DB3D8", "#EBA46E"  # lighter than the lines that cross them


def draw_loss(
    ax: Axes, pmf: Floats, unit: float, shown: range, mean: float, quantiles: Mapping[float, float]
) -> None:
    """Draws the lattice points `shown`. `quantiles` maps each level to its loss."""
    # A fine lattice is a comb of spikes, so neighbouring points share a bar. Points that no loss
    # can reach are counted out, or some bars would hold more of the others than the rest do.
    stride = max(int(np.gcd.reduce(np.flatnonzero(pmf[: shown.stop]))), 1)
    points = stride * round_up(len(shown) / (stride * _MOST_BARS))
    starts = np.arange(shown.start - shown.start % points, shown.stop, points)
    heights = np.add.reduceat(pmf[: starts[-1] + points], starts)
    centres = (starts + (points - stride) / 2) * unit
    in_tail = starts * unit >= min(quantiles.values(), default=math.inf)
    shades = np.where(in_tail, _TAIL, _BODY)
    width = points * unit * (0.85 if starts.size <= 60 else 1)
    ax.bar(centres, heights, width=width, color=shades, linewidth=0, antialiased=False)

    marks = [("Mean", mean, GREY)]
    marks += [
        (f"{100 * level:.10g}%", loss, COLOURS[1]) for level, loss in sorted(quantiles.items())
    ]
    for index, (label, loss, colour) in enumerate(marks):
        # Each label stands lower than the one on its left, so no line crosses one.
        top = 1 - index * min(0.13, 0.8 / len(marks))
        ax.axvline(loss, ymax=top, color=colour, linewidth=1, linestyle="--")
        ax.annotate(
            f"{label}\n{_amount(loss)}",
            (loss, top),
            xycoords=ax.get_xaxis_transform(),
            xytext=(4, 0),
            textcoords="offset points",
            va="top",
            color=colour,
            fontsize=9,
        )
    _mark_amounts(ax, whole=unit >= 1)
    ax.set_ylabel("Probability" + (f" per {_amount(points * unit)}" if points > stride else ""))
    ax.margins(x=0.01, y=0.2)
    # In a small book the chance of no loss dwarfs every other bar.
    if 0 < _TOWERING * heights[1:].max(initial=0) < heights[0]:
        ax.set(yscale="log", ylim=(heights[1:].max() * 1e-4, 3))


def draw_tails(
    ax: Axes, tails: Mapping[float, tuple[Floats, Floats]], levels: Floats, quantity: str
) -> None:
    """`tails` maps each horizon to its lattice and the chance of exceeding each point."""
    lowest = (1 - levels.max()) / 10
    for (T, (values, sf)), colour in zip(tails.items(), colours(len(tails)), strict=True):
        end = np.count_nonzero(sf >= lowest) + 1
        shown = slice(0, end, end // _MOST_STEPS + 1)
        label = f"{T:g} year{'s' * (T != 1)}"
        ax.step(values[shown], sf[shown], where="post", color=colour, linewidth=1.8, label=label)
    for level in levels.tolist():
        ax.axhline(1 - level, color=GREY, linewidth=1, linestyle="--")
        where = ax.get_yaxis_transform()
        ax.text(1.01, 1 - level, f"{100 * level:.10g}%", transform=where, va="center", color=GREY)
    _mark_amounts(ax, whole=quantity == "count")
    ax.set(xlabel=quantity.capitalize(), ylabel=f"Probability of a larger {quantity}")
    ax.set_ylim(lowest, 1.2)
    ax.set_yscale("log")
    ax.margins(x=0.01)
    ax.legend(frameon=False, loc="upper right")


def draw_contributions(ax: Axes, labels: Any, values: Floats, errors: Floats | None = None) -> None:
    """A bar for each of the largest `values`, with its share of their sum."""
    largest = np.argsort(-values, kind="stable")[:_MOST_CONTRIBUTIONS]
    shares = values[largest] / (values.sum() or 1)
    spread = None if errors is None else errors[largest]
    bars = ax.barh(np.arange(largest.size), values[largest], xerr=spread, color=_BODY, ecolor=GREY)
    ax.bar_label(bars, [f"{share:.1%}" for share in shares], padding=3, fontsize=9, color=GREY)
    ax.set_yticks(np.arange(largest.size), [plain(labels[row]) for row in largest.tolist()])
    ax.invert_yaxis()
    ax.grid(axis="y", visible=False)
    ax.margins(x=0.1, y=0.02)
    _mark_amounts(ax, whole=False)
    title = f"Total {_amount(values.sum())}"
    if largest.size < values.size:
        title += f", of which the {largest.size} largest of {values.size:,} make {shares.sum():.1%}"
    ax.set_title(title, loc="left")


def _mark_amounts(ax: Axes, *, whole: bool) -> None:
    ticker = import_extra("matplotlib.ticker", "plot")
    ax.xaxis.set_major_locator(ticker.MaxNLocator(6, integer=whole, steps=[1, 2, 5, 10]))
    ax.xaxis.set_major_formatter(ticker.FuncFormatter(lambda loss, _: _amount(loss)))


def _amount(value: float) -> str:
    return f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.4g}"
