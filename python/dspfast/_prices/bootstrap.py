"""The piecewise constant hazard that reprices a book's quotes."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _core
from .._base.arrays import Floats, Shape
from .._base.checks import as_threads, first_entry
from .._base.limits import new_result
from .._base.steps import Steps
from .._models import Poisson
from .._portfolio.names import as_names
from .market import BASIS_POINT, RateLike
from .quotes import Quotes


def bootstrap(
    maturities: ArrayLike,
    spreads: ArrayLike,
    *,
    rate: RateLike,
    recovery: ArrayLike,
    frequency: int = 4,
    names: Iterable[Any] | None = None,
    threads: int | None = None,
) -> Poisson:
    """The `Poisson(Steps)` under which `cds_spread` gives back every quote.

    `spreads` are decimals, of shape `(..., len(maturities))`, and NaN where there is no quote. The
    maturities may come in any order. The hazard is constant from one of a name's quotes to the
    next, and beyond the last.

    A quote that no hazard can match raises ValueError. `names`, one label a name, are for that
    message. The other arguments are those of `cds_spread`.
    """
    quotes = Quotes(maturities, spreads, rate, recovery, frequency)
    return bootstrapped(quotes, threads, names)


def owner(index: Shape) -> str:
    """Words that say in a message whose quote is meant."""
    return f" of entry {index[0] if len(index) == 1 else index}" if index else ""


def bootstrapped(quotes: Quotes, threads: int | None, names: object = None) -> Poisson:
    labels = as_names(names, quotes.size)

    def owner_of(index: Shape) -> str:
        if labels is None:
            return owner(index)
        return f" of {labels[int(np.ravel_multi_index(index, quotes.names))]!r}"

    unquoted = np.asarray(~quotes.quoted.any(axis=-1))
    if unquoted.any():
        raise ValueError(f"all the spreads{owner_of(first_entry(unquoted)[0])} are missing")
    hazards, limits = new_result(quotes.spreads.shape), new_result(quotes.spreads.shape)
    _core.prices.bootstrap(quotes.for_core(), as_threads(threads), hazards, limits)
    unmatched = ~np.isnan(limits)
    if unmatched.any():
        index, _ = first_entry(unmatched)
        others = int(unmatched.sum()) - 1
        raise ValueError(
            f"the spread{owner_of(index[:-1])} at maturity {quotes.maturities[index[-1]]:g} "
            + _why_unmatched(quotes.spreads[index], limits[index])
            + (f"; names with such a quote: {others + 1:,}" if others else "")
        )
    return Poisson(Steps(quotes.maturities, hazards))


def _why_unmatched(spread: Floats, limit: Floats) -> str:
    side, extreme = "low", "a hazard of zero from there on gives"
    if spread > limit:
        side, extreme = "high", "default right after it gives only"
    return (
        f"is too {side} for the quote before it: it is {spread / BASIS_POINT:.6g} bp, "
        f"and {extreme} {limit / BASIS_POINT:.6g} bp"
    )
