"""Fitting the common factor of an index to the quotes of its tranches."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any, Generic

import numpy as np
from numpy.typing import ArrayLike

from .. import _core
from .._base import checks
from .._base.arrays import Floats, Integers
from .._base.batch import public
from .._models import Poisson
from .._models.search import Search
from .._portfolio import Portfolio
from .bootstrap import bootstrapped
from .calibration import Fitted
from .index import Index
from .market import RateLike

# The share of the names' hazard that the factor brings at the start of a search.
_FIRST_SHARE = 0.6
# A search is pushed back once a factor leaves a name less than this share of a quote...
_ROOM = 2e-3
# ...by a residual of the excess times this. Where a soft wall gives way, a harder one follows.
_STIFFNESSES = (10, 300)
# A name that is left less than this share is reported: the search cannot get much nearer.
_EXHAUSTED = 0.01


@public
@dataclass(frozen=True, eq=False, repr=False)
class FactorFit(Generic[Fitted]):
    """What `calibrate_factor` returns. Each array has one entry a tranche, in the order given.

    Attributes
    ----------
    factor : Model
        The common hazard.
    portfolio : Portfolio
        The index, of notional 1: own hazards that keep the names' quotes, and the factor.
    tranches : ndarray
        The quotes, as rows `(maturity, attachment, detachment, upfront, running)`.
    upfronts, spreads : ndarray
        The model's upfront at each quoted running spread, and its running spread at each upfront.
    errors : ndarray
        `protection / (upfront + running * annuity) - 1`, with the model's legs.
    converged : bool
        The search came to rest. That does not say that the fit is close: look at `errors`.
    on_bound : bool
        Some fitted parameter ended on a bound; the dict `bounds_met` tells for each whether it did.
    exhausted : ndarray of int
        The rows of the names that the factor leaves almost no hazard of their own. Their quotes cap
        the factor, and may be what keeps the fit from being closer.

    Examples
    --------
    >>> spreads, equity = np.full((20, 1), 0.01), (5, 0, 0.1, 0.1, 0.05)
    >>> terms = {"rate": 0.03, "recovery": 0.4, "fixed": {"M": 2, "Y": 0}}
    >>> dsp.calibrate_factor(dsp.CMY, [5], spreads, [equity], **terms).upfronts.round(4)
    array([0.1])
    """

    factor: Fitted
    portfolio: Portfolio
    tranches: Floats
    upfronts: Floats
    spreads: Floats
    errors: Floats
    converged: bool
    on_bound: bool
    bounds_met: Mapping[str, bool]
    exhausted: Integers

    def __repr__(self) -> str:
        return (
            f"<FactorFit of {type(self.factor).__name__}: names {len(self.portfolio):,}, "
            f"tranches {self.errors.size}, largest error {np.abs(self.errors).max():.2%}>"
        )


def calibrate_factor(
    model_class: type[Fitted],
    maturities: ArrayLike,
    spreads: ArrayLike,
    tranches: ArrayLike,
    *,
    rate: RateLike,
    recovery: float,
    frequency: int = 4,
    fixed: Mapping[str, float] | None = None,
    bounds: Mapping[str, tuple[float, float]] | None = None,
    names: Iterable[Any] | None = None,
    threads: int | None = None,
) -> FactorFit[Fitted]:
    """The common factor that fits an index's tranches, while every name keeps its own quotes.

    The names have equal weights. Their loadings go with their longest spreads, and average 1.

    Parameters
    ----------
    model_class : type
        A model with a closed form. `JumpCIR` can give the large clusters that senior tranches need.
    maturities, spreads : array_like
        The names' par spreads, of shape `(names, len(maturities))`, as for `bootstrap`.
    tranches : array_like
        Rows `(maturity, attachment, detachment, upfront, running)`. The points are shares of the
        index, the upfront is a share of the tranche, and the running spread a yearly decimal.
    rate, recovery, frequency
        As for `tranche_legs`: one for the whole index.
    fixed, bounds, names, threads
        As for `calibrate`.

    Returns
    -------
    FactorFit
        The search makes the squares of its relative `errors` least.

    Raises
    ------
    ValueError
        For quotes that no law of the loss could give, such as a senior tranche above a junior one.

    Examples
    --------
    >>> spreads, equity = np.full((20, 1), 0.01), (5, 0, 0.1, 0.1, 0.05)
    >>> terms = {"rate": 0.03, "recovery": 0.4, "fixed": {"M": 2, "Y": 0}}
    >>> fit = dsp.calibrate_factor(dsp.CMY, [5], spreads, [equity], **terms)
    >>> round(float(fit.factor.C), 4)
    0.031
    """
    if model_class is Poisson:
        raise ValueError("model_class must be a random hazard: a Poisson factor links no names")
    search = Search(model_class, fixed, bounds)
    index = Index(maturities, spreads, tranches, rate, recovery, frequency, names)
    short, long = (np.mean(end) for end in index.quotes.at_ends(index.quotes.flat_hazards()))
    starts = search.starts(_FIRST_SHARE * short, _FIRST_SHARE * long)

    def residuals(stiffness: float, parameters: list[float]) -> list[float]:
        try:
            factor = search.model(np.array(parameters))
            return [*index.log_errors(factor), stiffness * index.excess(factor, 1 - _ROOM).max()]
        except (ArithmeticError, ValueError):
            return []  # the search turns back, and if it ends here the fault is raised below

    fitted = np.empty(starts.shape[-1])
    for stiffness in _STIFFNESSES:
        converged = _core.prices.fit_costly(
            partial(residuals, stiffness),
            search.for_core(),
            starts,
            checks.as_threads(threads),
            fitted,
        )
        factor = search.model(fitted)
        if not index.excess(factor).any():
            break
        starts = np.array([fitted])

    own = bootstrapped(index.loaded(factor), threads, index.names)
    portfolio = index.portfolio(own, factor, index.names)
    protection, annuity = index.legs(portfolio, threads)
    upfront, running = index.tranches[3:]
    met = {name: bool(flag) for name, flag in search.bounds_met(factor).items()}
    return FactorFit(
        factor,
        portfolio,
        np.column_stack(index.tranches),
        protection - running * annuity,
        (protection - upfront) / annuity,
        protection / (upfront + running * annuity) - 1,
        converged,
        any(met.values()),
        met,
        np.flatnonzero(index.excess(factor, 1 - _EXHAUSTED)),
    )
