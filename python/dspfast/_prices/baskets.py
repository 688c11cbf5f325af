"""Protection against the k-th default in a basket of names."""

from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from .. import _core
from .._base import checks
from .._base.arrays import Answer, float_if_scalar
from .._base.limits import new_result
from .._portfolio import Portfolio
from . import market
from .market import RateLike

# What a `CumulantHazard` may add to the absolute error of a basket's law, for each name.
_NOISE_PER_NAME = 1e-12


def kth_to_default_spread(
    portfolio: Portfolio,
    maturity: ArrayLike,
    k: ArrayLike = 1,
    *,
    rate: RateLike,
    recovery: float,
    frequency: int = 4,
    threads: int | None = None,
) -> Answer:
    """The par spread of a swap on the `k`-th default, of shape `shape(maturity) + shape(k)`.

    A name defaults at its first jump. The swap pays `1 - recovery` once, whichever name that is, so
    exposures play no part. The book may have one factor at most. The other arguments are those of
    `cds_spread`, with one rate curve and one recovery for the whole basket.
    """
    if not isinstance(portfolio, Portfolio) or not len(portfolio):
        raise ValueError(f"portfolio must be a Portfolio with names in it, got {portfolio!r}")
    maturities = checks.as_floats("maturity", maturity, market.MATURITY)
    ranks = checks.as_integers("k", k, 1, len(portfolio))
    loss = 1 - checks.as_float("recovery", recovery, market.RECOVERY)
    curve = market.as_rate(rate)
    if curve.shape:
        raise ValueError(f"rate must be one curve for the whole basket, got shape {curve.shape}")
    workers = checks.as_threads(threads)
    distinct, places = np.unique(maturities, return_inverse=True)
    contracts = market.contracts(distinct, market.as_frequency(frequency), curve, ())
    terms = (shard.whole_term() for shard in portfolio._shards())
    is_noisy = any(map(_core.portfolio.has_absolute_accuracy, terms))
    noise = _NOISE_PER_NAME * len(portfolio) if is_noisy else 0

    def law(rank: int, T: float) -> float:
        return float(portfolio._at_least(rank, np.array(T), workers))

    breaks = portfolio._breaks()
    protection, annuity = (new_result((ranks.size, distinct.size)) for _ in range(2))
    for i, rank in enumerate(ranks.ravel().tolist()):
        _core.prices.event_legs(
            partial(law, rank), breaks, contracts, noise, protection[i], annuity[i]
        )
    spreads = (loss * protection / annuity).T[places.ravel()]
    return float_if_scalar(spreads.reshape(maturities.shape + ranks.shape))
