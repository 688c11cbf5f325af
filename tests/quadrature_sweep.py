"""Random books of quadrature models against mpmath.

    python tests/quadrature_sweep.py [BOOKS_PER_MODEL]

prints, by model, the worst relative error of a coefficient c_k and the largest share of its error
estimate that a true error took. Set DSPFAST_ISA to choose the instruction set.
The tests run a slice.

Every model here has a closed form in z that the library is not told of, so mpmath is left with one
integral over time.
"""

import sys
from typing import NamedTuple

import mpmath as mp
import numpy as np

import dspfast as dsp
from dspfast.levy import Atoms, Density, TemperedStable

NAMES = 100  # enough to share their quadrature
MANY = 16_000  # enough to condense it into short rules
SMALLEST = 1e-270


class Book(NamedTuple):
    model: object
    # unit(name, s, k) is the integral over z of |c_k| at time s.
    unit: object
    kinks: tuple = ()


def spread(rng, low, high, size=NAMES):
    """Log-uniform over a random part of the range, since a book may be narrow or wide."""
    ends = np.sort(rng.uniform(np.log(low), np.log(high), 2))
    return np.exp(rng.uniform(*ends, size))


def draw_tempered(rng, size=NAMES):
    Y = np.where(
        rng.random(size) < 0.2, rng.choice([0, 0.5, 0.99, 0.999]), rng.uniform(-3, 1, size)
    )
    return spread(rng, 1e-3, 10, size), spread(rng, 1e-2, 1e3, size), Y


def draw_weights(rng, size=NAMES):
    return spread(rng, 0.05, 5, size) if rng.random() < 0.5 else np.ones(size)


def tempered_unit(C, M, Y, scale, k):
    C, M, Y = map(mp.mpf, (C, M, Y))
    if k:
        return C * (M + scale) ** (Y - k) * scale**k * mp.gamma(k - Y) / mp.factorial(k)
    growth = mp.log1p(scale / M)
    return C * mp.gamma(1 - Y) * M**Y * (mp.expm1(Y * growth) / Y if Y else growth)


def poisson_unit(jump, k):
    return mp.exp(-jump) * jump**k / mp.factorial(k) if k else -mp.expm1(-jump)


def draw_scale(rng):
    """A function of time for NumPy or mpmath, with a kink or a step, and where that lies."""
    level, slope, date, step = 10 ** rng.uniform(-2, 1), *rng.uniform(0, [1, 4, 1])
    step *= rng.random() < 0.5
    return (lambda s: level * (0.5 + slope * abs(s - date) + step * (s > date))), (date,)


def linear_book(rng, build, shared=False, size=NAMES):
    C, M, Y = (np.broadcast_to(x, size) for x in draw_tempered(rng, 1 if shared else size))
    scale, kinks = draw_scale(rng)
    w = draw_weights(rng, size)

    def unit(i, s, k):
        return tempered_unit(C[i], M[i], Y[i], mp.mpf(w[i]) * scale(s), k)

    return Book(w * build(C, M, Y, scale), unit, kinks)


def as_density(C, M, Y):
    return Density(lambda z: C[0] * np.exp(-M[0] * z) * z ** (-1 - Y[0]))


def sigma(rng, size=NAMES):
    def build(C, M, Y, f):
        return dsp.LevyHazard(TemperedStable(C, M, Y), lambda s, z: f(s) * z)

    return linear_book(rng, build, size=size)


def large(rng):
    return sigma(rng, MANY)


def scale(rng):
    return linear_book(rng, dsp.CMY)


def density(rng):
    return linear_book(
        rng, lambda C, M, Y, f: dsp.LevyHazard(as_density(C, M, Y), lambda s, z: f(s) * z), True
    )


def capped(rng):
    """min(z, cap(s)): a kink that moves. Y stays away from 1, where the formula cancels."""
    C, M, Y = spread(rng, 1e-3, 10), spread(rng, 0.1, 30), rng.uniform(-2, 0.9, NAMES)
    level, slope = 10 ** rng.uniform(-1, 0.5), rng.uniform(0, 1)

    def unit(i, s, k):
        cap, m, y = level * (1 + slope * s), mp.mpf(M[i]), mp.mpf(Y[i])
        above = m**y * mp.gammainc(-y, m * cap)
        if k:
            below = (m + 1) ** (y - k) * mp.gammainc(k - y, 0, (m + 1) * cap) / mp.factorial(k)
            return C[i] * (below + above * poisson_unit(cap, k))
        spared = mp.exp(-cap) * above - (m + 1) ** y * mp.gammainc(-y, (m + 1) * cap)
        return tempered_unit(C[i], m, y, 1, 0) - C[i] * spared

    jumps = TemperedStable(C, M, Y)
    return Book(dsp.LevyHazard(jumps, lambda s, z: np.minimum(z, level * (1 + slope * s))), unit)


def atoms(rng):
    sizes, rates = spread(rng, 0.01, 30, (NAMES, 3)), spread(rng, 1e-3, 10, (NAMES, 3))
    scale, kinks = draw_scale(rng)
    w = draw_weights(rng)

    def unit(i, s, k):
        jumps = (mp.mpf(w[i]) * mp.log1p(scale(s) * z) for z in sizes[i])
        return mp.fdot(rates[i].tolist(), [poisson_unit(jump, k) for jump in jumps])

    model = dsp.LevyHazard(Atoms(sizes, rates), lambda s, z: np.log1p(scale(s) * z))
    return Book(w * model, unit, kinks)


def ou(rng, shared=False):
    """From t = 0, with s standing for the time left to the horizon."""
    C, M, Y = (np.broadcast_to(x, NAMES) for x in draw_tempered(rng, 1 if shared else NAMES))
    speed, w = spread(rng, 1e-3, 25), draw_weights(rng)

    def unit(i, s, k):
        response = -mp.expm1(-s * speed[i]) / speed[i]
        return tempered_unit(C[i], M[i], Y[i], response * w[i], k) * speed[i]

    measure = as_density(C, M, Y) if shared else TemperedStable(C, M, Y)
    return Book(w * dsp.LevyOU(measure, speed, 0), unit, tuple(8.0 ** np.arange(-4, 1)))


def density_ou(rng):
    return ou(rng, shared=True)


MODELS = {
    model.__name__: model for model in (sigma, scale, density, capped, atoms, ou, density_ou, large)
}


def check(name, seed, points=3):
    """For a few coefficients of one book: the error over `rtol`, and over its estimate."""
    rng = np.random.default_rng([list(MODELS).index(name), seed])
    book = MODELS[name](rng)
    T = rng.uniform(0.01, 5)
    order = int(rng.choice([0, 1, 9, 30, 150], p=[0.15, 0.15, 0.5, 0.15, 0.05]))
    rtol = float(rng.choice([1e-6, 1e-10], p=[0.2, 0.8]))
    integral = book.model.quadrature(T, order, rtol=rtol)
    assert np.all(integral.error <= 1.01 * rtol * np.abs(integral.value) + SMALLEST), (name, seed)
    ends = [0, *(kink for kink in book.kinks if kink < T), T]
    for k in [0, order, *rng.integers(order + 1, size=points - 2).tolist()]:
        i = rng.integers(len(integral.value))
        value = abs(integral.value[i, k])
        # mpmath's tolerance is absolute, so the integrand is scaled to about 1.
        size = mp.mpf(max(value, SMALLEST))
        with mp.workdps(30 if name == "capped" else 20):
            exact = size * mp.quad(lambda s, i=i, k=k, size=size: book.unit(i, s, k) / size, ends)
            error = float(abs(value - exact))
        if exact > SMALLEST:
            yield error / float(exact) / rtol, error / integral.error[i, k]


if __name__ == "__main__":
    count = int(sys.argv[1]) if len(sys.argv) > 1 else 100
    print(f"{'model':<12}{'points':>8}{'error / rtol':>16}{'error / estimate':>20}")
    worst = 0
    for name in MODELS:
        shares = np.array([pair for seed in range(count) for pair in check(name, seed)])
        of_rtol, of_estimate = shares.max(axis=0)
        print(f"{name:<12}{len(shares):>8}{of_rtol:>16.1e}{of_estimate:>20.1e}", flush=True)
        worst = max(worst, of_rtol, of_estimate)
    sys.exit(int(worst > 1))
