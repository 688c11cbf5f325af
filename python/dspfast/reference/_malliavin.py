"""Theorem 1.2 for one name, by nested quadrature over time and jump size.

With `<f>` the integral of `f` against `ds nu(dz)` over `(t, T]`:

    m_0 = exp <exp(-sigma) - 1 + sigma>
    m_(r+1) = m_r <(exp(-sigma) - 1) sigma> + sum_k binom(r, k) m_(r-k) <exp(-sigma) sigma^(k+1)>

for `k = 1 .. r`. Divided by `r!`, that is the recurrence of `exponential`. A user's function is
called with one number at a time.
"""

import cmath
import itertools
import math
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

from ._closed_forms import with_drift
from ._measures import Measure, measure_of, sum_of, tempered
from ._quadrature import Vector, added, integrate
from ._series import Series, exponential

_RTOL = 1e-10


def survival(model: Any, T: float, n: int, t: float = 0.0, weight: float = 1.0) -> list[float]:
    """`P(tau_j > T)` for `j = 1 .. n`.

    The theorem sums `exp(-x) x^j m_(k-j) / (j! (k-j)!)`, with `x` the mean hazard, and that
    cancels. The same recursion with `x` added to its first integral and taken from `log m_0` gives
    each inner sum at once, from positive terms.
    """
    shifted = _levy_coefficients(model, T, n - 1, t, weight)
    return [min(total, 1.0) for total in itertools.accumulate(exponential(shifted))]


def tilted_moments(model: Any, T: float, order: int, t: float = 0.0) -> list[float]:
    """`m_0 .. m_order`."""

    def compensated(sigma: float, weight: float) -> Vector:
        first = _exp_remainder(sigma), -math.expm1(-sigma) * sigma
        return [*(weight * x for x in first), *_poisson(sigma, weight, order)[2:]]

    jumps = [part for part in _parts(model, t, T, 1.0) if isinstance(part, _Jumps)]
    c = added([compensated(0, 0), *(part.integral(compensated, t, T) for part in jumps)])
    c[1] = -c[1]
    return [p * math.factorial(r) for r, p in enumerate(exponential(c[: order + 1]))]


def coefficients(model: Any, T: float, order: int, t: float = 0.0, weight: float = 1.0) -> Series:
    """`c_0 .. c_order` of `weight` times the hazard over `(t, T]`."""
    if type(model).__name__ == "CumulantHazard":
        return _cauchy(lambda z: complex(model.psi(1j * weight * (1 - z), t, T)), order)
    return _levy_coefficients(model, T, order, t, weight)


def _levy_coefficients(model: Any, T: float, order: int, t: float, weight: float) -> Series:
    c = [0.0] * (order + 1)
    for part in _parts(model, t, T, weight):
        if isinstance(part, _Jumps):
            own = part.integral(lambda sigma, mass: _poisson(sigma, mass, order), t, T)
            c = added([c, [-own[0], *own[1:]]])
        else:
            c = with_drift(c, part)
    return c


def _poisson(sigma: float, weight: float, order: int) -> Vector:
    """`weight` times `1 - exp(-sigma)`, then times `exp(-sigma) sigma^k / k!`."""
    values = [-weight * math.expm1(-sigma)]
    if sigma > 500:  # the recurrence would start from an underflow
        sigma = min(sigma, 1e300)
        logs = (k * math.log(sigma) - sigma - math.lgamma(k + 1) for k in range(1, order + 1))
        return values + [weight * math.exp(log) for log in logs]
    term = weight * math.exp(-sigma)
    for k in range(1, order + 1):
        term *= sigma / k
        values.append(term)
    return values


def _exp_remainder(x: float) -> float:
    """`exp(-x) - 1 + x`."""
    if x > 0.1:
        return math.expm1(-x) + x
    return sum((-x) ** k / math.factorial(k) for k in range(2, 12))


class _Jumps(NamedTuple):
    measure: Measure
    sigma: Callable[[float, float], float]
    breaks: list[float]  # the times at which sigma is known to step
    rate: float = 1.0

    def integral(self, functions: Callable[[float, float], Vector], t: float, T: float) -> Vector:
        def at(s: float) -> Vector:
            def integrand(z: float, mass: float) -> Vector:
                sigma = self.sigma(s, z) if mass else 0.0
                if not sigma >= 0:
                    raise ValueError(f"sigma must not be negative, got {sigma} at {s}, {z}")
                return functions(sigma, self.rate * mass)

            return self.measure(integrand, _RTOL / 10)

        return integrate(at, [t, *(s for s in self.breaks if t < s < T), T], _RTOL)


def _parts(model: Any, t: float, T: float, w: float) -> Iterator[_Jumps | float]:
    """The jumps of `w` times the hazard, and its deterministic gains over `(t, T]`."""
    if t == T or w == 0:
        return
    match type(model).__name__:
        case "Sum":
            for part in model.parts:
                yield from _parts(part, t, T, w)
        case "Scaled":
            yield from _parts(model.model, t, T, w * float(model.weight))
        case "Poisson":
            yield w * _gain(model.rate, t, T)
        case "RiskyDates":
            dates = zip(model.dates, model.probabilities, strict=True)
            yield -w * sum(math.log1p(-p) for date, p in dates if t < date <= T)
        case "CMY":
            yield _scaled(tempered(float(model.C), float(model.M), float(model.Y)), model.scale, w)
            yield w * _gain(model.drift, t, T)
        case "LevyHazard":
            measure, sigma = measure_of(model.measure), model.sigma
            if callable(sigma) and not _is_steps(sigma):
                yield _Jumps(measure, lambda s, z: w * float(sigma(s, z)), [])
            else:
                yield _scaled(measure, 1.0 if sigma is None else sigma, w)
            yield w * _gain(model.drift, t, T)
        case "LevyOU" | "GammaOU" | "InverseGaussianOU" | "ShotNoise" as kind:
            speed = float(model.speed)

            def response(s: float) -> float:
                return w * (-math.expm1(-speed * (T - s)) / speed if speed else T - s)

            if kind == "ShotNoise":  # sizes in units of their mean, at a rate of their own
                shots, mean = tempered(float(model.jump_rate), 1, -1), float(model.jump_mean)
                yield _Jumps(shots, lambda s, z: response(s) * mean * z, [])
            else:
                yield _Jumps(_ou_driver(model), lambda s, z: response(s) * z, [], speed)
            yield float(model.intensity) * response(t)
        case other:
            raise TypeError(f"the reference does not know {other} as a Levy hazard")


def _ou_driver(model: Any) -> Measure:
    if type(model).__name__ == "LevyOU":
        return measure_of(model.measure)
    a, b = float(model.a), float(model.b)
    if type(model).__name__ == "GammaOU":
        return tempered(a * b, b, -1)
    C = a / math.sqrt(8 * math.pi)
    return sum_of([tempered(C, b * b / 2, 0.5), tempered(C * b * b, b * b / 2, -0.5)])


def _is_steps(curve: Any) -> bool:
    return type(curve).__name__ == "Steps"


def _as_function(curve: Any) -> tuple[Callable[[float], float], list[float]]:
    """A number, `Steps` or function of time as a function, and its known breaks."""
    if _is_steps(curve):
        breaks, values = curve.times.tolist()[:-1], curve.values.tolist()
        return lambda s: values[sum(end < s for end in breaks)], breaks
    if callable(curve):
        return lambda s: float(curve(s)), []
    value = float(curve)
    return lambda _: value, []


def _scaled(measure: Measure, curve: Any, w: float) -> _Jumps:
    scale, breaks = _as_function(curve)
    return _Jumps(measure, lambda s, z: w * scale(s) * z, breaks)


def _gain(curve: Any, t: float, T: float) -> float:
    rate, breaks = _as_function(curve)
    gain = integrate(lambda s: [rate(s)], [t, *(s for s in breaks if t < s < T), T], _RTOL)[0]
    if gain < 0:
        raise ValueError(f"a hazard rate must not be negative, but its integral is {gain}")
    return gain


def _cauchy(K: Callable[[complex], complex], order: int) -> Series:
    """Taylor coefficients of a function that is analytic in the unit disc."""
    points = 32 * (order + 2)
    radius = math.exp(-38 / points)
    turns = [cmath.rect(1, math.tau * j / points) for j in range(points)]
    # The real part is enough, and no branch of a logarithm can change it.
    values = [K(radius * turn).real / points for turn in turns]
    sums = [
        math.fsum(value * turns[j * k % points].real for j, value in enumerate(values))
        for k in range(order + 1)
    ]
    return [total * (2 if k else 1) / radius**k for k, total in enumerate(sums)]
