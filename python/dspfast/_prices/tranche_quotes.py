"""Checking the quotes of an index's tranches."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._base import checks
from .._base.arrays import Floats
from . import market
from .quotes import SPREAD, UPFRONT

# Tranches and single names trade apart, so their expected losses may differ by this share.
_INDEX_BASIS = 0.1
# Points such as 0.6 and 1 - 0.4 are the same to within this.
_SAME_POINT = 1e-12


class TrancheQuotes(NamedTuple):
    """One entry a tranche. The points are shares of the index, the upfront one of the tranche."""

    maturity: Floats
    attachment: Floats
    detachment: Floats
    upfront: Floats
    running: Floats

    def label(self, i: int) -> str:
        points = f"{100 * self.attachment[i]:g}-{100 * self.detachment[i]:g}%"
        return f"{points} to {self.maturity[i]:g} years at entry {i}"


def as_tranches(tranches: ArrayLike) -> TrancheQuotes:
    table = np.atleast_2d(checks.as_floats("tranches", tranches))
    if table.ndim != 2 or table.shape[1] != len(TrancheQuotes._fields) or not table.size:
        raise ValueError(
            f"tranches must have one or more rows ({', '.join(TrancheQuotes._fields)}), "
            f"got shape {table.shape}"
        )
    point = checks.Domain("a share of the index from 0 to 1 (0.03 for 3%)", lowest=0, highest=1)
    domains = (market.MATURITY, point, point, UPFRONT, SPREAD)
    quotes = TrancheQuotes._make(
        checks.as_floats(f"the {name} of tranches", values, domain, copy=True)
        for name, values, domain in zip(TrancheQuotes._fields, table.T, domains, strict=True)
    )
    is_above = quotes.detachment > quotes.attachment
    checks.require(is_above, "the detachment of tranches", table[:, 2], "above the attachment")
    return quotes


def require_possible(
    quotes: TrancheQuotes, recovery: float, annuity: Floats, discount: Floats, index: Floats
) -> None:
    """Refuse quotes that contradict one another or the names, whatever the law of the loss.

    At each tranche's maturity, `annuity` and `discount` are the riskless ones, and `index` is the
    mean protection leg of the names.
    """
    _, attachment, detachment, upfront, running = quotes
    top, width = 1 - recovery, detachment - attachment
    # A quote says that protection = upfront + running * risky annuity. The later the losses come,
    # the nearer that annuity is to the riskless one; the earlier, the nearer to its share that is
    # neither lost nor written down. A negative rate makes a late loss worth more than an early one.
    growth = np.maximum(discount, 1)
    premiums = running * annuity
    is_written_down = detachment > top + _SAME_POINT
    recovered = np.where(is_written_down, np.minimum(index * recovery / top / width, 1), 0)
    most = upfront + premiums
    least = (most - premiums * recovered) / (1 + premiums) / growth**2

    def refuse(faulty: NDArray[np.bool_], why: str) -> None:
        if faulty.any():
            labels = map(quotes.label, checks.first_entry(faulty)[0])
            raise ValueError("no loss law could give these tranches: " + why.format(*labels))

    refuse(attachment >= top - _SAME_POINT, f"{{}} is above {top:.4g}, the most that can be lost")
    refuse(most <= 0, "the buyer of {} pays nothing for its protection")
    refuse(upfront >= 1, "the upfront of {} is all that it could lose")

    def at_least(values: Floats) -> NDArray[np.bool_]:
        return np.greater_equal.outer(values, values)

    # Entry (i, j) is true if tranche i can lose no larger a share of itself than tranche j.
    is_safer = at_least(attachment) & at_least(detachment) & at_least(-quotes.maturity)
    pays_more = at_least(upfront) & at_least(running)
    is_comparable = at_least(quotes.maturity) & ~is_safer.T & ~is_written_down[:, np.newaxis]
    is_dearer = np.greater.outer(least, most) | (is_comparable & pays_more & ~pays_more.T)
    refuse(is_safer & is_dearer, "{} is safer than {}, and yet costs more")

    for maturity in np.unique(quotes.maturity):
        members = np.flatnonzero(quotes.maturity == maturity)
        members = members[np.lexsort((detachment[members], attachment[members]))]
        # Sweep upwards: `paid` adds up tranches that do not overlap, and `owed` some that cover.
        paid = owed = paid_to = owed_to = 0.0
        for i in members:
            if attachment[i] >= paid_to - _SAME_POINT:
                paid, paid_to = paid + width[i] * max(least[i], 0), detachment[i]
            if attachment[i] <= owed_to + _SAME_POINT < detachment[i]:
                owed, owed_to = owed + width[i] * most[i], detachment[i]
        names = index[members[0]]
        is_too_little = owed_to >= top - _SAME_POINT and owed < (1 - _INDEX_BASIS) * names
        if is_too_little or paid > (1 + _INDEX_BASIS) * names:
            total = f"at most {owed:.4g}" if is_too_little else f"at least {paid:.4g}"
            raise ValueError(
                f"no loss law could give these tranches: to {maturity:g} years they pay for "
                f"losses of {total} of the index, and the names' spreads for {names:.4g}; check "
                "the units, or scale the spreads to the index's"
            )
