"""Credit default swaps."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .._base.arrays import Answer, Floats, Shape, float_if_scalar
from .._base.checks import as_floats, require_per_name
from .deal import Deal, Issuer
from .market import COUPON, RECOVERY, RateLike


class _Sides(NamedTuple):
    protection: Answer
    annuity: Answer


class Legs(_Sides):
    """The two sides of a swap, per unit notional.

    `protection` is the value of `1 - recovery` paid at the credit event. `annuity` is that of a
    premium of 1 a year until then, with what has accrued paid at the event.
    """

    _names: Shape = ()  # the leading axes of both

    @property
    def spread(self) -> Answer:
        """The premium at which the swap is worth nothing."""
        return self.protection / self.annuity

    def upfront(self, coupon: ArrayLike) -> Answer:
        """What the buyer of protection pays now for a swap whose premium is `coupon` a year.

        `coupon` is a decimal, and may differ by name.
        """
        coupons = as_floats("coupon", coupon, COUPON)
        require_per_name("coupon", coupons.shape, self._names)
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
    per_name: bool = False,
    threads: int | None = None,
) -> Legs:
    """The protection leg and the risky annuity of a swap. The arguments are `cds_spread`'s."""
    deal = Deal(model, maturity, n, rate, frequency, per_name, threads)
    legs = Legs(*map(deal.deliver, _legs(deal, recovery)))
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
    per_name: bool = False,
    threads: int | None = None,
) -> Answer:
    """The par spread, as a decimal, of shape `model.shape + shape(maturity) + shape(n)`.

    model
        A hazard model, a `Portfolio` whose names are each priced, or a hidden-barrier model.
    maturity
        In years. With `per_name=True` its leading axes are the names'.
    rate
        Continuously compounded: a number, or `Steps` of forward rates. It may differ by name.
    recovery
        A decimal, which may differ by name.
    frequency
        Premiums a year. Their dates count back from maturity.
    n
        The credit event is the n-th jump. Protection and accrued premium are paid at once.
    """
    deal = Deal(model, maturity, n, rate, frequency, per_name, threads)
    protection, annuity = _legs(deal, recovery)
    protection /= annuity
    return deal.deliver(protection)


def _legs(deal: Deal, recovery: ArrayLike) -> tuple[Floats, Floats]:
    loss = 1 - deal.per_name("recovery", recovery, RECOVERY)
    protection, annuity = deal.legs()
    protection *= loss
    return protection, annuity
