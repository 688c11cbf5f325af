"""Truncated power series, as lists of coefficients."""

import math
from operator import mul

Series = list[float]


def product(a: Series, b: Series) -> Series:
    return [sum(map(mul, a, b[k::-1])) for k in range(len(a))]


def quotient(a: Series, b: Series) -> Series:
    result: Series = []
    later = b[1:]
    for term in a:
        result.append((term - sum(map(mul, later, reversed(result)))) / b[0])
    return result


def binomial(ratio: float, power: float, order: int) -> Series:
    """`(1 - ratio z) ** power`."""
    result = [1.0]
    for k in range(1, order + 1):
        result.append(result[-1] * ratio * (k - 1 - power) / k)
    return result


def exponential(c: Series) -> Series:
    """`exp(c_0 + c_1 z + ...)`, by the recurrence of the complete Bell polynomials.

    `exp(c_0)` may underflow where later terms do not, so the recurrence carries a scale.
    """
    weights = [j * c[j] for j in range(1, len(c))]
    scaled, log_scale = [1.0], c[0]
    for k in range(1, len(c)):
        term = sum(map(mul, weights, reversed(scaled))) / k
        scaled.append(term)
        if term > 1e100:
            scaled = [earlier / term for earlier in scaled]
            log_scale += math.log(term)
    half = math.exp(log_scale / 2)
    return [term * half * half for term in scaled]


def times_z_minus_one(a: Series) -> Series:
    return [before - term for before, term in zip([0.0, *a], a, strict=False)]
