"""Protection on a slice of a book's loss, or against its k-th default."""

from __future__ import annotations

from fractions import Fraction
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from .. import _core
from .._base import checks
from .._base.arrays import Answer, Floats, Shape, float_if_scalar
from .._base.checks import NON_NEGATIVE, POSITIVE
from .._base.limits import new_result
from .._models import Poisson
from .._numerics.lattice import units_of
from .._portfolio import Portfolio, laws
from .._portfolio.first_events import LatticeBook, explaining_refusals
from .._portfolio.shards import Shards
from . import market
from .market import RateLike
from .swaps import Legs, cds_legs

# The integrals over time come out within a fiftieth of this, as baskets promise.
_BASKET_RTOL = 5e-8
# Exposures with no common divisor are split on a lattice that gives the book this many points, and
# the mean name at least the second number.
_POINTS = 2**16
_POINTS_PER_NAME = 16
# A divisor splits none, which is worth this many times the points.
_WORTH_OF_NO_SPLIT = 2
# A sum of exposures may miss the notional by this share.
_ROUNDING = 1e-10


def tranche_legs(
    portfolio: Portfolio,
    maturity: ArrayLike,
    attachment: ArrayLike,
    detachment: ArrayLike,
    *,
    rate: RateLike,
    frequency: int = 4,
    recovery: float | None = None,
    unit: float | None = None,
    rtol: float = 1e-7,
    threads: int | None = None,
) -> Legs:
    """The protection leg and the risky annuity of tranches of a book's loss.

    Each name is lost once, and costs its `exposure`. The seller pays the part of the loss between
    the two points as it occurs. The buyer pays a premium on what is left of the tranche.

    Parameters
    ----------
    portfolio : Portfolio
        Each name may load on one factor, beside one that is common to the book.
    maturity : array_like
        In years.
    attachment, detachment : array_like
        The tranches' ends, in money like the exposures.
    rate : float or Steps
        Continuously compounded: a number, or forward rates.
    frequency : int
        Premiums a year. Their dates count back from maturity.
    recovery : float, optional
        If given, what is recovered writes the notional down from the top, which is
        `sum(exposure) / (1 - recovery)`. That lowers the annuity of a senior tranche.
    unit : float, optional
        The step of the lattice of losses. By default a divisor of all exposures if there is a handy
        one. Otherwise each exposure is split between two points of a fine lattice.
    rtol : float
        The relative error allowed to the integrals over time. A larger one is quicker.
    threads : int, optional
        By default all that the process may use.

    Returns
    -------
    Legs
        Per unit of the tranche, of shape `shape(maturity) + shape(attachment)`.

    Examples
    --------
    >>> market = dsp.JumpCIR(0.2, 0.003, 0.054, 0.002, jump_rate=0.037, jump_mean=0.067)
    >>> own = dsp.Poisson(np.full(125, 0.004))
    >>> index = dsp.Portfolio(own, exposure=0.6 / 125, factors=[(market, 1)])
    >>> legs = dsp.tranche_legs(index, 5, [0, 0.03, 0.07], [0.03, 0.07, 0.15], rate=0.03)
    >>> (1e4 * legs.spread).round(1)
    array([1912.4,  263.6,   96.1])
    """
    _require_names(portfolio)
    low = checks.as_floats("attachment", attachment, NON_NEGATIVE)
    high = checks.as_floats("detachment", detachment, NON_NEGATIVE)
    shape = checks.common_shape({"attachment": low.shape, "detachment": high.shape})
    low, high = np.broadcast_to(low, shape), np.broadcast_to(high, shape)
    checks.require(high > low, "detachment", high, "above the attachment")
    if recovery is not None:
        recovery = checks.as_float("recovery", recovery, market.QUOTED_RECOVERY)
        top = float(portfolio.exposure.sum()) / (1 - recovery)
        rule = f"at most the book's notional, sum(exposure) / (1 - recovery) = {top:.10g}"
        checks.require(high <= top * (1 + _ROUNDING), "detachment", high, rule)
    unit = _unit(portfolio.exposure) if unit is None else checks.as_float("unit", unit, POSITIVE)
    rtol = checks.as_float("rtol", rtol, checks.TOLERANCE)
    ends = np.array([low, high]).reshape(2, -1)
    if recovery:
        # What is written down is another tranche of the loss.
        start, width = np.maximum(top - ends[1], 0), ends[1] - ends[0]
        ends = np.hstack([ends, np.array([start, start + width]) * (1 - recovery) / recovery])
    protection, annuity = _legs(
        portfolio._shards, unit, ends, maturity, rate, frequency, threads, rtol, relative=False
    )
    # The core leaves its rounding as the annuity of a tranche that is gone from the start.
    lost = sum(shard.exposure[shard.defaulted()].sum() for shard in portfolio._shards())
    if recovery:
        riskless = cds_legs(Poisson(0), maturity, rate=rate, recovery=0, frequency=frequency)
        annuity[:, : low.size] -= np.reshape(riskless.annuity, (-1, 1)) - annuity[:, low.size :]
        high = np.minimum(high, top - lost * recovery / (1 - recovery))
    if lost:
        annuity[:, np.flatnonzero(high <= np.maximum(low, lost) * (1 + _ROUNDING))] = 0
    return _shaped(protection[:, : low.size], annuity[:, : low.size], np.shape(maturity) + shape)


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
    """The par spread of a swap on the `k`-th default in a basket.

    A name defaults at its first jump. The swap pays `1 - recovery` once, whichever name that is, so
    exposures play no part.

    Parameters
    ----------
    portfolio : Portfolio
        Each name may load on one factor, beside one that is common to the book.
    maturity : array_like
        In years.
    k : array_like of int
        From 1 to the number of names. Those that have already defaulted count.
    rate : float or Steps
        Continuously compounded: a number, or forward rates.
    recovery : float
        A decimal, for the whole basket.
    frequency : int
        Premiums a year. Their dates count back from maturity.
    threads : int, optional
        By default all that the process may use.

    Returns
    -------
    ndarray or float
        Decimals, of shape `shape(maturity) + shape(k)`.

    Examples
    --------
    >>> own = dsp.Poisson([0.010, 0.012, 0.015, 0.020, 0.030])
    >>> basket = dsp.Portfolio(own, factors=[(dsp.CMY(C=0.05, M=0.5, Y=0), 0.1)])
    >>> (1e4 * dsp.kth_to_default_spread(basket, 5, [1, 2, 5], rate=0.03, recovery=0.4)).round(2)
    array([732.67, 159.13,   0.86])
    """
    _require_names(portfolio)
    ranks = checks.as_integers("k", k, 1, len(portfolio))
    gone = sum(np.count_nonzero(shard.defaulted()) for shard in portfolio._shards())
    rule = f"above {gone:,}, the number of names that have already defaulted"
    checks.require(ranks > gone, "k", ranks, rule)
    loss = 1 - checks.as_float("recovery", recovery, market.RECOVERY)
    ends = np.array([ranks - 1, ranks], np.float64).reshape(2, -1)
    counted = partial(laws.counted, portfolio._shards)
    protection, annuity = _legs(
        counted, 1, ends, maturity, rate, frequency, threads, _BASKET_RTOL, relative=True
    )
    return _shaped(loss * protection, annuity, np.shape(maturity) + ranks.shape).spread


def _require_names(portfolio: object) -> None:
    if not isinstance(portfolio, Portfolio) or not len(portfolio):
        raise ValueError(f"portfolio must be a Portfolio with names in it, got {portfolio!r}")


def _unit(exposure: Floats) -> float:
    """A divisor of all exposures, such as 0.6 / 7, or else a fine step."""
    sizes = np.unique(exposure[exposure > 0])
    if not sizes.size:
        return 1.0
    fine = float(exposure.sum()) / max(_POINTS, _POINTS_PER_NAME * int((exposure > 0).sum()))
    most_parts = int(_WORTH_OF_NO_SPLIT * sizes[0] / fine)
    parts = 1
    while parts <= most_parts:
        units = units_of(sizes, sizes[0] / parts)
        if not (split := units[units != np.rint(units)]).size:
            return float(sizes[0]) / parts
        parts *= max(Fraction(split[0]).limit_denominator(most_parts).denominator, 2)
    return fine


def _legs(
    book: Shards,
    unit: float,
    ends: Floats,
    maturity: ArrayLike,
    rate: RateLike,
    frequency: int,
    threads: int | None,
    rtol: float,
    *,
    relative: bool,
) -> tuple[Floats, Floats]:
    """With the axes (maturities, tranches). `ends` holds the attachments and the detachments."""
    maturities = checks.as_floats("maturity", maturity, market.MATURITY)
    dates, places = np.unique(maturities.ravel(), return_inverse=True)
    curve = market.as_rate(rate)
    if curve.shape:
        raise ValueError(f"rate must be one curve for the whole book, got shape {curve.shape}")
    contracts = market.contracts(dates, market.as_frequency(frequency), curve, ())
    threads = checks.as_threads(threads)
    shards = list(laws.with_events(book, "first"))
    names = LatticeBook(shards, unit, threads)
    unit *= names.stride
    hazards = [(shard.whole_term(), shard.exposure / unit) for shard in shards]
    low, high = ends / unit
    protection, annuity = (new_result((dates.size, low.size)) for _ in range(2))
    with explaining_refusals():
        _core.defaults.tranche_legs(
            names, hazards, low, high, relative, rtol, contracts, threads, protection, annuity
        )
    return protection[places], annuity[places]


def _shaped(protection: Floats, annuity: Floats, shape: Shape) -> Legs:
    return Legs(float_if_scalar(protection.reshape(shape)), float_if_scalar(annuity.reshape(shape)))
