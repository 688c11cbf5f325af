"""Credit default swaps."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .._base import checks
from .._base.arrays import Answer, Floats, Shape, float_if_scalar
from .._base.batch import public
from .deal import Deal, Issuer
from .market import COUPON, RECOVERY, RateLike


class _Sides(NamedTuple):
    protection: Answer
    annuity: Answer


@public
class Legs(_Sides):
    """The two sides of a swap or a tranche, per unit notional.

    Attributes
    ----------
    protection : ndarray or float
        The value of what the seller pays: for a swap, `1 - recovery` at the credit event.
    annuity : ndarray or float
        The risky annuity: the value of a premium of 1 a year, with what has accrued at the event.

    Examples
    --------
    >>> protection, annuity = dsp.cds_legs(dsp.Poisson(0.02), 5, rate=0, recovery=0.4)
    >>> round(protection, 6), round(annuity, 6)
    (0.057098, 4.758129)
    """

    _names: Shape = ()  # the leading axes of both

    @property
    def spread(self) -> Answer:
        """The par spread: the yearly premium, as a decimal, at which the swap is worth nothing.

        Examples
        --------
        >>> round(dsp.cds_legs(dsp.Poisson(0.02), 5, rate=0, recovery=0.4).spread, 6)
        0.012
        """
        if not np.all(self.annuity):
            place = checks.first_entry(np.equal(self.annuity, 0))[1]
            raise ValueError(
                f"the swap{place} has no spread, because its credit event has happened and no "
                "premium is due; leave out what has defaulted or whose count has reached n, or "
                "use the legs"
            )
        return float_if_scalar(np.divide(self.protection, self.annuity))

    def upfront(self, coupon: ArrayLike) -> Answer:
        """What the buyer of protection pays now, which is also the swap's value to the buyer.

        Parameters
        ----------
        coupon : array_like
            The running premium, a yearly decimal that may differ by name. For one that accrues on
            Actual/360, as standard contracts do, give 365 / 360 times the quoted figure.

        Examples
        --------
        >>> round(dsp.cds_legs(dsp.Poisson(0.02), 5, rate=0, recovery=0.4).upfront(0.01), 6)
        0.009516
        """
        coupons = checks.as_per_name("coupon", coupon, COUPON, self._names)
        coupons = coupons.reshape(coupons.shape + (1,) * (np.ndim(self.annuity) - len(self._names)))
        return float_if_scalar(self.protection - coupons * self.annuity)


def cds_legs(
    model: Issuer,
    maturity: ArrayLike,
    *,
    rate: RateLike,
    recovery: ArrayLike,
    frequency: int = 4,
    n: ArrayLike = 1,
    t: ArrayLike = 0,
    count: ArrayLike = 0,
    per_name: bool = False,
    threads: int | None = None,
) -> Legs:
    """The protection leg and the risky annuity of a credit default swap.

    Parameters
    ----------
    model, maturity, rate, recovery, frequency, n, t, count, per_name, threads
        As for `cds_spread`.

    Returns
    -------
    Legs
        Per unit notional, in money of time `t`. Both are 0 once `count` has reached `n`.

    Examples
    --------
    >>> legs = dsp.cds_legs(dsp.Poisson([0.01, 0.1]), 5, rate=0.03, recovery=0.4)
    >>> legs.upfront(0.01).round(4)
    array([-0.018,  0.184])
    """
    deal = Deal(model, maturity, n, rate, frequency, t, count, per_name, threads, recovery=recovery)
    loss: Floats = 1 - deal.per_name("recovery", recovery, RECOVERY)
    protection, annuity = deal.legs()
    protection *= loss
    legs = Legs(deal.deliver(protection), deal.deliver(annuity))
    legs._names = deal.names
    return legs


def cds_spread(
    model: Issuer,
    maturity: ArrayLike,
    *,
    rate: RateLike,
    recovery: ArrayLike,
    frequency: int = 4,
    n: ArrayLike = 1,
    t: ArrayLike = 0,
    count: ArrayLike = 0,
    per_name: bool = False,
    threads: int | None = None,
) -> Answer:
    """The par spread of a credit default swap on each name.

    Parameters
    ----------
    model : Model, Portfolio or HiddenBarrier
        A portfolio's names are each priced, with their loadings.
    maturity : array_like
        In years from time 0, and after `t`.
    rate : array_like or Steps
        Continuously compounded: a number, or forward rates. It may differ by name.
    recovery : array_like
        A decimal, which may differ by name.
    frequency : int
        Premiums a year. Their dates count back from maturity, and the first period starts at `t`.
    n : array_like of int
        The credit event is the n-th jump. Protection and accrued premium are paid at once.
    t : array_like
        The valuation time, which may differ by name. A model's `intensity` is its value then.
    count : array_like of int
        The number of jumps that each name was seen to have by `t`: fewer than `n`.
    per_name : bool
        The leading axes of `maturity` are the names': each has its own.
    threads : int, optional
        At most this many. The result has the same bits for any number.

    Returns
    -------
    ndarray or float
        Yearly decimals, of shape `model.shape + shape(maturity) + shape(n)`.

    Examples
    --------
    >>> model = dsp.CIR(speed=0.4, mean=0.03, vol=0.1, intensity=0.02)
    >>> (1e4 * dsp.cds_spread(model, [1, 5], rate=0.03, recovery=0.4)).round(2)
    array([130.8 , 151.89])
    """
    return cds_legs(
        model, maturity, rate=rate, recovery=recovery, frequency=frequency,
        n=n, t=t, count=count, per_name=per_name, threads=threads,
    ).spread  # fmt: skip
