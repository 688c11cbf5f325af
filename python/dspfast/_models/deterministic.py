"""Hazards that are known in advance."""

from __future__ import annotations

import math
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike

from .. import _core
from .._base.arrays import Floats, rows
from .._base.checks import FRACTION, NON_NEGATIVE, as_floats
from .._base.functions import CheckedFunction
from .._base.steps import Curve, CurveLike, Steps, as_row_per_time, breaks_and_rows
from .model import Model
from .parametric import INTENSITY, Parametric, Start
from .terms import Term, TermRequest

# A name that has already defaulted has a certain default on this date, since one on 0 is past.
AT_ONCE = math.nextafter(0, 1)


def drift_term(name: str, rate: Curve, request: TermRequest) -> Term:
    """The hazard that grows at `rate`, a parameter called `name`."""
    if isinstance(rate, Steps):
        return _core.hazards.steps(*breaks_and_rows(rate, request.shape), request.weights)
    if callable(rate):
        function = CheckedFunction(name, rate, ("s",))
        return _core.levy.function_rate(name, function, request.weights, request.rtol)
    return request.closed_form("Poisson", rate)


class Poisson(Parametric):
    """A hazard rate that is known in advance, so that the count is Poisson.

    Parameters
    ----------
    rate : array_like, Steps or callable
        In events a year. A function takes an array of times in years, and all names share it.

    Examples
    --------
    >>> dsp.Poisson(0.02).survival([1, 5]).round(6)
    array([0.980199, 0.904837])
    >>> round(dsp.Poisson(lambda s: 0.008 * s).survival(5), 6)
    0.904837
    """

    rate: Curve

    _domains: ClassVar = {"rate": NON_NEGATIVE}
    _curve_fields = frozenset({"rate"})
    _independent_increments = True
    _ranges: ClassVar = {"rate": INTENSITY}

    def __init__(self, rate: CurveLike) -> None:
        super().__init__(rate=rate)

    @classmethod
    def _starts(cls, short: Floats, long: Floats) -> list[Start]:
        return [(long,)]

    def _terms(self, request: TermRequest) -> list[Term]:
        return [drift_term("rate", self.rate, request)]


class RiskyDates(Model):
    """Defaults on known dates, such as those of coupons or of a refinancing.

    Each date adds the hazard `-log(1 - probability)`, so it can carry several events. A probability
    of 1 brings all events at once: survival is 0 at every order, and the count has no finite mean.

    Parameters
    ----------
    dates : array_like
        In years, in any order. All names share them. A question covers the dates in `(t, T]`.
    probabilities : array_like
        `probabilities[..., i]` is the chance that a survivor defaults on `dates[i]`.

    Examples
    --------
    >>> dsp.RiskyDates([1, 2], [[0.1, 0.5], [0.1, 1]]).survival([1, 2]).round(6)
    array([[0.9 , 0.45],
           [0.9 , 0.  ]])
    """

    dates: Floats
    probabilities: Floats

    _domains: ClassVar = {"probabilities": FRACTION}
    _row_fields = frozenset({"probabilities"})
    _shared_fields = frozenset({"dates"})
    _independent_increments = True

    def __init__(self, dates: ArrayLike, probabilities: ArrayLike) -> None:
        dates = np.atleast_1d(as_floats("dates", dates, NON_NEGATIVE, copy=True))
        if dates.ndim != 1:
            raise ValueError(f"dates must be one list for all names, got shape {dates.shape}")
        probabilities = as_row_per_time("probabilities", probabilities, FRACTION, "dates", dates)
        super().__init__(dates=dates, probabilities=probabilities)

    def _terms(self, request: TermRequest) -> list[Term]:
        probabilities = rows(self.probabilities, request.shape)
        return [_core.hazards.risky_dates(self.dates, probabilities, request.weights)]
