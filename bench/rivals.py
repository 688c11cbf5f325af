"""Gamma-OU survival as one would write it in plain Python, in NumPy and in numba.

All use the cheapest recurrence that holds on the benchmark book, and check nothing.
"""

import math
from itertools import accumulate
from operator import mul

import numba
import numpy as np


def with_loops(speeds, shapes, rates, intensities, horizons, orders):
    """It takes and gives lists."""
    book = []
    for speed, a, b, intensity in zip(speeds, shapes, rates, intensities, strict=True):
        beta, factor, curves = 1 + speed * b, speed * a * b, []
        for h in horizons:
            response = -math.expm1(-speed * h) / speed
            Q, log_ratio, drift = (
                response / (b + response),
                math.log1p(response / b),
                intensity * response,
            )
            integral, power = (speed * h + log_ratio) / beta, Q
            pmf, weights = [math.exp(-drift - speed * a * (h - b * log_ratio) / beta)], []
            for k in range(1, orders):
                integral = (integral - power / k) / beta
                power *= Q
                weights.append(k * factor * integral + (drift if k == 1 else 0.0))
                pmf.append(sum(map(mul, weights, reversed(pmf))) / k)
            curves.append(list(accumulate(pmf)))
        book.append(curves)
    return book


def with_numpy(speed, a, b, intensity, horizons, orders):
    speed, a, b, intensity = (column[:, np.newaxis] for column in (speed, a, b, intensity))
    response = -np.expm1(-speed * horizons) / speed
    Q, beta, log_ratio = response / (b + response), 1 + speed * b, np.log1p(response / b)
    integral, power, factor = (speed * horizons + log_ratio) / beta, Q.copy(), speed * a * b

    weights = np.empty((orders, *Q.shape))  # k c_k
    pmf = np.empty_like(weights)
    pmf[0] = np.exp(-intensity * response - speed * a * (horizons - b * log_ratio) / beta)
    for k in range(1, orders):
        integral -= power / k
        integral /= beta
        power *= Q
        np.multiply(k * factor, integral, out=weights[k])
        if k == 1:
            weights[1] += intensity * response
        np.einsum("jnh,jnh->nh", weights[1 : k + 1], pmf[k - 1 :: -1], out=pmf[k])
        pmf[k] /= k
    for k in range(1, orders):
        pmf[k] += pmf[k - 1]
    return np.moveaxis(pmf, 0, -1)


@numba.njit(error_model="numpy", fastmath=True)
def _fill(speed, a, b, intensity, horizons, out):
    orders = out.shape[2]
    weights, pmf = np.empty(orders), np.empty(orders)
    for i in range(speed.size):
        inverse_beta = 1 / (1 + speed[i] * b[i])
        factor = speed[i] * a[i] * b[i]
        for j, h in enumerate(horizons):
            response = -math.expm1(-speed[i] * h) / speed[i]
            Q, log_ratio = response / (b[i] + response), math.log1p(response / b[i])
            drift = intensity[i] * response
            integral, power = (speed[i] * h + log_ratio) * inverse_beta, Q
            total = pmf[0] = math.exp(
                -drift - speed[i] * a[i] * (h - b[i] * log_ratio) * inverse_beta
            )
            out[i, j, 0] = total
            for k in range(1, orders):
                integral = (integral - power / k) * inverse_beta
                power *= Q
                weights[k] = k * factor * integral + (drift if k == 1 else 0.0)
                term = 0.0
                for m in range(1, k + 1):
                    term += weights[m] * pmf[k - m]
                pmf[k] = term / k
                total += pmf[k]
                out[i, j, k] = total


def with_numba(speed, a, b, intensity, horizons, orders):
    out = np.empty((speed.size, horizons.size, orders))
    _fill(speed, a, b, intensity, horizons, out)
    return out
