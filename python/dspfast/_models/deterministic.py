"""Hazards that are known in advance."""

from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike

from .. import _core
from .._base.arrays import Floats
from .._base.checks import NON_NEGATIVE, PROPER_FRACTION, as_floats
from .._base.functions import CheckedFunction
from .._base.steps import Curve, CurveLike, Steps, as_row_per_time, breaks_and_rows
from .model import Model
from .parametric import INTENSITY, Parametric, Start
from .terms import Term, TermRequest


def drift_term(name: str, rate: Curve, request: TermRequest) -> Term:
    """The hazard that grows at `rate`, a parameter called `name`."""
    if isinstance(rate, Steps):
        return _core.hazards.steps(*breaks_and_rows(rate, request.shape), request.weights)
    if callable(rate):
        function = CheckedFunction(name, rate, ("s",))
        return _core.levy.function_rate(name, function, request.weights, request.rtol)
    return request.closed_form("Poisson", rate)


class Poisson(Parametric):
    """A deterministic hazard. `rate` is a number, `Steps` or a function of time."""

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
    """A survivor defaults on `dates[i]` with probability `probabilities[..., i]`.

    Each date adds the hazard `-log(1 - probability)`, so it can carry several events. All names
    share the dates, which may come in any order.
    """

    dates: Floats
    probabilities: Floats

    _row_fields = frozenset({"probabilities"})
    _shared_fields = frozenset({"dates"})
    _independent_increments = True

    def __init__(self, dates: ArrayLike, probabilities: ArrayLike) -> None:
        dates = np.atleast_1d(as_floats("dates", dates, NON_NEGATIVE, copy=True))
        if dates.ndim != 1:
            raise ValueError(f"dates must be one list for all names, got shape {dates.shape}")
        probabilities = as_row_per_time(
            "probabilities", probabilities, PROPER_FRACTION, "dates", dates
        )
        super().__init__(dates=dates, probabilities=probabilities)

    def _terms(self, request: TermRequest) -> list[Term]:
        probabilities = request.rows(self.probabilities)
        return [_core.hazards.risky_dates(self.dates, probabilities, request.weights)]
