"""Bonds that may default."""

from __future__ import annotations

from typing import Literal

from numpy.typing import ArrayLike

from .._base.arrays import Answer
from .._base.checks import as_choice
from ..structural import HiddenBarrier
from .deal import Deal, Issuer
from .market import COUPON, RECOVERY, RateLike

RECOVERY_KINDS = ("par", "treasury", "market")


def bond_price(
    model: Issuer,
    maturity: ArrayLike,
    *,
    rate: RateLike,
    coupon: ArrayLike = 0,
    frequency: int = 2,
    recovery: ArrayLike = 0,
    recovery_of: Literal["par", "treasury", "market"] = "par",
    n: ArrayLike = 1,
    t: ArrayLike = 0,
    count: ArrayLike = 0,
    per_name: bool = False,
    threads: int | None = None,
) -> Answer:
    """The price of a bond that may default.

    Parameters
    ----------
    coupon : array_like
        A yearly decimal, which may differ by name. Its dates count back from maturity, and a short
        first period earns in proportion, so the price holds no interest accrued before `t`.
    recovery_of : {"par", "treasury", "market"}
        The n-th jump cancels what has not been paid, a payment on that very date included. With
        "par" the holder then gets `recovery` at once, and with "treasury" at maturity. With
        "market", that jump and each later one leave the share `recovery` of the bond's value.
    model, maturity, rate, frequency, recovery, n, t, count, per_name, threads
        As for `cds_spread`. Once `count` has reached `n`, the price is what is still to be paid.

    Returns
    -------
    ndarray or float
        Per unit face in money of time `t`, of shape `model.shape + shape(maturity) + shape(n)`.

    Examples
    --------
    >>> dsp.bond_price(dsp.Poisson(0.02), [1, 5], rate=0.03).round(6)
    array([0.951229, 0.778801])
    """
    kind = as_choice("recovery_of", recovery_of, RECOVERY_KINDS)
    if kind == "market" and isinstance(model, HiddenBarrier):
        raise ValueError(
            "recovery_of='market' needs the jumps after the first, and a hidden-barrier model "
            "defaults only once; use 'par' or 'treasury'"
        )
    amounts = {"coupon": coupon, "recovery": recovery}
    deal = Deal(model, maturity, n, rate, frequency, t, count, per_name, threads, **amounts)
    coupons = deal.per_name("coupon", coupon, COUPON)
    recovered = deal.per_name("recovery", recovery, RECOVERY)

    price, *annuity = deal.payments(
        with_coupons=bool(coupons.any()), kept=recovered if kind == "market" else None
    )
    if kind == "treasury":
        price += recovered * (deal.discount_factors() - price)
    elif kind == "par" and recovered.any():
        price += recovered * deal.legs(with_annuity=False)[0]
    if annuity:
        price += coupons * annuity[0]
    return deal.deliver(price)
