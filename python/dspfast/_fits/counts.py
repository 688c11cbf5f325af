"""Fitting a model to observed counts by maximum likelihood."""

from __future__ import annotations

import warnings
from collections.abc import Mapping
from typing import Any, cast

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _core
from .._base import checks
from .._base.arrays import Floats
from .._numerics.likelihood import Likelihood, Maximum
from .condensed import condensed
from .result import CountFit, Fitted, warning_for
from .sample import Sample
from .space import Space
from .uncertainty import standard_errors

# A change in a log-likelihood that no test or comparison of models could notice.
_NEGLIGIBLE = 5e-3
_MOST_WIDENINGS = 6
# Nodes of a condensed sample, for log-probabilities right to about 1e-9, and to 1e-4: enough to
# tell which start is the best.
_FINE, _ROUGH = 8, 4


def fit_counts(
    model_class: type[Fitted],
    counts: ArrayLike,
    *,
    T: ArrayLike = 1,
    size: ArrayLike = 1,
    weights: ArrayLike = 1,
    fixed: Mapping[str, float] | None = None,
    bounds: Mapping[str, tuple[float, float]] | None = None,
    threads: int | None = None,
) -> CountFit[Fitted]:
    """Fit a model to counts of defaults or claims, by maximum likelihood.

    Count `j` is an independent draw from `size[j] * model` over `T[j]` years, seen `weights[j]`
    times.

    Parameters
    ----------
    model_class : type
        A model with a closed form, such as `Poisson`, `CMY` or `CIR`.
    counts : array_like of int
        The events of each policy, pool or year, up to 100,000.
    T : array_like
        The years over which each was counted, from time 0.
    size : array_like
        What scales each one's hazard: its number of firms or vehicles, say, or a tariff's factor.
    weights : array_like
        How often each count was seen: the frequencies of a table.
    fixed : dict, optional
        Values at which to hold parameters. `CMY` with `{"Y": 0}` is the negative binomial.
    bounds : dict, optional
        Pairs `(lower, upper)` to keep parameters within. `CMY`'s `scale` and `drift` are fitted
        only if they have bounds.
    threads : int, optional
        At most this many.

    Returns
    -------
    CountFit

    Warns
    -----
    UserWarning
        If the counts cannot identify a parameter, or the search did not converge.

    Examples
    --------
    >>> policies = [7840, 1317, 239, 42, 14, 4, 4, 1]
    >>> dsp.fit_counts(dsp.CMY, range(8), weights=policies, fixed={"Y": 0})
    <CountFit of CMY: C 0.7015 +- 0.063, M 3.273 +- 0.3; loglik -5348.04, aic 10700.08>
    """
    threads = checks.as_threads(threads) or None
    sample = Sample.checked(counts, T, size, weights)
    fit = fit_sample(model_class, sample, fixed, bounds, threads)
    if warning := warning_for(fit):
        warnings.warn(warning, stacklevel=2)
    return fit


def fit_sample(
    model_class: type[Fitted],
    sample: Sample,
    fixed: Mapping[str, float] | None,
    bounds: Mapping[str, tuple[float, float]] | None,
    threads: int | None,
) -> CountFit[Fitted]:
    space = Space(model_class, fixed, bounds, sample.rate, float(sample.size.max()))
    summary = condensed(sample, _FINE)
    best = None
    if len(space.starts) > 1 and (rough := condensed(summary, _ROUGH)) is not summary:
        space, best = _search(space, rough, None, threads)
    space, best = _search(space, summary, best, threads)
    values = space.values(best.point)
    loglik = sample.loglik(space.model(values), threads)
    if not np.isclose(loglik, best.value, rtol=1e-8, atol=_NEGLIGIBLE):
        summary = sample  # the likelihood turns too sharply for the summary's polynomials
        space, best = _search(space, sample, best, threads)
        values, loglik = space.values(best.point), best.value

    def by_name(figures: NDArray[Any]) -> dict[str, Any]:
        return dict(zip(space.names, figures.tolist(), strict=True))

    errors = by_name(standard_errors(space, _likelihood(space, summary, threads), best))
    met = by_name((values == space.lower) | (values == space.upper))
    return CountFit(
        model=cast("Fitted", space.model(values)),
        loglik=loglik,
        aic=2 * values.size - 2 * loglik,
        standard_errors=errors,
        unidentified=tuple(name for name, error in errors.items() if error == np.inf),
        converged=best.converged,
        on_bound=any(met.values()),
        bounds_met=met,
        observations=float(sample.weights.sum()),
        _sample=sample,
    )


def _likelihood(space: Space, sample: Sample, threads: int | None) -> Likelihood:
    def terms(points: Floats) -> Floats:
        flat = points.reshape(-1, points.shape[-1])
        try:
            found = sample.log_probabilities(space.model(space.values(flat[None])), threads)
        except (ValueError, OverflowError, _core.ConvergenceError) as error:
            if getattr(error, "entry", None) is None:
                raise
            # Some point is too extreme for the core, and the search must do without it.
            if len(flat) > 1:
                found = np.concatenate([terms(half) for half in np.array_split(flat, 2)])
            else:
                found = np.full(sample.counts.size, -np.inf)
        return found.reshape(*points.shape[:-1], -1)

    return Likelihood(terms, sample.weights, *space.box())


def _search(
    space: Space, sample: Sample, earlier: Maximum | None, threads: int | None
) -> tuple[Space, Maximum]:
    """The maximum, and the bounds that it needed: a default bound gives way while that pays."""
    starts = earlier.point[None] if earlier else space.coordinates(space.starts)
    best = _likelihood(space, sample, threads).maximum(starts, earlier)
    if best.value == -np.inf:
        raise ValueError(
            f"{space.kind.__name__} gives these counts no chance at all, or none that "
            "float64 can hold; check fixed and bounds, and the units of size and T"
        )
    for _ in range(_MOST_WIDENINGS):
        values = space.values(best.point)
        wider = space.widened(values)
        moved = (wider.lower != space.lower) | (wider.upper != space.upper)
        # A likelihood that levels off has about its slope left to gain.
        if np.abs(best.gradient[moved]).sum() < _NEGLIGIBLE:
            return space, best
        space = wider
        best = _likelihood(space, sample, threads).maximum(space.coordinates(values[None]), best)
    return space, best._replace(converged=False)
