"""The core's terms for the jumps of a Levy measure."""

import math
from typing import TypeAlias

from .. import _core, levy
from .._base.arrays import Floats
from .._base.functions import CheckedFunction
from .._base.steps import Curve, Steps, breaks_and_rows
from ..levy._families import Tempered
from .terms import Term, TermRequest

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
        request.closed_form("GammaOU", speed, 0.0, 1.0, intensity),
    ]
