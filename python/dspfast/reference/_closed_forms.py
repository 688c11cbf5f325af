"""Coefficients `c_0 .. c_order` of `w` times the hazard that a model `m` gains over `(t, T]`.

The OU recurrences run upwards, which keeps absolute accuracy. Survival needs no more.
"""

import math
from collections.abc import Callable
from typing import Any, TypeAlias

from ._cir import cir, cir_jumps
from ._quadrature import added
from ._series import Series, times_z_minus_one

ClosedForm: TypeAlias = Callable[[Any, float, float, int, float], Series]
CLOSED_FORMS: dict[str, ClosedForm] = {}


def _closed_form_of(model: str) -> Callable[[ClosedForm], ClosedForm]:
    return lambda function: CLOSED_FORMS.setdefault(model, function)


def with_drift(c: Series, hazard: float) -> Series:
    c[0] -= hazard
    if len(c) > 1:
        c[1] += hazard
    return c


def tempered_stable(C: float, M: float, Y: float, scale: float, h: float, order: int) -> Series:
    amplitude = h * C * math.gamma(1 - Y)
    log_ratio = math.log1p(scale / M)
    c = [-amplitude * M**Y * (math.expm1(Y * log_ratio) / Y if Y else log_ratio)]
    q = scale / (M + scale)
    term = amplitude * (M + scale) ** Y * q
    for k in range(1, order + 1):
        c.append(term)
        term *= q * (k - Y) / (k + 1)
    return c


@_closed_form_of("Sato")
def _sato(m: Any, t: float, T: float, order: int, w: float) -> Series:
    upper = tempered_stable(m.C, m.M, m.Y, w * T**m.exponent, 1, order)
    return added([upper, tempered_stable(m.C, m.M, m.Y, w * t**m.exponent, -1, order)])


@_closed_form_of("CIR")
def _cir(m: Any, t: float, T: float, order: int, w: float) -> Series:
    return cir(m.speed, w * m.mean, math.sqrt(w) * m.vol, w * m.intensity, T - t, order)


@_closed_form_of("JumpCIR")
def _jump_cir(m: Any, t: float, T: float, order: int, w: float) -> Series:
    jumps = cir_jumps(m.speed, math.sqrt(w) * m.vol, m.jump_rate, w * m.jump_mean, T - t, order)
    return added([_cir(m, t, T, order, w), jumps])


def _response(speed: float, h: float) -> float:
    return -math.expm1(-speed * h) / speed if speed else h


@_closed_form_of("GammaOU")
def _gamma_ou(m: Any, t: float, T: float, order: int, w: float) -> Series:
    """`c_k = speed a b I_k`, where `I_k = Q^(k+1) / (k+1) + beta I_(k+1)`."""
    speed, a, b, intensity, h = m.speed, m.a, m.b / w, w * m.intensity, T - t
    e = _response(speed, h)
    Q, beta, log_ratio = e / (b + e), 1 + speed * b, math.log1p(e / b)
    c = [-speed * a * (h - b * log_ratio) / beta]
    integral, power, factor = (speed * h + log_ratio) / beta, Q, speed * a * b
    for k in range(1, order + 1):
        integral = (integral - power / k) / beta
        power *= Q
        c.append(factor * integral)
    return with_drift(c, intensity * e)


@_closed_form_of("ShotNoise")
def _shot_noise(m: Any, t: float, T: float, order: int, w: float) -> Series:
    """`K = jump_rate (log1p(mu e s) - mu h s) / (speed + mu s)`, with `s = 1 - z`."""
    mu, h = w * m.jump_mean, T - t
    e = _response(m.speed, h)
    c = [0.0] * (order + 1)
    if mu > 0:
        amplitude, log, Q = m.jump_rate / (m.speed + mu), math.log1p(mu * e), mu * e / (1 + mu * e)
        c[0], term = amplitude * (log - mu * h), amplitude * (log + m.speed * h)
        for k in range(1, order + 1):
            c[k] = term = term * mu / (m.speed + mu) - amplitude * Q**k / k
    return with_drift(c, w * m.intensity * e)


@_closed_form_of("InverseGaussianOU")
def _inverse_gaussian_ou(m: Any, t: float, T: float, order: int, w: float) -> Series:
    """`c_(k+1) + c_(k+2) + ... = (speed a b^3 / 4) J_(k+1) (1/2)_k / k!`.

    Here `J_k` and `H_k` are the integrals of `q^k (1 - q)^(-3/2)` up to `Q`, with and without a
    further factor `1 / (1 - beta q)`.
    """
    speed, intensity, h = m.speed, w * m.intensity, T - t
    a, b = m.a * math.sqrt(w), m.b / math.sqrt(w)
    e = _response(speed, h)
    if speed == 0:
        return with_drift([0.0] * (order + 1), intensity * e)
    Q, beta = 2 * e / (b * b + 2 * e), 1 + speed * b * b / 2
    u, v = math.sqrt(1 + 2 * e / (b * b)), math.sqrt(1 + 2 / (b * b * speed))
    y = speed * e / (1 + u)
    # Both carry the factor speed a b^3 / 4, as does the boundary term `edge`.
    J = 2 * a / (b * speed) * ((math.log1p((v - 1) * y) + speed * h / 2) / v - y)
    H = 2 * speed * a / b * (e / (1 + u)) ** 2 / u
    edge = speed * a * b**3 / 4 * Q * Q * u
    tails, binomial = [], 1.0
    for k in range(1, order + 2):
        tails.append(binomial * J)
        J, H = (J - H) / beta, ((k + 1) * H - edge) / (k + 0.5)
        edge *= Q
        binomial *= (k - 0.5) / k
    return with_drift(times_z_minus_one(tails), intensity * e)
