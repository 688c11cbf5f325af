"""Coefficients `c_0 .. c_order` of the hazards that jump, over `h` years.

The OU recurrences run upwards, which keeps absolute accuracy. Survival needs no more.
"""

import math

from ._series import Series, times_z_minus_one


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


def _response(speed: float, h: float) -> float:
    return -math.expm1(-speed * h) / speed if speed else h


def gamma_ou(speed: float, a: float, b: float, intensity: float, h: float, order: int) -> Series:
    """`c_k = speed a b I_k`, where `I_k = Q^(k+1) / (k+1) + beta I_(k+1)`."""
    e = _response(speed, h)
    Q, beta, log_ratio = e / (b + e), 1 + speed * b, math.log1p(e / b)
    c = [-speed * a * (h - b * log_ratio) / beta]
    integral, power, factor = (speed * h + log_ratio) / beta, Q, speed * a * b
    for k in range(1, order + 1):
        integral = (integral - power / k) / beta
        power *= Q
        c.append(factor * integral)
    return with_drift(c, intensity * e)


def inverse_gaussian_ou(
    speed: float, a: float, b: float, intensity: float, h: float, order: int
) -> Series:
    """`c_(k+1) + c_(k+2) + ... = (speed a b^3 / 4) J_(k+1) (1/2)_k / k!`.

    Here `J_k` and `H_k` are the integrals of `q^k (1 - q)^(-3/2)` up to `Q`, with and without a
    further factor `1 / (1 - beta q)`.
    """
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
