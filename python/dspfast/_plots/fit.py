"""Fitted par spreads against their quotes."""

from collections.abc import Sequence

import numpy as np

from .._base.arrays import Floats, Integers
from .._base.extras import import_extra
from .canvas import COLOURS, Axes, legend

# Quotes that differ by more than this factor get a logarithmic axis.
_WIDEST_LINEAR_RANGE = 20


def names_to_draw(scores: Floats) -> Integers:
    """One name a colour, evenly by rank from the highest of `scores` to the lowest."""
    ranked = np.argsort(-scores, kind="stable")
    places = np.linspace(0, ranked.size - 1, len(COLOURS)).round().astype(np.int64)
    return ranked[np.unique(places)]


def draw_fit(
    ax: Axes,
    labels: Sequence[str],
    maturities: Floats,
    quotes: Floats,
    times: Floats,
    curves: Floats,
    title: str,
) -> None:
    """For each label, a row of decimal `quotes` at `maturities` and of `curves` at `times`."""
    lines = []
    for quoted, curve, colour in zip(quotes, curves, COLOURS, strict=False):
        lines += ax.plot(times, 1e4 * curve, color=colour, linewidth=1.8)
        ax.plot(maturities, 1e4 * quoted, "o", color=colour, markersize=5, markerfacecolor="white")
    if 0 < _WIDEST_LINEAR_RANGE * np.nanmin(quotes) < np.nanmax(quotes):
        ticker = import_extra("matplotlib.ticker", "plot")
        ax.set_yscale("log")
        ax.yaxis.set_major_locator(ticker.LogLocator(subs=(1, 2, 5)))
        ax.yaxis.set_major_formatter("{x:,g}")
    ax.set(xlabel="Maturity (years)", ylabel="Par spread (bp); circles are quotes")
    ax.set_xlim(left=0)
    ax.set_title(title, loc="left")
    legend(ax, lines, labels, loc="upper left", bbox_to_anchor=(1, 1))
