"""The state of the term structure at one time."""

from __future__ import annotations

from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike

from .._base.arrays import Answer, Floats, float_if_scalar
from .._base.batch import Batch
from .._base.checks import NON_NEGATIVE, as_float, as_floats
from ._inputs import (
    Line,
    as_line,
    as_maturities,
    evaluated,
    exponential,
    integral_up_to,
    running_total,
)


class Curve(Batch):
    """One issuer's forward curve and risky dates, as the market sees them at some time.

    Parameters
    ----------
    forward : float, Steps or function of the maturity
        The defaultable forward rate `f(u)`, as a decimal a year.
    dates : array_like
        The risky dates that are public, in years and in any order.
    premium : float, Steps or function of the maturity
        `g(u)`. A risky date `u` multiplies the price of every bond that matures on or after it by
        `exp(-g(u))`. At other maturities it is what a date would carry if it were announced now.

    Examples
    --------
    >>> dsp.term_structure.Curve(0.05, dates=[3], premium=0.3).bond_price([2.999, 3]).round(4)
    array([0.8608, 0.6376])
    """

    forward: Line
    dates: Floats
    premium: Line

    _shared_fields: ClassVar = frozenset({"dates"})

    def __init__(self, forward: Line, dates: ArrayLike = (), premium: Line = 0) -> None:
        dates = np.atleast_1d(as_floats("dates", dates, NON_NEGATIVE))
        if dates.ndim != 1:
            raise ValueError(f"dates must be one list, got shape {dates.shape}")
        dates = np.sort(dates)
        if (repeated := dates[1:][np.diff(dates) == 0]).size:
            raise ValueError(f"dates must be distinct, got {repeated[0]} more than once")
        super().__init__(
            forward=as_line("forward", forward),
            dates=dates,
            premium=as_line("premium", premium),
        )

    def bond_price(self, T: ArrayLike, t: float = 0) -> Answer:
        """The price of a zero-coupon bond that pays 1 at `T` and has lost nothing so far.

        The curve is taken as the state at the time `t`, on the same clock as `T`.
        """
        t = as_float("t", t, NON_NEGATIVE)
        T = as_maturities("T", T, t)
        dates = self._live(t, T.max(initial=t))
        premia = running_total(evaluated("premium", self.premium, dates))
        exponent = integral_up_to("forward", self.forward, t, T, dates)
        exponent = exponent + premia[np.searchsorted(dates, T, side="right")]
        return float_if_scalar(exponential("the bond price", -exponent))

    def announce(self, dates: ArrayLike) -> Curve:
        """The curve just after `dates` become public."""
        added = as_floats("dates", dates, NON_NEGATIVE)
        return Curve(self.forward, np.append(self.dates, added), self.premium)

    def _live(self, t: float, horizon: float) -> Floats:
        return self.dates[(self.dates > t) & (self.dates <= horizon)]


def require_curve(curve: object) -> None:
    if not isinstance(curve, Curve):
        raise ValueError(f"curve must be a term_structure.Curve, got {type(curve).__name__}")
