"""Hazards built on any Levy measure."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, ClassVar, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from .._base.arrays import Floats
from .._base.checks import NON_NEGATIVE
from .._base.functions import CheckedFunction
from .._base.steps import Curve, CurveLike, Steps
from ..levy._measure import UP_TO_INFINITY, Measure, as_measure
from .deterministic import drift_term
from .jumps import JumpRule, ou_terms, quadrature_term, scaled_jump_terms
from .model import Model
from .terms import Term, TermRequest

Sigma: TypeAlias = Callable[[Floats, Floats], ArrayLike]


class LevyHazard(Model):
    """A hazard that grows at the rate `drift`, and jumps when a shock arrives.

    Parameters
    ----------
    measure : levy.Measure
        How often shocks of each size `z` arrive.
    sigma : callable, array_like or Steps, optional
        `sigma(s, z)` is the jump of the hazard for a shock of size `z` at time `s`. It takes two
        arrays of one shape, is not negative, and all names share it. Numbers or `Steps` stand for
        `sigma * z`, and the default is `z` itself.
    drift : array_like, Steps or callable, default 0
        In events a year. A function takes an array of times.

    Examples
    --------
    >>> shocks = dsp.levy.TemperedStable(C=0.5, M=2, Y=0.5)
    >>> model = dsp.LevyHazard(shocks, lambda s, z: np.log1p(z * (1 + s)), drift=0.02)
    >>> model.survival(3, n=[1, 2, 5]).round(6)
    array([0.032606, 0.131033, 0.643497])
    """

    measure: Measure
    sigma: Sigma | Floats | Steps | None
    drift: Curve

    _domains: ClassVar = {"sigma": NON_NEGATIVE, "drift": NON_NEGATIVE}
    _curve_fields = frozenset({"sigma", "drift"})
    _independent_increments = True

    def __init__(
        self,
        measure: Measure,
        sigma: Sigma | ArrayLike | Steps | None = None,
        drift: CurveLike = 0,
    ) -> None:
        super().__init__(measure=as_measure("measure", measure), sigma=sigma, drift=drift)

    def _checked(self, name: str, value: Any) -> Any:
        return None if name == "sigma" and value is None else super()._checked(name, value)

    def _terms(self, request: TermRequest) -> list[Term]:
        sigma = np.ones(()) if self.sigma is None else self.sigma
        if isinstance(sigma, Steps) or not callable(sigma):
            jumps = scaled_jump_terms(self.measure, sigma, request)
        else:
            rule = JumpRule.sigma(CheckedFunction("sigma", sigma, ("s", "z"), UP_TO_INFINITY))
            jumps = [quadrature_term(self.measure, rule, request)]
        return [*jumps, drift_term("drift", self.drift, request)]


class LevyOU(Model):
    """A hazard rate that decays and jumps: `d lambda = -speed lambda dt + dJ(speed t)`.

    Parameters
    ----------
    measure : levy.Measure
        That of `J`. Jumps arrive at `speed` times its rates, so the stationary law of the hazard
        rate does not depend on `speed`.
    speed : array_like
        Of the decay, per year.
    intensity : array_like
        The hazard rate at the valuation time, in events a year.

    Examples
    --------
    >>> jumps = dsp.levy.CompoundExponential(0.8, 40)  # this makes it GammaOU
    >>> dsp.LevyOU(jumps, speed=0.5, intensity=0.015).survival(5, [1, 2]).round(6)
    array([0.915224, 0.994332])
    """

    measure: Measure
    speed: Floats
    intensity: Floats

    _domains: ClassVar = {"speed": NON_NEGATIVE, "intensity": NON_NEGATIVE}

    def __init__(self, measure: Measure, speed: ArrayLike, intensity: ArrayLike) -> None:
        super().__init__(measure=as_measure("measure", measure), speed=speed, intensity=intensity)

    def _terms(self, request: TermRequest) -> list[Term]:
        return ou_terms(self.measure, self.speed, self.intensity, request)
