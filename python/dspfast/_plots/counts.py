"""Observed frequencies of counts against those that fitted models expect."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from .._base.arrays import Floats
from .canvas import Axes, colours, legend, round_up

_FEWEST_BARS, _MOST_BARS = 8, 16
# Bars that differ by more than this factor get a logarithmic axis, or the tail would not show.
_WIDEST_LINEAR_RANGE = 50
_MARKERS = "osD^vP"


def draw_frequencies(ax: Axes, observed: Floats, expected: Mapping[str, Floats]) -> None:
    """Each array has an entry for the counts 0, 1, ..., and the last for its count or more.

    Counts that range widely are drawn in classes.
    """
    lowest = min(int(np.flatnonzero(observed)[0]), observed.size - 2)
    bars = int(np.clip(2 * math.sqrt(observed.sum()), _FEWEST_BARS, _MOST_BARS))
    width = round_up((observed.size - lowest) / bars)
    firsts = np.arange(max(lowest // width - 1, 0) * width, observed.size, width)
    ticks = [f"{k:,}" if width == 1 else f"{k:,}\u2013{k + width - 1:,}" for k in firsts]
    if firsts[0]:
        ticks[0], firsts[0] = f"\u2264{firsts[1] - 1:,}", 0
    ticks[-1] = f"{firsts[-1]:,}+"

    places, heights = np.arange(firsts.size), np.add.reduceat(observed, firsts)
    drawn: list[Any] = [ax.bar(places, heights, color="#C9C9C9", width=0.8)]
    for i, (values, colour) in enumerate(
        zip(expected.values(), colours(len(expected)), strict=True)
    ):
        marker, line = _MARKERS[i % len(_MARKERS)], np.add.reduceat(values, firsts)
        drawn += ax.plot(places, line, color=colour, lw=1.2, marker=marker, fillstyle="none")
    least = heights[heights > 0].min()
    if heights.max() > _WIDEST_LINEAR_RANGE * least:
        ax.set(yscale="log", ylim=(least / 20, heights.max() * 2))
        ax.yaxis.set_major_formatter("{x:,.10g}")
    ax.set_xticks(places, ticks)
    if len(ticks) * max(map(len, ticks)) > 75:  # about the characters that fit under the axis
        ax.set_xticks(places, ticks, rotation=45, ha="right")
    ax.set(xlabel="Number of events", ylabel="How often")
    ax.set_title("Observed and fitted frequencies", loc="left")
    legend(ax, drawn, ["observed", *expected], loc="best")
