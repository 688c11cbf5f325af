"""Credit default swaps."""

from typing import NamedTuple

from numpy.typing import ArrayLike

from .._base.arrays import Answer, Floats, float_if_scalar
from .._base.checks import as_floats
from .deal import Deal, Issuer
from .market import RECOVERY, RateLike


class Legs(NamedTuple):
    """The two sides of a swap, per unit notional.

    `protection` is the value of `1 - recovery` paid at the credit event. `annuity` is that of a
    premium of 1 a year until then, with what has accrued paid at the event.
    """

    protection: Answer
    annuity: Answer

    @property
    def spread(self) -> Answer:
        """The premium at which the swap is worth nothing."""
        return self.protection / self.annuity

    def upfront(self, coupon: ArrayLike) -> Answer:
        """What the buyer of protection pays now for a swap whose premium is `coupon` a year."""
        return float_if_scalar(self.protection - as_floats("coupon", coupon) * self.annuity)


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
    return Legs(*map(deal.deliver, _legs(deal, recovery)))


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
