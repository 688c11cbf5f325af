"""Whole books by quadrature: 100,000 names x 10 horizons x 10 orders, on one thread.

The rival is NumPy on a mesh that the names share, with whole arrays or, quicker, in chunks that fit
the cache. Its mesh is fixed and it estimates no error. Its result is checked against ours.
"""

import os

import numpy as np
import pytest
from scipy import special

import dspfast as dsp
from targets import Ratio

NAMES = int(os.environ.get("BENCH_NAMES", "100000"))
HORIZONS = np.arange(1.0, 11)
ORDERS = np.arange(1, 11)

RATIOS = [
    Ratio("Python sigma: NumPy over dspfast", "test_numpy[whole]", "test_book[sigma]", at_least=3),
    Ratio(
        "Python sigma: NumPy in chunks over dspfast",
        "test_numpy[chunks]",
        "test_book[sigma]",
        at_least=3,
    ),
    Ratio("LevyOU over np.full", "test_book[ou]", "test_floor", at_most=25),
    # Ten names by themselves, with one scan of sigma between them.
    Ratio("Weights: 1,000 names over 10", "test_weights[1000]", "test_weights[10]", at_most=1),
    Ratio("Weights: 1,000 names over one", "test_weights[1000]", "test_weights[1]"),
    Ratio("Python sigma: ten times the names", "test_book[sigma]", "test_a_tenth", at_most=11),
    Ratio("Python sigma: one thread over two", "test_book[sigma]", "test_two_threads"),
    *(
        Ratio(f"{case} over np.full", f"test_book[{case}]", "test_floor")
        for case in ("sigma", "kink", "scale", "factor", "density")
    ),
]


def sigma(s, z):
    return np.log1p(z * (1 + s))


def parameters(names):
    """C, M, Y and drift over CMY's ranges in bench_survival.py, OU's speed, and a weight."""
    lowest, highest = [0.01, 0.5, 0.05, 0, 0.1, 0.2], [0.5, 10, 0.9, 0.02, 1, 2]
    return np.random.default_rng(0).uniform(lowest, highest, (names, 6)).T


def book(case, names=NAMES):
    C, M, Y, drift, speed, weight = parameters(names)
    jumps = dsp.levy.TemperedStable(C, M, Y)
    density = dsp.levy.Density(lambda z: 0.2 * np.exp(-2 * z) / z**1.5)
    return {
        "sigma": dsp.LevyHazard(jumps, sigma, drift),
        "weights": weight * dsp.LevyHazard(jumps, sigma, drift),
        "ou": dsp.LevyOU(jumps, speed, drift),
        "kink": dsp.LevyHazard(jumps, lambda s, z: np.minimum(z * (1 + s), 1)),
        "scale": dsp.CMY(C, M, Y, lambda s: 1 + np.sin(s) / 2, lambda s: 0.002 * s),
        "factor": weight * dsp.LevyHazard(density, sigma),
        "density": dsp.LevyHazard(density, weight),
    }[case]


def gauss(ends, size):
    x, w = np.polynomial.legendre.leggauss(size)
    half = np.diff(ends)[:, None] / 2
    return np.asarray(ends)[:-1, None] + half * (1 + x), half * w


def with_numpy(C, M, Y, drift, chunk):
    ends = [-300, -180, -100, -60, -35, -20, -12, -7, -4, -2, 0, 1.6, 3.2, 4.8]
    u, du = (x.ravel() for x in gauss(ends, 14))
    s, ds = gauss([0, *HORIZONS], 12)
    z, k = np.exp(u), np.arange(ORDERS.size)
    jump = sigma(s[..., None], z)
    f = np.exp(-jump) * jump ** k[:, None, None, None] / special.factorial(k)[:, None, None, None]
    f[0] = np.expm1(-jump)
    f[1:] *= k[1:, None, None, None]
    table = (np.einsum("khsz,hs->khz", f, ds).cumsum(axis=1) * du).reshape(-1, u.size)

    out = np.empty((C.size, HORIZONS.size, ORDERS.size))
    nodes = np.stack([np.ones_like(u), -u, -z], axis=1)
    for first in range(0, C.size, chunk):
        names = slice(first, first + chunk)
        density = np.exp(nodes @ np.stack([np.log(C[names]), Y[names], M[names]]))
        weights = (table @ density).reshape(ORDERS.size, HORIZONS.size, -1)  # k c_k
        gain = HORIZONS[:, None] * drift[names]
        weights[1] += gain
        pmf = np.empty_like(weights)
        pmf[0] = np.exp(weights[0] - gain)
        for n in k[1:]:
            pmf[n] = np.einsum("jhn,jhn->hn", weights[1 : n + 1], pmf[n - 1 :: -1]) / n
        for n in k[1:]:
            pmf[n] += pmf[n - 1]
        out[names] = pmf.T
    return out


def survival(model, threads=1):
    return model.survival(HORIZONS, ORDERS, threads=threads)


def timed(benchmark, function, *arguments, rounds=5):
    return benchmark.pedantic(function, arguments, rounds=rounds)


def test_floor(benchmark):
    benchmark(np.full, (NAMES, HORIZONS.size, ORDERS.size), 0.5)


@pytest.mark.parametrize("case", ["sigma", "ou", "kink", "scale", "factor", "density"])
def test_book(benchmark, case):
    timed(benchmark, survival, book(case))


@pytest.mark.parametrize("chunk", ["whole", "chunks"])
def test_numpy(benchmark, chunk):
    """Run with OPENBLAS_NUM_THREADS=1, or the product takes all cores."""
    result = timed(
        benchmark, with_numpy, *parameters(NAMES)[:4], NAMES if chunk == "whole" else 512
    )
    np.testing.assert_allclose(result, survival(book("sigma")), rtol=1e-9)


def test_a_tenth(benchmark):
    timed(benchmark, survival, book("sigma", NAMES // 10))


def test_two_threads(benchmark):
    timed(benchmark, survival, book("sigma"), 2)


@pytest.mark.parametrize("names", [1, 10, 1000])
def test_weights(benchmark, names):
    timed(benchmark, survival, book("weights", names))
