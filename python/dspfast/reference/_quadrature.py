"""Adaptive quadrature of a list of functions.

The rule is Clenshaw and Curtis's, which the core does not use: integrate the polynomial through 33
Chebyshev points, and take its last coefficients for the error.
"""

import math
from collections.abc import Callable, Sequence
from itertools import pairwise
from operator import mul
from typing import NamedTuple

Vector = list[float]

_DEGREE = 32
_MOST_PANELS = 20_000
_ANGLES = [math.pi * j / _DEGREE for j in range(_DEGREE + 1)]
# The ends are drawn in a little, since a function may jump or be infinite at a break.
_NODES = [math.cos(angle) * (1 - 1e-15) for angle in _ANGLES]


def _coefficient_weights(k: int) -> Vector:
    """The k-th Chebyshev coefficient is the sum of the values times these."""
    halved = [0.5, *[1.0] * (_DEGREE - 1), 0.5]
    scale = 2 / _DEGREE * halved[k]
    return [scale * h * math.cos(k * angle) for h, angle in zip(halved, _ANGLES, strict=True)]


_LAST = [_coefficient_weights(_DEGREE - i) for i in range(3)]
_EVEN = [[2 / (1 - k * k) * w for w in _coefficient_weights(k)] for k in range(0, _DEGREE + 1, 2)]
_WEIGHTS = [math.fsum(column) for column in zip(*_EVEN, strict=True)]


class _Panel(NamedTuple):
    lower: float
    upper: float
    value: Vector
    error: Vector


def _panel(f: Callable[[float], Vector], lower: float, upper: float) -> _Panel:
    middle, half = (lower + upper) / 2, (upper - lower) / 2
    components = list(zip(*(f(middle + half * x) for x in _NODES), strict=True))
    value = [half * sum(map(mul, _WEIGHTS, values)) for values in components]
    error = [
        half * sum(abs(sum(map(mul, weights, values))) for weights in _LAST)
        for values in components
    ]
    return _Panel(lower, upper, value, error)


def added(vectors: Sequence[Vector]) -> Vector:
    return [math.fsum(column) for column in zip(*vectors, strict=True)]


def integrate(f: Callable[[float], Vector], breaks: Sequence[float], rtol: float) -> Vector:
    """The integral from the first of `breaks` to the last, each component to its own `rtol`."""
    panels = [_panel(f, lower, upper) for lower, upper in pairwise(breaks)]
    while len(panels) < _MOST_PANELS:
        value = added([panel.value for panel in panels])
        error = added([panel.error for panel in panels])
        if not all(map(math.isfinite, value + error)):
            break
        allowed = [rtol * abs(x) + 1e-290 for x in value]
        missed = [k for k in range(len(value)) if error[k] > allowed[k]]
        if not missed:
            return value
        worst = {max(range(len(panels)), key=lambda i: panels[i].error[k]) for k in missed}
        for i in worst:
            lower, upper = panels[i][:2]
            middle = (lower + upper) / 2
            if not lower < middle < upper:
                raise ArithmeticError(f"the integral does not converge near {middle}")
            panels[i] = _panel(f, lower, middle)
            panels.append(_panel(f, middle, upper))
    raise ArithmeticError(f"the integral from {breaks[0]} to {breaks[-1]} does not converge")
