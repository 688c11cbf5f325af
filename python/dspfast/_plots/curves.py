"""Survival or default probability against the horizon, one colour an order."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from .._base.arrays import Floats, Integers
from .canvas import GREY, Axes, colours, legend, plain

_LINE_STYLES = ("-", "--", ":")
_BAND = (0.1, 0.9)
_MOST_MARKERS = 15
_MOST_LEGEND_ORDERS = 10

_AXIS_LABELS = {
    "survival": r"Survival probability  $P(\tau_n > T)$",
    "default_probability": r"Default probability  $P(\tau_n \leq T)$",
}


def draw_curves(
    ax: Axes,
    quantity: str,
    values: Floats,
    names: Sequence[object],
    horizons: Floats,
    orders: Integers,
) -> None:
    """`values` has shape (names, horizons, orders), and `horizons` (names, horizons).

    Up to three names get a line each, and only their `names` are needed. A larger book is shown by
    its median and a band.
    """
    if values.size == 0:
        raise ValueError(f"there is nothing to plot in a result of shape {values.shape}")
    few = len(values) <= len(_LINE_STYLES)
    if not few and (horizons != horizons[0]).any():
        raise ValueError("these names have different horizons; plot one of them with name=")
    marker = "o" if horizons.shape[1] <= _MOST_MARKERS else None
    labelled = np.linspace(0, orders.size - 1, _MOST_LEGEND_ORDERS).round()
    for column, colour in enumerate(colours(orders.size)):
        look = {"color": colour, "marker": marker, "markersize": 3.5, "linewidth": 1.8}
        look["label"] = f"n = {orders[column]}" if column in labelled else None
        if few:
            _draw_each(ax, horizons, values[..., column], look)
        else:
            _draw_band(ax, horizons[0], values[..., column], look)
    lines, labels = ax.get_legend_handles_labels()
    if not few:
        title = f"{len(values):,} names: the median, and the middle {_BAND[1] - _BAND[0]:.0%}"
    elif len(values) == 1:
        title = plain(names[0])
    else:
        title = ""
        for name, style in zip(names, _LINE_STYLES, strict=False):
            lines += ax.plot([], [], linestyle=style, color=GREY)
            labels.append(name)
    ax.set_title(title, loc="left")
    ax.set(xlabel="Horizon $T$ (years)", ylabel=_AXIS_LABELS[quantity])
    ax.margins(x=0.01)
    legend(ax, lines, labels, loc="lower left" if quantity == "survival" else "upper left")


def _draw_each(ax: Axes, horizons: Floats, values: Floats, look: dict[str, Any]) -> None:
    for times, curve, style in zip(horizons, values, _LINE_STYLES, strict=False):
        by_time = np.argsort(times)
        ax.plot(times[by_time], curve[by_time], linestyle=style, **look)
        look = look | {"label": None}


def _draw_band(ax: Axes, horizons: Floats, values: Floats, look: dict[str, Any]) -> None:
    by_time = np.argsort(horizons)
    low, median, high = np.quantile(values, (_BAND[0], 0.5, _BAND[1]), axis=0)[:, by_time]
    ax.plot(horizons[by_time], median, **look)
    if horizons.size > 1:
        ax.fill_between(horizons[by_time], low, high, color=look["color"], alpha=0.15, linewidth=0)
    else:
        ax.vlines(horizons, low, high, color=look["color"], alpha=0.3, linewidth=8)
