"""Hazards built on any Levy measure."""

from collections.abc import Callable
from typing import ClassVar, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from .._base.arrays import Floats
from .._base.checks import NON_NEGATIVE
from .._base.functions import CheckedFunction
from .._base.steps import Curve, CurveLike, Steps, as_curve
from ..levy._measure import UP_TO_INFINITY, Measure, as_measure
from .deterministic import drift_term
from .jumps import JumpRule, ou_terms, quadrature_term, scaled_jump_terms
from .model import Model
from .terms import Term, TermRequest

Sigma: TypeAlias = Callable[[Floats, Floats], ArrayLike]


class LevyHazard(Model):
    """A hazard that grows at rate `drift`, and jumps by `sigma(s, z)` for a size `z` at time `s`.

    The sizes arrive at the rates of `measure`. `sigma` is a function of two arrays of one shape,
    and is not negative. Numbers or `Steps` stand for `sigma * z`, and the default is `z` itself.
    `drift` is a number, `Steps` or a function of time.
    """

    measure: Measure
    sigma: Sigma | Floats | Steps | None
    drift: Curve

    _domains: ClassVar = {"drift": NON_NEGATIVE}
    _curve_fields = frozenset({"drift"})
    _independent_increments = True

    def __init__(
        self,
        measure: Measure,
        sigma: Sigma | ArrayLike | Steps | None = None,
        drift: CurveLike = 0,
    ) -> None:
        super().__init__(
            measure=as_measure("measure", measure),
            sigma=None if sigma is None else as_curve("sigma", sigma, NON_NEGATIVE),
            drift=drift,
        )

    def _terms(self, request: TermRequest) -> list[Term]:
        sigma = np.ones(()) if self.sigma is None else self.sigma
        if isinstance(sigma, Steps) or not callable(sigma):
            jumps = scaled_jump_terms(self.measure, sigma, request)
        else:
            rule = JumpRule.sigma(CheckedFunction("sigma", sigma, ("s", "z"), UP_TO_INFINITY))
            jumps = [quadrature_term(self.measure, rule, request)]
        return [*jumps, drift_term("drift", self.drift, request)]


class LevyOU(Model):
    """The integral of an intensity with `d lambda = -speed lambda dt + dJ(speed t)`.

    `J` has the Levy measure `measure`, so jumps arrive at `speed` times its rates, and the
    stationary law does not depend on `speed`. `intensity` is the value at the valuation time.
    """

    measure: Measure
    speed: Floats
    intensity: Floats

    _domains: ClassVar = {"speed": NON_NEGATIVE, "intensity": NON_NEGATIVE}

    def __init__(self, measure: Measure, speed: ArrayLike, intensity: ArrayLike) -> None:
        super().__init__(measure=as_measure("measure", measure), speed=speed, intensity=intensity)

    def _terms(self, request: TermRequest) -> list[Term]:
        return ou_terms(self.measure, self.speed, self.intensity, request)
