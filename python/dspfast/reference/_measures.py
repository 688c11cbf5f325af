"""Integrals against the Levy measure of one name, in the variable `u = log z`."""

import math
from collections.abc import Callable
from typing import Any

from ._quadrature import Vector, added, integrate

# Given `f(z, weight)`, a list of functions of the size times `weight`, and a tolerance.
Integrand = Callable[[float, float], Vector]
Measure = Callable[[Integrand, float], Vector]

_BREAKS = [-230, -100, -40, -16, -6, -2, 0, 2, 4, 8, 16, 40, 100, 200]


def measure_of(measure: Any) -> Measure:
    match type(measure).__name__:
        case "Sum":
            return sum_of([measure_of(part) for part in measure.parts])
        case "TemperedStable":
            return tempered(float(measure.C), float(measure.M), float(measure.Y))
        case "Gamma":
            return tempered(float(measure.a), float(measure.b), 0)
        case "InverseGaussian":
            a, b = float(measure.a), float(measure.b)
            return tempered(a / math.sqrt(2 * math.pi), b * b / 2, 0.5)
        case "CompoundExponential":
            return tempered(float(measure.rate * measure.decay), float(measure.decay), -1)
        case "Atoms":
            atoms = list(zip(measure.sizes.tolist(), measure.rates.tolist(), strict=True))
            return lambda f, _: added([f(size, rate) for size, rate in atoms or [(1.0, 0.0)]])
        case "Density":
            return _density(measure.function, *measure.support)
    raise TypeError(f"the reference does not know the measure {type(measure).__name__}")


def sum_of(measures: list[Measure]) -> Measure:
    return lambda f, rtol: added([measure(f, rtol) for measure in measures])


def tempered(C: float, M: float, Y: float) -> Measure:
    """`C exp(-M z) z**(-1 - Y)`, up to where it underflows."""
    breaks = [u - math.log(M) for u in [*(u for u in _BREAKS if u < 6), 6.6]]
    return _continuous(lambda z: C * math.exp(-M * z) * z**-Y, breaks, True, False)


def _density(function: Callable[[float], Any], lower: float, upper: float) -> Measure:
    def mass(z: float) -> float:
        value = float(function(z))
        if not 0 <= value < math.inf:
            raise ValueError(f"the density must be finite and not negative, got {value} at {z}")
        return z * value

    def reach(start: float, stop: float) -> float:
        """Walk towards `stop` until the density has underflowed; its formula may fail beyond."""
        steps, before = math.ceil(4 * abs(stop - start)), 0.0
        for step in range(1, steps):
            u = start + (stop - start) * step / steps
            now = mass(math.exp(u))
            if now == 0 and 0 < before < 1e-200:
                return u
            before = now
        return stop

    first = math.log(lower) if lower > 0 else _BREAKS[0]
    last = math.log(upper) if upper < math.inf else _BREAKS[-1]
    middle = min(max(0.0, first), last)
    first, last = reach(middle, first), reach(middle, last)
    breaks = [first, *(u for u in _BREAKS if first < u < last), last]
    return _continuous(mass, breaks, lower == 0, upper == math.inf)


def _continuous(
    mass: Callable[[float], float], breaks: list[float], open_below: bool, open_above: bool
) -> Measure:
    """The measure `mass(z) dz / z`, which follows a power of `z` beyond an open end."""

    def against(f: Integrand, rtol: float) -> Vector:
        def integrand(u: float) -> Vector:
            z = math.exp(u)
            return f(z, mass(z))

        parts = [integrate(integrand, breaks, rtol)]
        for is_open, end, step in [(open_below, breaks[0], 20), (open_above, breaks[-1], -20)]:
            if is_open and any(outer := integrand(end)):
                parts.append(list(map(_beyond, outer, integrand(end + step))))
        return added(parts)

    return against


def _beyond(outer: float, inner: float) -> float:
    """The integral of the exponential that is `outer` at the end and `inner` 20 further in."""
    if outer < 1e-250:
        return 0.0
    if inner <= outer * (1 + 1e-9):
        raise ArithmeticError("the integral over jump sizes diverges")
    return 20 * outer / math.log(inner / outer)
