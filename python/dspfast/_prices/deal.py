"""Checking a request for prices, and passing it to the core."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from .. import _core
from .._base import checks
from .._base.arrays import Answer, Floats, Integers, Shape, column, float_if_scalar, rows, taken
from .._base.limits import HIGHEST_ORDER, new_result, require_memory
from .._models import Model, Poisson
from .._models.question import Question
from .._models.terms import Term, TermRequest, added
from .._portfolio import Portfolio
from ..structural import HiddenBarrier
from . import market
from .market import RateLike

Issuer: TypeAlias = Model | Portfolio | HiddenBarrier

# The arrays of the result's size that a bond price holds at once.
_MOST_ARRAYS = 6


def require_first_default(n: Integers) -> None:
    checks.require(n == 1, "n", n, "1 for a hidden-barrier model, which defaults only once")


class Deal:
    """Checked maturities, orders and rates for the names of `issuer`.

    Arrays of values have the axes (names, maturities, orders) until `deliver` shapes them.
    """

    def __init__(
        self,
        issuer: Issuer,
        maturity: ArrayLike,
        n: ArrayLike,
        rate: RateLike,
        frequency: int,
        t: ArrayLike,
        count: ArrayLike,
        per_name: bool,
        threads: int | None,
        **amounts: object,
    ) -> None:
        """`amounts` are only looked at for their pandas labels."""
        if not isinstance(issuer, Issuer):
            raise ValueError(f"model must be a model or a Portfolio, got {issuer!r}")
        self.issuer = issuer
        self.names: Shape = (len(issuer),) if isinstance(issuer, Portfolio) else issuer.shape
        self.orders = checks.as_integers("n", n, 1, HIGHEST_ORDER)
        if isinstance(issuer, HiddenBarrier):
            require_first_default(self.orders)
        self.frequency = market.as_frequency(frequency)
        self.rate = market.as_rate(rate)
        checks.require_per_name("rate", self.rate.shape, self.names)
        options = {"count": count, "per_name": per_name, "threads": threads}
        maturities = checks.as_floats("maturity", maturity, market.MATURITY)
        try:
            question = Question(self.names, maturities, self.orders, options)
        except ValueError as error:
            raise ValueError(str(error).replace("shape of T", "shape of maturity")) from None
        self.shape = question.shape
        self.threads = question.threads
        require_memory(f"prices of shape {self.shape}", 8 * _MOST_ARRAYS * math.prod(self.shape))
        self._sort(question.horizons)
        self._t = self.per_name("t", t, checks.NON_NEGATIVE).reshape(-1)
        if self._t.any():
            self._require_later_maturities()
        # The jumps still to come up to the credit event, which has happened if this is below 1.
        self.jumps_left = self.orders.reshape(1, 1, -1).astype(np.float64)
        if question.count is not None:
            self.jumps_left = self.jumps_left - column(question.count, self.names)[:, None, None]
        own = maturity if per_name else None
        checks.warn_of_labels(model=issuer, maturity=own, rate=rate, t=t, count=count, **amounts)

    def _require_later_maturities(self) -> None:
        early = rows(self._maturities, self.names)[:, :1] <= self._t[:, np.newaxis]
        if early.any():
            row = int(np.argmax(early))
            place = checks.first_entry(early.reshape(self.names))[1]
            raise ValueError(
                f"maturity is a date, and must be after the valuation time t = {self._t[row]:g}; "
                f"got {rows(self._maturities, self.names)[row, 0]:g}{place}"
            )

    def _sort(self, maturities: Floats) -> None:
        """The core takes each name's maturities in rising order."""
        self._ranks: Integers | None = None
        if (maturities[..., 1:] < maturities[..., :-1]).any():
            order = np.argsort(maturities, axis=-1)
            maturities = np.take_along_axis(maturities, order, axis=-1)
            ranks = np.broadcast_to(np.argsort(order, axis=-1), (*self.names, order.shape[-1]))
            self._ranks = ranks.reshape(-1, order.shape[-1], 1)
        self._maturities = maturities

    def per_name(self, name: str, value: ArrayLike, domain: checks.Domain) -> Floats:
        """One checked number a name, shaped to multiply an array of values."""
        values = checks.as_per_name(name, value, domain, self.names)
        return column(values, self.names).reshape(-1, 1, 1)

    def legs(self, *, with_annuity: bool = True) -> list[Floats]:
        """The protection per unit of loss, and the risky annuity: 0 after the credit event."""
        noise = _core.prices.barrier_noise if isinstance(self.issuer, HiddenBarrier) else 0
        values = self._values(_core.prices.legs, noise, self.issuer, with_annuity)
        return self._times_once_ended(values, 0.0)

    def payments(self, *, with_coupons: bool, kept: Floats | None = None) -> list[Floats]:
        """The values of 1 promised at maturity and of a coupon of 1 a year.

        The credit event cancels them, or with `kept` it and each later jump leave that share.
        """
        shares = None if kept is None else kept.reshape(-1)
        weight: Floats | float = 1.0
        if kept is not None and (self.jumps_left <= 1).all():
            # E[kept^N] is the survival under (1 - kept) times the hazard.
            shares, weight = None, (1 - kept).reshape(self.names)
        values = self._values(_core.prices.payments, shares, self.issuer, with_coupons, weight)
        return self._times_once_ended(values, 0.0 if kept is None else kept)

    def discount_factors(self) -> Floats:
        """Those at the maturities."""
        return self._values(_core.prices.payments, None, Poisson(0), False)[0]

    def deliver(self, values: Floats) -> Answer:
        if self._ranks is not None:
            values = np.take_along_axis(values, self._ranks, axis=1)
        return float_if_scalar(values.reshape(self.shape))

    def _times_once_ended(self, values: list[Floats], kept: Floats | float) -> list[Floats]:
        """Each jump by `t`, from the credit event on, has left the share `kept`."""
        if (self.jumps_left < 1).any():
            for value in values:
                value *= kept ** np.maximum(1 - self.jumps_left, 0)
        return values

    def _values(
        self,
        price: Callable[..., None],
        argument: Floats | float | None,
        issuer: Issuer,
        with_second: bool,
        weight: Floats | float = 1.0,
    ) -> list[Floats]:
        """The one or two arrays that the core's `price` fills, for `weight` times the hazards.

        `argument` is what else it takes. An array has one value a name.
        """
        size, tail = math.prod(self.names), (self._maturities.shape[-1], self.orders.size)
        orders = rows(np.maximum(self.jumps_left[:, 0], 1), (size,))

        def priced(term: Term, subset: Integers | None = None) -> list[Floats]:
            shape = (size if subset is None else subset.size, *tail)
            out = [new_result(shape) for _ in range(1 + with_second)]
            price(
                term,
                market.contracts(self._maturities, self.frequency, self.rate, self.names, subset),
                taken(self._t, subset),
                taken(orders, subset),
                taken(argument, subset) if isinstance(argument, np.ndarray) else argument,
                self.threads,
                out[0],
                out[1] if with_second else None,
            )
            return out

        if isinstance(issuer, HiddenBarrier):
            return priced(issuer._term())
        if isinstance(issuer, Model):
            return priced(added(issuer._terms(TermRequest(self.names, weight))))
        values = [new_result((size, *tail)) for _ in range(1 + with_second)]
        horizon, n = self._maturities.max(initial=0), self.orders.max(initial=1)
        for shard in issuer._shards():
            with shard.naming_faults(lambda factor: factor.survival(horizon, n, t=self._t.min())):
                term = shard.whole_term(weight=column(weight, self.names)[shard.rows])
                for whole, part in zip(values, priced(term, shard.rows), strict=True):
                    whole[shard.rows] = part
        return values
