"""Fitting a model to each name's quotes."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from .. import _core
from .._base import checks
from .._base.arrays import Answer, Floats, float_if_scalar, rows
from .._base.batch import public
from .._base.limits import new_result
from .._models import Model, Poisson
from .._models.search import Search
from .market import BASIS_POINT, RateLike
from .matching import overshoots, require_matched
from .quotes import Quotes, as_floats_or_missing

Fitted = TypeVar("Fitted", bound=Model)


@public
@dataclass(frozen=True, eq=False, repr=False)
class Fit(Generic[Fitted]):
    """What `calibrate` returns. Each array leads with the axes of the names.

    Attributes
    ----------
    model : Model
        The names' own hazards, without any factors.
    maturities, quotes : ndarray
        As they were given, with NaN for a missing quote. A quote with an upfront is turned into
        the par spread `coupon + upfront / annuity`, with the model's annuity.
    spreads : ndarray
        The par spreads of the model and any factors, at all the maturities.
    rmse : ndarray or float
        The root mean square of `spreads - quotes`, as a decimal and without weights.
    converged : ndarray or bool
        The search came to rest at a minimum. That does not say that the fit is close. A name with
        no quote has not converged, and its `rmse` and `spreads` are NaN.
    on_bound : ndarray or bool
        Some fitted parameter ended on a bound; the dict `bounds_met` tells for each whether it did.

    Examples
    --------
    >>> fit = dsp.calibrate(dsp.CIR, [1, 3, 5], [0.01, 0.014, 0.017], rate=0.01, recovery=0.4)
    >>> fit.converged, fit.spreads.round(4)
    (True, array([0.01 , 0.014, 0.017]))
    """

    model: Fitted
    maturities: Floats
    quotes: Floats
    spreads: Floats
    rmse: Answer
    converged: Any
    on_bound: Any
    bounds_met: Mapping[str, Any]

    def __repr__(self) -> str:
        errors = np.asarray(self.rmse)[~np.isnan(self.rmse)] / BASIS_POINT
        median = f", median rmse {np.median(errors):.3g} bp" if errors.size else ""
        return (
            f"<Fit of {type(self.model).__name__}: names {self.model.size:,}, "
            f"converged {np.sum(self.converged):,}, on a bound {np.sum(self.on_bound):,}{median}>"
        )


def calibrate(
    model_class: type[Fitted],
    maturities: ArrayLike,
    spreads: ArrayLike,
    *,
    rate: RateLike,
    recovery: ArrayLike,
    frequency: int = 4,
    upfronts: ArrayLike | None = None,
    factors: Iterable[tuple[Model, ArrayLike]] = (),
    fixed: Mapping[str, ArrayLike] | None = None,
    bounds: Mapping[str, tuple[float, float]] | None = None,
    weights: ArrayLike | None = None,
    names: Iterable[Any] | None = None,
    threads: int | None = None,
) -> Fit[Fitted]:
    """Fit a model to each name's CDS quotes, by bounded least squares from several starts.

    Quotes determine the law of the first jump only. Parameters that fit them equally well can
    differ widely on later jumps.

    Parameters
    ----------
    model_class : type
        A model with a closed form, such as `CIR` or `GammaOU`. For `Poisson` use `bootstrap`.
    maturities, spreads, rate, recovery, frequency, upfronts, factors, names, threads
        As for `bootstrap`.
    fixed : dict, optional
        Parameters to hold, each at a number or at one value a name.
    bounds : dict, optional
        Pairs `(lower, upper)` in place of the default ranges.
    weights : array_like, optional
        Of the squared errors, one a maturity or one a quote. `spreads**-2` fits relative errors.

    Returns
    -------
    Fit
        A name that cannot be fitted disturbs no other: look at `converged` and `rmse`.

    Raises
    ------
    ValueError
        If a name's factors alone exceed one of its quotes.

    Examples
    --------
    >>> quotes = [0.0099, 0.0139, 0.0168, 0.0186, 0.0203]
    >>> terms = {"rate": 0.01, "recovery": 0.4, "fixed": {"vol": 0.2}}
    >>> dsp.calibrate(dsp.CIR, [1, 3, 5, 7, 10], quotes, **terms).rmse < 1e-4
    True
    """
    if model_class is Poisson:
        raise ValueError(
            "model_class must be a random hazard, got Poisson; for a Poisson hazard use bootstrap"
        )
    quotes = Quotes(maturities, spreads, rate, recovery, frequency, upfronts, factors)
    search = Search(model_class, fixed, bounds, quotes.names)
    weighting = _weights(weights, quotes)
    checks.warn_of_labels(**{"spreads": spreads, "weights": weights, **(fixed or {})})
    require_matched(quotes, overshoots, overshoots(quotes, threads), names, threads)

    starts = search.starts(*quotes.at_ends(quotes.flat_hazards()))
    parameters = new_result((quotes.size, starts.shape[-1]))
    converged = _core.prices.calibrate(
        model_class.__name__,
        quotes.for_core(),
        rows(weighting, quotes.names),
        search.for_core(),
        starts.reshape(quotes.size, starts.shape[-2] * starts.shape[-1]),
        checks.as_threads(threads),
        parameters,
    ).reshape(quotes.names)
    model = search.model(parameters.reshape(*quotes.names, starts.shape[-1]))

    legs = quotes.legs(model, threads)
    as_spreads = quotes.spreads + quotes.upfronts / legs.annuity
    has_quote = (weighting > 0).any(axis=-1, keepdims=True)
    fitted = np.where(has_quote, legs.spread, np.nan)
    errors = np.where(quotes.quoted | ~has_quote, fitted - as_spreads, 0)
    rmse = np.hypot.reduce(errors, axis=-1, initial=0) / np.sqrt(quotes.quoted.sum(axis=-1).clip(1))
    met = search.bounds_met(model)
    return Fit(
        model,
        quotes.as_given(quotes.maturities),
        quotes.as_given(as_spreads),
        quotes.as_given(fitted),
        float_if_scalar(rmse),
        _flags(converged),
        _flags(np.any(list(met.values()), axis=0)),
        {name: _flags(flags) for name, flags in met.items()},
    )


def _flags(values: Any) -> Any:
    return values if values.ndim else bool(values)


def _weights(weights: ArrayLike | None, quotes: Quotes) -> Floats:
    """Of the quotes' shape, at most 1, and 0 where a quote is missing."""
    if weights is None:
        return quotes.quoted.astype(np.float64)
    given = quotes.by_maturity(
        "weights", as_floats_or_missing("weights", weights, checks.NON_NEGATIVE)
    )
    checks.require_per_name("weights[..., 0]", given.shape[:-1], quotes.names)
    values = np.where(quotes.quoted, given, 0)
    in_order = quotes.as_given(values)
    checks.require(~np.isnan(in_order), "weights", in_order, "a number wherever there is a quote")
    largest = values.max(axis=-1, keepdims=True)
    scaled: Floats = values / np.where(largest > 0, largest, 1)
    return scaled
