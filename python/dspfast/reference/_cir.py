"""The CIR hazard.

With `s = 1 - z`, `g = sqrt(speed^2 + 2 vol^2 s)`, `x = g h / 2`, `y = speed h / 2` and
`D = cosh x + y sinh(x) / x`,

    K(z) = (2 speed mean / vol^2) (y - log D) - intensity s V,    V = h sinh(x) / (x D).
"""

import math

from ._quadrature import integrate
from ._series import Series, binomial, exponential, product, quotient, times_z_minus_one

# Below this x, D is expanded as an entire function of x^2; above it, through the square root.
_LARGEST_ENTIRE = 4.0


def cir(speed: float, mean: float, vol: float, intensity: float, h: float, order: int) -> Series:
    V, W = riccati(speed, vol, h, order)
    c = [intensity * term for term in times_z_minus_one(V)]
    for k in range(1, order + 1):
        c[k] += speed * mean * W[k - 1] / k
    if speed > 0:
        # D = exp(x) (1 - vol^2 e / (g + speed)), and x - y = vol^2 h / (g + speed).
        g = math.sqrt(speed**2 + 2 * vol**2)
        e = -math.expm1(-g * h) / g
        dip = vol**2 * e / (g + speed)
        stretch = -math.log1p(-dip) / dip if dip else 1.0
        c[0] -= 2 * speed * mean * (h - e * stretch) / (g + speed)
    return c


def cir_jumps(
    speed: float, vol: float, jump_rate: float, jump_mean: float, h: float, order: int
) -> Series:
    """`-s jump_rate int_0^h jump_mean V / (1 + jump_mean s V) dh`."""

    def integrand(time: float) -> Series:
        V = [jump_mean * term for term in riccati(speed, vol, time, order)[0]]
        divisor = [-term for term in times_z_minus_one(V)]
        divisor[0] += 1
        rates = quotient(V, divisor)
        # Each order is held to the accuracy of the first, which is all that V has.
        return [rate + rates[0] for rate in rates]

    shifted = integrate(integrand, [0, h], 1e-12)
    return times_z_minus_one([jump_rate * (term - shifted[0] / 2) for term in shifted])


def riccati(speed: float, vol: float, h: float, order: int) -> tuple[Series, Series]:
    """`V` and `W = h^2 d(log D) / d(x^2)` as series in `z`."""
    x = math.sqrt(speed**2 + 2 * vol**2) * h / 2
    return (_entire if x < _LARGEST_ENTIRE else _through_root)(speed, vol, h, order)


def _cosh_root_taylor(w: float, k: int) -> float:
    """The k-th Taylor coefficient of `cosh sqrt(w)`, times `(2k)!`."""
    total, term, m = 0.0, 1.0, 0
    while term > 1e-17 * total:
        total += term
        m += 1
        term *= w / (2 * m * (2 * (m + k) - 1))
    return total


def _entire(speed: float, vol: float, h: float, order: int) -> tuple[Series, Series]:
    y, v = speed * h / 2, (vol * h) ** 2 / 2
    F = [_cosh_root_taylor(y * y + v, k) for k in range(order + 3)]
    D, sinh, slope = [], [], []
    factor = 1.0  # (-v)^k / (2k)!
    for k in range(order + 1):
        odd = factor / (2 * k + 1)
        D.append(factor * F[k] + y * odd * F[k + 1])
        sinh.append(h * odd * F[k + 1])
        slope.append(h * h * odd * (F[k + 1] + y * F[k + 2] / (2 * k + 3)) / 2)
        factor = -odd * v / (2 * k + 2)
    return quotient(sinh, D), quotient(slope, D)


def _through_root(speed: float, vol: float, h: float, order: int) -> tuple[Series, Series]:
    square = speed**2 + 2 * vol**2
    ratio = 2 * vol**2 / square
    g = [math.sqrt(square) * term for term in binomial(ratio, 0.5, order)]
    E = exponential([-h * term for term in g])
    one = [1.0] + [0.0] * order
    divisor = [
        g_k + gE_k + speed * (one_k - E_k)
        for g_k, gE_k, one_k, E_k in zip(g, product(g, E), one, E, strict=True)
    ]
    V = quotient([2 * (one_k - E_k) for one_k, E_k in zip(one, E, strict=True)], divisor)
    top = [
        speed * (h * one_k - V_k) - h * vol**2 * minus_B_k
        for one_k, V_k, minus_B_k in zip(one, V, times_z_minus_one(V), strict=True)
    ]
    return V, quotient(top, [square, -square * ratio])
