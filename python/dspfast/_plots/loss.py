"""A law on a lattice, with its mean and quantiles marked."""

import math
from collections.abc import Mapping

import numpy as np

from .._base.arrays import Floats
from .._base.extras import import_extra
from .canvas import COLOURS, GREY, Axes

_MOST_BARS = 160
_TOWERING = 10
_BODY, _TAIL = "#7DB3D8", "#EBA46E"  # lighter than the lines that cross them


def draw_loss(
    ax: Axes, pmf: Floats, unit: float, shown: range, mean: float, quantiles: Mapping[float, float]
) -> None:
    """Draws the lattice points `shown`. `quantiles` maps each level to its loss."""
    # A fine lattice is a comb of spikes, so neighbouring points share a bar. Points that no loss
    # can reach are counted out, or some bars would hold more of the others than the rest do.
    stride = max(int(np.gcd.reduce(np.flatnonzero(pmf[: shown.stop]))), 1)
    widths = (stride * digit * 10**power for power in range(9) for digit in (1, 2, 5))
    points = next(width for width in widths if len(shown) <= width * _MOST_BARS)
    starts = np.arange(shown.start - shown.start % points, shown.stop, points)
    heights = np.add.reduceat(pmf[: starts[-1] + points], starts)
    centres = (starts + (points - stride) / 2) * unit
    in_tail = starts * unit >= min(quantiles.values(), default=math.inf)
    colours = np.where(in_tail, _TAIL, _BODY)
    width = points * unit * (0.85 if starts.size <= 60 else 1)
    ax.bar(centres, heights, width=width, color=colours, linewidth=0, antialiased=False)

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
    ticker = import_extra("matplotlib.ticker", "plot")
    ax.xaxis.set_major_locator(ticker.MaxNLocator(7, integer=unit >= 1, steps=[1, 2, 5, 10]))
    ax.xaxis.set_major_formatter(ticker.FuncFormatter(lambda loss, _: _amount(loss)))
    ax.set_ylabel("Probability" + (f" per {_amount(points * unit)}" if points > stride else ""))
    ax.margins(x=0.01, y=0.2)
    # In a small book the chance of no loss dwarfs every other bar.
    if 0 < _TOWERING * heights[1:].max(initial=0) < heights[0]:
        ax.set(yscale="log", ylim=(heights[1:].max() * 1e-4, 3))


def _amount(value: float) -> str:
    return f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.4g}"
