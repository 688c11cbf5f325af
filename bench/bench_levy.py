"""Quadrature over (s, z): ten horizons and ten orders at rtol 1e-10, on one thread.

The SciPy rivals get the same help as a careful user would give them: z = v**2 removes the
singularity, and each horizon continues from the one before. Every result is checked against ours.
"""

import itertools
import math

import numpy as np
import pytest
from scipy import integrate, special

import dspfast as dsp
from dspfast.reference import _malliavin as malliavin
from targets import Ratio

C, M, Y, SPEED = 0.5, 2.0, 0.5, 0.5
HORIZONS = np.arange(1.0, 11)
ORDERS = np.arange(1, 11)
RTOL = 1e-10

MEASURE = dsp.levy.TemperedStable(C, M, Y)
# For OU, s is the time left to the horizon. `lib` is math or numpy.
SIGMAS = {
    "ou": lambda s, z, lib: -lib.expm1(-SPEED * s) / SPEED * z,
    "sigma": lambda s, z, lib: lib.log1p(z * (1 + s)),
}
RATES = {"ou": SPEED, "sigma": 1}
MODELS = {
    "ou": dsp.LevyOU(MEASURE, SPEED, 0),
    "sigma": dsp.LevyHazard(MEASURE, lambda s, z: np.log1p(z * (1 + s))),
    "constant": dsp.CMY(C, M, Y),
    "kink": dsp.LevyHazard(MEASURE, lambda s, z: np.minimum(z * (1 + s), 1)),
    "density": dsp.LevyHazard(dsp.levy.Density(lambda z: C * np.exp(-M * z) * z ** (-1 - Y))),
}

RATIOS = [
    Ratio("reference / built-in", "test_reference", "test_ours[ou]", at_least=100),
    Ratio("nested quad / built-in", "test_nested_quad[ou]", "test_ours[ou]", at_least=200),
    Ratio("nested quad / Python sigma", "test_nested_quad[sigma]", "test_ours[sigma]", at_least=30),
    Ratio("cubature / built-in", "test_cubature[ou]", "test_ours[ou]", at_least=1),
    Ratio("cubature / Python sigma", "test_cubature[sigma]", "test_ours[sigma]", at_least=1),
    Ratio("LevyOU: quadrature in z / closed form in z", "test_ours[ou]", "test_ou_by_default"),
    Ratio("10 times the names", "test_names[320-1]", "test_names[32-1]", at_most=12),
    Ratio("one thread / two", "test_names[320-1]", "test_names[320-2]"),
    Ratio("10 times the order", "test_order[100]", "test_order[10]", at_most=100),
    Ratio("10 times the order again", "test_order[1000]", "test_order[100]", at_most=100),
]


def survival(model, n=ORDERS, method="malliavin", threads=1):
    return model.survival(HORIZONS, n, method=method, rtol=RTOL, threads=threads)


def integrals(model, order=9, method="malliavin"):
    return model.quadrature(HORIZONS, order, method=method, rtol=RTOL)


def nested_quad(sigma):
    evaluations = 0

    def integrand(v, s, k, factorial):
        nonlocal evaluations
        evaluations += 1
        z = v * v
        jump = sigma(s, z, math)
        f = math.exp(-jump) * jump**k / factorial if k else math.expm1(-jump)
        return 2 * C * math.exp(-M * z) / z * f

    def over_sizes(s, k):
        arguments = (s, k, float(math.factorial(k)))
        return integrate.quad(integrand, 0, math.inf, arguments, epsabs=0, epsrel=RTOL)[0]

    pieces = [
        [integrate.quad(over_sizes, a, b, (k,), epsabs=0, epsrel=RTOL)[0] for k in range(10)]
        for a, b in itertools.pairwise([0, *HORIZONS])
    ]
    return np.cumsum(pieces, axis=0), evaluations


def cubature(sigma):
    evaluations = 0
    factorials = special.factorial(np.arange(10))

    def integrand(x):
        nonlocal evaluations
        evaluations += len(x)
        z = x[:, 1] ** 2
        jump = sigma(x[:, 0], z, np)
        f = np.exp(-jump)[:, None] * np.vander(jump, 10, increasing=True) / factorials
        f[:, 0] = np.expm1(-jump)
        return (2 * C * np.exp(-M * z) / z)[:, None] * f

    pieces = [
        integrate.cubature(integrand, [a, 0], [b, math.inf], rtol=RTOL, atol=0).estimate
        for a, b in itertools.pairwise([0, *HORIZONS])
    ]
    return np.cumsum(pieces, axis=0), evaluations


def timed(benchmark, function, *arguments, rounds=30, **keywords):
    return benchmark.pedantic(function, arguments, keywords, rounds=rounds)


@pytest.mark.parametrize("case", MODELS)
def test_ours(benchmark, case):
    timed(benchmark, survival, MODELS[case])
    benchmark.extra_info["evaluations"] = integrals(MODELS[case]).evaluations


def test_ou_by_default(benchmark):
    result = timed(benchmark, survival, MODELS["ou"], method="auto")
    np.testing.assert_allclose(result, survival(MODELS["ou"]), rtol=1e-9)
    benchmark.extra_info["evaluations"] = integrals(MODELS["ou"], method="auto").evaluations


def test_reference(benchmark):
    def run():
        return [malliavin.survival(MODELS["ou"], T, 10) for T in HORIZONS.tolist()]

    np.testing.assert_allclose(timed(benchmark, run, rounds=2), survival(MODELS["ou"]), rtol=1e-9)


@pytest.mark.parametrize("case", SIGMAS)
def test_nested_quad(benchmark, case):
    c, benchmark.extra_info["evaluations"] = timed(benchmark, nested_quad, SIGMAS[case], rounds=3)
    np.testing.assert_allclose(c * RATES[case], integrals(MODELS[case]).value, rtol=1e-9)


@pytest.mark.parametrize("case", SIGMAS)
def test_cubature(benchmark, case):
    c, benchmark.extra_info["evaluations"] = timed(benchmark, cubature, SIGMAS[case], rounds=3)
    np.testing.assert_allclose(c * RATES[case], integrals(MODELS[case]).value, rtol=1e-9)


@pytest.mark.parametrize(("names", "threads"), [(32, 1), (320, 1), (320, 2)])
def test_names(benchmark, names, threads):
    book = dsp.LevyOU(dsp.levy.TemperedStable(C, np.linspace(1, 3, names), Y), SPEED, 0)
    timed(benchmark, survival, book, threads=threads, rounds=10)


@pytest.mark.parametrize("order", [10, 100, 1000])
def test_order(benchmark, order):
    timed(benchmark, survival, MODELS["sigma"], np.arange(1, order + 1), rounds=3)
    benchmark.extra_info["evaluations"] = integrals(MODELS["sigma"], order - 1).evaluations
