"""The core's terms for the jumps of a Levy measure."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from .. import _core, levy
from .._base.arrays import Floats, Shape
from .._base.functions import CheckedFunction
from .._base.steps import Curve, Steps, breaks_and_rows
from ..levy._families import Tempered
from .terms import DEFAULT_RTOL, Term, TermRequest

JumpRule: TypeAlias = _core.levy.JumpRule


def quadrature_term(measure: levy.Measure, rule: JumpRule, request: TermRequest) -> Term:
    description = measure._described(request.shape)
    always = request.method == "malliavin"
    return _core.levy.jumps(description, rule, request.weights, request.rtol, always)


def scaled_jump_terms(measure: levy.Measure, scale: Curve, request: TermRequest) -> list[Term]:
    """The jumps `scale(s) * z`, in closed form as far as there is one."""
    if callable(scale) and not isinstance(scale, Steps):
        rule = JumpRule.scale(CheckedFunction("scale", scale, ("s",)))
        return [quadrature_term(measure, rule, request)]
    terms = []
    for part in measure._parts():
        if isinstance(part, Tempered) and request.method != "malliavin":
            terms += _closed_form_terms(part, scale, request)
        else:
            rule = JumpRule.steps(*breaks_and_rows(scale, request.shape))
            terms.append(quadrature_term(part, rule, request))
    return terms


def _closed_form_terms(jumps: Tempered, scale: Floats | Steps, request: TermRequest) -> list[Term]:
    parameters = jumps._tempered()
    if not isinstance(scale, Steps):
        return [request.closed_form("CMY", *parameters, scale, 0.0)]
    ends = [-math.inf, *scale.times[:-1], math.inf]
    return [
        request.closed_form(
            "CMY", *parameters, scale.values[..., i], 0.0, start=ends[i], end=ends[i + 1]
        )
        for i in range(scale.times.size)
    ]


def ou_terms(
    measure: levy.Measure, speed: Floats, intensity: Floats, request: TermRequest
) -> list[Term]:
    """The jumps of an OU intensity, and the decay of its present value: a GammaOU without jumps."""
    return [
        quadrature_term(measure, JumpRule.ou(request.column(speed)), request),
        TermRequest.closed_form(request, "GammaOU", speed, 0.0, 1.0, intensity),
    ]


def _inverse_gaussian_driver(a: Floats, b: Floats) -> levy.Measure:
    """The density `a (1 + b**2 z) exp(-b**2 z / 2) / (2 sqrt(2 pi z**3))`."""
    C, M = a / math.sqrt(8 * math.pi), b * b / 2
    return levy.TemperedStable(C, M, 0.5) + levy.TemperedStable(2 * M * C, M, -0.5)


_OU_DRIVERS: dict[str, Callable[[Floats, Floats], levy.Measure]] = {
    "GammaOU": levy.CompoundExponential,
    "InverseGaussianOU": _inverse_gaussian_driver,
}


@dataclass(frozen=True)
class MalliavinRequest(TermRequest):
    """Asks for Theorem 1.2: integrals over time and jump size stand in for closed forms."""

    method: str = "malliavin"

    def closed_form(self, model: str, *parameters: Floats | float, **window: float) -> Term:
        if model == "Poisson":
            return super().closed_form(model, *parameters, **window)
        if model not in _OU_DRIVERS:
            raise not_a_levy_hazard(model)
        speed, a, b, intensity = map(np.asarray, parameters)
        return _core.hazards.sum(tuple(ou_terms(_OU_DRIVERS[model](a, b), speed, intensity, self)))


def term_request(
    shape: Shape, weight: Floats | float = 1.0, method: str = "auto", rtol: float = DEFAULT_RTOL
) -> TermRequest:
    return (MalliavinRequest if method == "malliavin" else TermRequest)(shape, weight, method, rtol)


def not_a_levy_hazard(model: str) -> ValueError:
    return ValueError(
        "method='malliavin' and tilted_moments need a Levy hazard, given by a measure and "
        f"sigma(s, z), and {model} is not one; use method='bell' or tilted_cumulants"
    )
