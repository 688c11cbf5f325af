"""The piecewise constant hazard that reprices a book's quotes."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from numpy.typing import ArrayLike

from .._base.steps import Steps
from .._models import Model, Poisson
from .market import RateLike
from .matching import misses, nearest_hazards, require_matched
from .quotes import Quotes


def bootstrap(
    maturities: ArrayLike,
    spreads: ArrayLike,
    *,
    rate: RateLike,
    recovery: ArrayLike,
    frequency: int = 4,
    upfronts: ArrayLike | None = None,
    factors: Iterable[tuple[Model, ArrayLike]] = (),
    names: Iterable[Any] | None = None,
    threads: int | None = None,
) -> Poisson:
    """The stepped hazard rates that reprice every CDS quote.

    Parameters
    ----------
    maturities : array_like
        In years, in any order, and the same for all names.
    spreads : array_like
        Yearly decimals of shape `(..., len(maturities))`, with NaN where there is no quote.
    rate, recovery, frequency, threads
        As for `cds_spread`.
    upfronts : array_like, optional
        Of the same shape: the shares of the notional that the buyer pays at once. `spreads` are
        then the running coupons, and one may serve all maturities.
    factors : list of (Model, array_like)
        As for `Portfolio`. The result holds the own hazards that give the quotes with these added.
    names : list, optional
        One label a name, for error messages.

    Returns
    -------
    Poisson
        Its `rate` is constant from one of a name's quotes to the next, and beyond the last.

    Raises
    ------
    ValueError
        For a quote that no hazard rate can match. The message gives the nearest that one can, and
        if the factors are the cause, the largest loading that would fit.

    Examples
    --------
    >>> dsp.bootstrap([1, 5], [0.006, 0.012], rate=0.03, recovery=0.4).rate.values.round(4)
    array([0.01  , 0.0227])
    """
    quotes = Quotes(maturities, spreads, rate, recovery, frequency, upfronts, factors)
    return bootstrapped(quotes, threads, names)


def bootstrapped(quotes: Quotes, threads: int | None, names: object = None) -> Poisson:
    hazards, limits = nearest_hazards(quotes, threads)
    require_matched(quotes, misses, limits, names, threads)
    return Poisson(Steps(quotes.maturities, hazards))
