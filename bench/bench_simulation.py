"""Simulation: hazards and term structures against NumPy, vectorised over paths."""

import numpy as np
import pytest

import dspfast as dsp
from dspfast import levy
from dspfast.term_structure import Curve, Dynamics
from targets import Ratio

PATHS = 10_000
HORIZON = 5
SPEED, MEAN, VOL, INTENSITY = 0.5, 0.02, 0.1, 0.015

MODELS = {
    "CIR": dsp.CIR(SPEED, MEAN, VOL, INTENSITY),
    "GammaOU": dsp.GammaOU(0.4, 1.2, 40, 0.01),
    "InverseGaussianOU": dsp.InverseGaussianOU(0.4, 0.1, 5, 0.01),
    "CMY": dsp.CMY(0.05, 2, 0.7),
    "Sato": dsp.Sato(0.05, 2, 0.4, 1),
    "sigma": dsp.LevyHazard(levy.TemperedStable(0.5, 2, 0.5), lambda s, z: np.log1p(z * (1 + s))),
}

RATIOS = [
    Ratio("CIR: NumPy trapezoid over simulate", "test_numpy_cir", "test_hazard[CIR]"),
    Ratio("CIR: one thread over two", "test_hazard[CIR]", "test_cir_on_two_threads"),
    Ratio("Term structure: NumPy over simulate", "test_numpy_bonds", "test_bonds[1]"),
    Ratio("Term structure: one thread over two", "test_bonds[1]", "test_bonds[2]"),
]


def measure(benchmark, work):
    benchmark.extra_info["paths"] = PATHS
    return benchmark.pedantic(work, rounds=3)


@pytest.mark.parametrize("model", MODELS)
def test_hazard(benchmark, model):
    measure(benchmark, lambda: MODELS[model].simulate(HORIZON, PATHS, seed=1, threads=1))


def test_cir_on_two_threads(benchmark):
    measure(benchmark, lambda: MODELS["CIR"].simulate(HORIZON, PATHS, seed=1, threads=2))


def test_numpy_cir(benchmark):
    """The same steps and exact transitions, with the trapezoid rule and no jump times."""
    h = 1 / 16
    scale = VOL**2 * -np.expm1(-SPEED * h) / (4 * SPEED)

    def work():
        random = np.random.default_rng(1)
        now, hazard = np.full(PATHS, INTENSITY), np.zeros(PATHS)
        for _ in range(round(HORIZON / h)):
            centre = now * np.exp(-SPEED * h) / scale
            later = scale * random.noncentral_chisquare(4 * SPEED * MEAN / VOL**2, centre)
            hazard += (now + later) * h / 2
            now = later
        return hazard

    assert measure(benchmark, work).mean() == pytest.approx(MODELS["CIR"].count_mean(5), rel=0.02)


CURVE = Curve(0.05, [1, 3], 0.3)
FORWARD_VOL, PREMIUM_VOL = np.array([0.02, 0]), np.array([0.024, 0.018])


def news(s, u):
    return 0.4 * np.exp(s - u)


@pytest.mark.parametrize("threads", [1, 2])
def test_bonds(benchmark, threads):
    dynamics = Dynamics(FORWARD_VOL, PREMIUM_VOL, news)
    options = {"seed": 1, "spread": 0.02, "events": False, "threads": threads}
    # Tabulating the coefficients costs as much as some 2,000 paths, and takes one thread.
    benchmark.extra_info["scale"] = 1 / 5
    measure(benchmark, lambda: dynamics.simulate(CURVE, HORIZON, HORIZON, 5 * PATHS, **options))


def test_numpy_bonds(benchmark):
    """Euler steps on the same grid, with a count of dates in each cell of maturities."""
    h, cells = 0.1, 50

    def work():
        random = np.random.default_rng(1)
        forward, premium = np.full((PATHS, cells), 0.05 * h), np.full((PATHS, cells), 0.3)
        dates = np.zeros((PATHS, cells))
        dates[:, [9, 29]] = 1
        for step in range(cells):
            f, g, live = forward[:, step:], premium[:, step:], dates[:, step:]
            expected = news(0, h * np.arange(cells - step)) * h * h
            live += random.poisson(expected, live.shape)
            f += np.expm1(-g) * expected
            shock = np.sqrt(h) * random.standard_normal((2, PATHS, 1))
            for b, beta, dW in zip(FORWARD_VOL * h, PREMIUM_VOL, shock, strict=True):
                vol = b + beta * live
                f += b * dW + h * vol * (np.cumsum(vol, axis=1) - vol / 2)
                g += beta * dW
        return np.exp(-(forward + dates * premium).sum(axis=1))

    assert measure(benchmark, work).mean() == pytest.approx(CURVE.bond_price(HORIZON), rel=0.02)
