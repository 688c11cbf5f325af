"""Simulated bond prices."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from .. import _core
from .._base.arrays import Floats
from .._base.limits import new_result, require_memory
from ._grid import Grid

OMISSIONS = ("news", "convexity", "premium_convexity")

_ANNOUNCEMENT = np.dtype([("path", np.int64), ("time", np.float64), ("date", np.float64)])


@dataclass(frozen=True, eq=False, repr=False)
class BondPaths:
    """Paths of a term structure.

    Attributes
    ----------
    times, maturities
        `t` and `T`, as they were given.
    prices
        `P(t, T)`, losses so far included, of shape `(paths,) + shape(t) + shape(T)`. A bond that
        has matured is worth its payment, invested at the short rate.
    discount, remaining
        `exp(-integral of the short rate)`, and the share of a bond that credit events have left.
        Both have the shape `(paths,) + shape(t)`.
    default_time
        The first credit event of each path, or `inf` if none is drawn by the last `t`.
    announcements
        A record `(path, time, date)` for each piece of news, in order of path and time. Dates
        beyond the last `t` and `T` affect no price and are not drawn.
    admissible
        False for a path that called for a negative intensity, or for a probability outside [0, 1].

    Examples
    --------
    >>> curve = dsp.term_structure.Curve(0.05)
    >>> dsp.term_structure.Dynamics(0.01).simulate(curve, 1, [3, 5], 100, seed=1, spread=0.02)
    <BondPaths of 100 paths: times (), maturities (2,), 0 inadmissible>
    """

    times: Floats
    maturities: Floats
    prices: Floats
    discount: Floats
    remaining: Floats
    default_time: Floats
    announcements: NDArray[np.void]
    admissible: NDArray[np.bool_]

    @property
    def inadmissible(self) -> int:
        """The number of paths that are not admissible."""
        return self.admissible.size - int(np.count_nonzero(self.admissible))

    @property
    def discounted_prices(self) -> Floats:
        """`discount * prices`. With no arbitrage their mean is the price at time 0."""
        return self.prices * self.discount.reshape(
            self.discount.shape + (1,) * self.maturities.ndim
        )

    def __repr__(self) -> str:
        return (
            f"<BondPaths of {self.admissible.size:,} paths: times {self.times.shape}, "
            f"maturities {self.maturities.shape}, {self.inadmissible:,} inadmissible>"
        )


def draw_paths(
    grid: Grid,
    times: Floats,
    maturities: Floats,
    paths: int,
    *,
    given: Floats,
    short_rate_given: bool,
    recovery: tuple[float, float],
    events: bool,
    omit: set[str],
    seed: int,
    threads: int,
) -> BondPaths:
    """Run the core on checked arguments. `given` is the spread or short rate over each step."""
    # The announcements are held in up to three copies while they are gathered.
    news = 3 * _ANNOUNCEMENT.itemsize * min(float(grid.news.sum()), 1e30)
    size = paths * (8 * times.size * (maturities.size + 2) + 9 + math.ceil(news))
    require_memory(f"a simulation of {paths:,} paths", size)
    prices = new_result((paths, *times.shape, *maturities.shape))
    discount = new_result((paths, *times.shape))
    remaining = new_result(discount.shape)
    default_time = new_result((paths,))
    admissible = np.empty(paths, np.bool_)
    records = _core.term_structure.simulate(
        nodes=grid.nodes,
        date_cells=np.searchsorted(grid.nodes, grid.dates) - 1,
        factors=grid.factors,
        forward=grid.forward,
        premium=grid.premium,
        forward_vol=grid.forward_vol.reshape(-1),
        premium_vol=grid.premium_vol.reshape(-1),
        news=grid.news.reshape(-1),
        news_term="news" not in omit,
        forward_convexity="convexity" not in omit,
        premium_convexity=not omit & {"convexity", "premium_convexity"},
        times=np.searchsorted(grid.nodes, times.reshape(-1)),
        maturities=np.searchsorted(grid.nodes, maturities.reshape(-1)),
        given=given,
        short_rate_given=short_rate_given,
        lowest_recovery=recovery[0],
        highest_recovery=recovery[1],
        draws_events=events,
        seed=seed,
        threads=threads,
        prices=prices,
        discount=discount,
        remaining=remaining,
        default_time=default_time,
        admissible=admissible,
    )
    announcements = records.view(_ANNOUNCEMENT)
    return BondPaths(
        times, maturities, prices, discount, remaining, default_time, announcements, admissible
    )
