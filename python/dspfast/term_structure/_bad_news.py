"""A sovereign that may one day announce a payment it could miss."""

from __future__ import annotations

from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike

from .._base.arrays import Answer, Floats, float_if_scalar
from .._base.batch import Batch
from .._base.checks import FINITE, FRACTION, NON_NEGATIVE, POSITIVE, as_float, as_per_name
from ._inputs import as_maturities, exponential


class BadNews(Batch):
    """A sovereign whose one risk is news of a payment that it may miss, with no recovery.

    Parameters
    ----------
    news_rate : array_like
        The news comes once, at this rate a year.
    delay_rate : array_like
        The payment's date follows after an exponential delay of this rate a year.
    probability : array_like
        That it is missed.
    rate : array_like
        The constant short rate, as a decimal.

    Examples
    --------
    >>> round(dsp.term_structure.BadNews(0.4, 1, probability=0.3, rate=0.03).bond_price(5), 6)
    0.659578
    """

    news_rate: Floats
    delay_rate: Floats
    probability: Floats
    rate: Floats

    _domains: ClassVar = {
        "news_rate": NON_NEGATIVE,
        "delay_rate": POSITIVE,
        "probability": FRACTION,
        "rate": FINITE,
    }

    def __init__(
        self, news_rate: ArrayLike, delay_rate: ArrayLike, probability: ArrayLike, rate: ArrayLike
    ) -> None:
        super().__init__(
            news_rate=news_rate, delay_rate=delay_rate, probability=probability, rate=rate
        )

    def bond_price(self, T: ArrayLike, t: float = 0, date: ArrayLike | None = None) -> Answer:
        """The price at `t` of a zero-coupon bond, given no default, of shape `shape + shape(T)`.

        `date` is the payment date if the news has come, and may hold one value a name.
        """
        t = as_float("t", t, NON_NEGATIVE)
        T = as_maturities("T", T, t)

        def by_name(values: Floats) -> Floats:
            return np.broadcast_to(values, self.shape).reshape(self.shape + (1,) * T.ndim)

        if date is None:
            later = _not_yet_due(by_name(self.news_rate), by_name(self.delay_rate), T - t)
        else:
            date = as_per_name("date", date, NON_NEGATIVE, self.shape)
            later = np.where((by_name(date) <= t) | (by_name(date) > T), 1.0, 0.0)
        missed = by_name(self.probability)
        discount = exponential("the bond price", -by_name(self.rate) * (T - t))
        return float_if_scalar(np.asarray(discount * (1 - missed + missed * later)))


def _not_yet_due(first: Floats, second: Floats, h: Floats) -> Floats:
    """The chance that two exponential times of these rates add up to more than `h`.

    The usual (b exp(-a h) - a exp(-b h)) / (b - a) cancels as the rates meet.
    """
    slower, gap = np.minimum(first, second), np.abs(first - second)
    with np.errstate(all="ignore"):  # the branches that are not taken
        stay = np.where(gap * h > 1e-17, -np.expm1(-gap * h) / gap, h)
        waiting = np.exp(-slower * h)
        return np.where(waiting > 0, waiting * (1 + slower * stay), 0.0)
