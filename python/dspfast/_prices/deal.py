"""Checking a request for prices, and passing it to the core."""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from .. import _core
from .._base import checks
from .._base.arrays import Answer, Floats, Integers, Shape, column, float_if_scalar
from .._base.limits import HIGHEST_ORDER, new_result, require_memory
from .._models import Model
from .._models.question import Question
from .._models.terms import Term, TermRequest, added
from .._portfolio import Portfolio
from ..structural import HiddenBarrier
from . import market
from .market import Contracts, RateLike

Issuer: TypeAlias = Model | Portfolio | HiddenBarrier

# The arrays of the result's size that a bond price holds at once.
_MOST_ARRAYS = 6
# The absolute error that a hidden-barrier model allows its probabilities.
_BARRIER_NOISE = 1e-7


def require_first_default(n: Integers) -> None:
    checks.require(n == 1, "n", n, "1 for a hidden-barrier model, which defaults only once")


@dataclass(frozen=True)
class _Part:
    """Names that share one kind of hazard: those at `rows`, or all."""

    term: Term
    rows: Integers | None = None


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
        per_name: bool,
        threads: int | None,
    ) -> None:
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
        maturity = checks.as_floats("maturity", maturity, market.MATURITY)
        try:
            question = Question(
                self.names, maturity, self.orders, {"per_name": per_name, "threads": threads}
            )
        except ValueError as error:
            raise ValueError(str(error).replace("shape of T", "shape of maturity")) from None
        self.shape = question.shape
        self.threads = question.threads
        require_memory(f"prices of shape {self.shape}", 8 * _MOST_ARRAYS * math.prod(self.shape))
        self._sort(question.horizons)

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
        values = checks.as_floats(name, value, domain)
        checks.require_per_name(name, values.shape, self.names)
        return column(values, self.names).reshape(-1, 1, 1)

    def legs(self, *, with_annuity: bool = True) -> list[Floats]:
        """The protection per unit of loss, and the risky annuity."""
        noise = _BARRIER_NOISE if isinstance(self.issuer, HiddenBarrier) else 0

        def fill(part: _Part, contracts: Contracts, out: list[Floats]) -> None:
            annuity = out[1] if with_annuity else None
            _core.prices.legs(
                part.term, contracts, self.orders.reshape(-1), noise, self.threads, out[0], annuity
            )

        return self._values(self._parts(), 1 + with_annuity, fill)

    def payments(self, *, with_coupons: bool, kept: Floats | None = None) -> list[Floats]:
        """The values of 1 promised at maturity and of a coupon of 1 a year.

        The credit event cancels them, or with `kept` it and each later jump leave that share.
        """
        shares = None if kept is None else kept.reshape(-1)
        weight: Floats | float = 1.0
        if kept is not None and (self.orders == 1).all():
            # E[kept^N] is the survival under (1 - kept) times the hazard.
            shares, weight = None, (1 - kept).reshape(self.names)
        return self._payments(self._parts(weight), with_coupons, shares)

    def discount_factors(self) -> Floats:
        """Those at the maturities."""
        riskless = _Part(TermRequest(self.names).closed_form("Poisson", 0.0))
        return self._payments([riskless], False, None)[0]

    def deliver(self, values: Floats) -> Answer:
        if self._ranks is not None:
            values = np.take_along_axis(values, self._ranks, axis=1)
        return float_if_scalar(values.reshape(self.shape))

    def _parts(self, weight: Floats | float = 1.0) -> Iterator[_Part]:
        """The names, with `weight` times their hazards."""
        issuer = self.issuer
        if isinstance(issuer, HiddenBarrier):
            yield _Part(issuer._term())
        elif isinstance(issuer, Model):
            yield _Part(added(issuer._terms(TermRequest(self.names, weight))))
        else:
            for shard in issuer._shards():
                weights = column(weight, self.names)[shard.rows]
                yield _Part(shard.whole_term(weight=weights), shard.rows)

    def _payments(
        self, parts: Iterable[_Part], with_coupons: bool, kept: Floats | None
    ) -> list[Floats]:
        def fill(part: _Part, contracts: Contracts, out: list[Floats]) -> None:
            shares = kept if kept is None or part.rows is None else kept[part.rows]
            orders, coupons = self.orders.reshape(-1), out[1] if with_coupons else None
            _core.prices.payments(
                part.term, contracts, orders, shares, self.threads, out[0], coupons
            )

        return self._values(parts, 1 + with_coupons, fill)

    def _values(
        self,
        parts: Iterable[_Part],
        count: int,
        fill: Callable[[_Part, Contracts, list[Floats]], None],
    ) -> list[Floats]:
        """`count` arrays of values, which `fill` writes part by part."""
        tail = (self._maturities.shape[-1], self.orders.size)
        values = [new_result((math.prod(self.names), *tail)) for _ in range(count)]
        for part in parts:
            contracts = market.contracts(
                self._maturities, self.frequency, self.rate, self.names, part.rows
            )
            if part.rows is None:
                fill(part, contracts, values)
                continue
            own = [new_result((part.rows.size, *tail)) for _ in values]
            fill(part, contracts, own)
            for whole, answers in zip(values, own, strict=True):
                whole[part.rows] = answers
        return values
