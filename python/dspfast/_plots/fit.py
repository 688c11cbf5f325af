"""Fitted prices against their quotes: of single names, and of tranches."""

from collections.abc import Sequence

import numpy as np

from .._base.arrays import Floats, Integers
from .._base.extras import import_extra
from .canvas import COLOURS, GREY, Axes, canvas, legend

# Quotes that differ by more than this factor get a logarithmic axis.
_WIDEST_LINEAR_RANGE = 20
_BAR = 0.4  # its width, where tranches stand 1 apart
_MOST_TRANCHES_NUMBERED = 8  # beyond this the figures would overlap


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


def draw_tranches(
    ax: Axes, labels: Sequence[str], upfronts: Floats, spreads: Floats, title: str
) -> None:
    """Each tranche as it is quoted: by its upfront if it has one, and else by its running spread.

    `upfronts` and `spreads` are decimals, with a column for the market and one for the model.
    """
    by_upfront = upfronts[:, 0] != 0
    panels = [
        (np.flatnonzero(rows), values[rows], unit)
        for rows, values, unit in (
            (by_upfront, 1e2 * upfronts, "Upfront (% of notional)"),
            (~by_upfront, 1e4 * spreads, "Running spread (bp)"),
        )
        if rows.any()
    ]
    figure = ax.figure
    grid = figure.add_gridspec(1, len(panels), width_ratios=[rows.size for rows, _, _ in panels])
    ax.set_subplotspec(grid[0])
    for place, (rows, values, unit) in enumerate(panels):
        with canvas(None, figure.add_subplot(grid[place]) if place else ax) as panel:
            x, bars = np.arange(rows.size), []
            for heights, side, colour in zip(values.T, (-1, 1), (GREY, COLOURS[0]), strict=True):
                bars.append(panel.bar(x + side * _BAR / 2, heights, _BAR, color=colour))
                if len(labels) <= _MOST_TRANCHES_NUMBERED:
                    panel.bar_label(bars[-1], fmt="{:,.1f}", fontsize=8, padding=2)
            panel.set_xticks(x, [labels[row].replace(" ", "\n") for row in rows.tolist()])
            panel.tick_params("x", labelrotation=90 * (len(labels) > _MOST_TRANCHES_NUMBERED))
            panel.set_ylabel(unit)
            panel.margins(y=0.1)
    figure.suptitle(title, x=0.02, ha="left")
    legend(panel, bars, ["Market", "Model"], loc="upper left", bbox_to_anchor=(1, 1))
