"""Simulated bond prices."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from .._base.arrays import Floats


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
