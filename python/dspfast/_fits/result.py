"""What a fit to counts gives, and what its user must be told of it."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Generic, NamedTuple, TypeVar

import numpy as np

from .._base import checks
from .._base.arrays import Floats, Integers
from .._base.batch import public
from .._base.limits import HIGHEST_ORDER
from .._models import Model, Poisson
from .._plots import Axes, PicturePath, canvas
from .._plots.counts import draw_frequencies
from .sample import Sample

Fitted = TypeVar("Fitted", bound=Model)


@public
class Frequencies(NamedTuple):
    """How often each count was seen, and how often a fitted model expects it.

    The last entry stands for its count or more, so both columns add up to the observations.

    Examples
    --------
    >>> dsp.fit_counts(dsp.Poisson, [0, 0, 1, 3]).frequencies().observed
    array([2., 1., 0., 1.])
    """

    counts: Integers
    observed: Floats
    expected: Floats


@public
@dataclass(frozen=True, eq=False, repr=False)
class CountFit(Generic[Fitted]):
    """What `fit_counts` returns.

    Attributes
    ----------
    model : Model
        The hazard of one unit of size.
    loglik : float
        The log-likelihood of the counts under it.
    aic : float
        Akaike's criterion: twice the number of fitted parameters, less twice `loglik`. Of two
        models of the same counts, prefer the one with the lower.
    standard_errors : dict
        Of each fitted parameter. It is infinite for those in `unidentified`.
    unidentified : tuple of str
        The parameters that these counts cannot identify: far different values fit as well.
    converged : bool
        The search came to rest at a maximum. That does not say that the model fits well.
    on_bound : bool
        Some fitted parameter ended on a bound; `bounds_met` tells for each whether it did.
    observations : float
        The number of counts, each as often as its weight says.

    Examples
    --------
    >>> dsp.fit_counts(dsp.Poisson, [3, 5, 4, 4], size=200)
    <CountFit of Poisson: rate 0.02 +- 0.005; loglik -6.75, aic 15.51>
    """

    model: Fitted
    loglik: float
    aic: float
    standard_errors: dict[str, float]
    unidentified: tuple[str, ...]
    converged: bool
    on_bound: bool
    bounds_met: dict[str, bool]
    observations: float
    _sample: Sample

    def frequencies(self, last: int | None = None) -> Frequencies:
        """The observed and the expected frequencies of the counts 0, 1, ... and `last` or more.

        Parameters
        ----------
        last : int, optional
            By default the largest count seen. Beyond 50, the top thousandth is taken together.

        Examples
        --------
        >>> dsp.fit_counts(dsp.Poisson, [0, 0, 1, 3]).frequencies(2).expected.round(3)
        array([1.472, 1.472, 1.057])
        """
        counts, weights = self._sample.counts, self._sample.weights
        last = self._sample.last_count if last is None else last
        last = checks.as_integer("last", last, 1, HIGHEST_ORDER)
        observed = np.bincount(np.minimum(counts, last), weights, last + 1).astype(np.float64)
        return Frequencies(np.arange(last + 1), observed, self._sample.expected(self.model, last))

    def plot(self, path: PicturePath | None = None, *, ax: Axes | None = None) -> Axes:
        """Draw the observed frequencies against the expected, and return the axes.

        Parameters
        ----------
        path : str or path, optional
            A .png, .svg or .pdf to save the picture to.
        ax : matplotlib axes, optional
            Where to draw. By default a new figure.

        Examples
        --------
        >>> axes = dsp.fit_counts(dsp.Poisson, [0, 0, 1, 3]).plot("counts.png")
        """
        _, observed, expected = self.frequencies()
        with canvas(path, ax) as axes:
            draw_frequencies(axes, observed, {type(self.model).__name__: expected})
        return axes

    def __repr__(self) -> str:
        estimates = [
            f"{name} {getattr(self.model, name):.4g} "
            + ("(not identified)" if name in self.unidentified else f"+- {error:.2g}")
            + (" (on a bound)" if self.bounds_met[name] else "")
            for name, error in self.standard_errors.items()
        ]
        return (
            f"<CountFit of {type(self.model).__name__}: {', '.join(estimates)}; loglik "
            f"{self.loglik:.2f}, aic {self.aic:.2f}{'' if self.converged else '; not converged'}>"
        )


def _moves_in_time(model: Model) -> bool:
    one_year, two_years = model.count_variance([1, 2])
    return not np.isclose(two_years, 2 * one_year, rtol=1e-12, atol=0)


def warning_for(fit: CountFit[Fitted]) -> str | None:
    """What a user must know before trusting `fit`, if anything."""
    model, sample, names = type(fit.model).__name__, fit._sample, fit.unidentified
    if not fit.converged:
        return f"the fit of {model} did not converge; fix some parameters, or give bounds"
    if not names:
        return None
    if not sample.counts.any():
        advice = "The counts are all 0"
    elif abs(sample.loglik(Poisson(sample.rate)) - fit.loglik) < 1:  # what AIC asks of a parameter
        advice = "The counts vary no more than Poisson's, so fit that"
    elif np.ptp(sample.T) == 0 and _moves_in_time(fit.model):
        advice = (
            "All the counts are over one length of period, which cannot show how a hazard "
            "moves in time. Fix some parameters, or add counts over other lengths"
        )
    else:
        advice = "Fix some parameters, or fit a simpler model"
    listed = " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))
    return (
        f"these counts cannot identify {listed} of {model}: far different values fit them "
        f"as well. {advice}"
    )
