"""Hidden-barrier survival against a plain NumPy inversion along vertical lines."""

import numpy as np
import pytest
from scipy.special import erfc

import dspfast as dsp
from targets import Ratio

DRIFT, NU, SIGMA, THETA = -0.02, 0.1, 0.15, 0.01
MODEL = dsp.structural.VarianceGamma(DRIFT, NU, SIGMA, THETA)
HORIZONS, DISTANCES = np.linspace(0.1, 5, 50), np.linspace(0, 0.3, 20)

RATIOS = [
    Ratio("50 x 20 grid, NumPy over dspfast", "test_numpy_grid", "test_grid[1]", at_least=10),
    Ratio("curve of 50 horizons, NumPy over dspfast", "test_numpy_curve", "test_curve"),
    Ratio("one value, NumPy over dspfast", "test_numpy_value", "test_value"),
    Ratio("50 x 20 grid, one thread over two", "test_grid[1]", "test_grid[2]"),
    Ratio("32 processes, one thread over two", "test_book[1]", "test_book[2]"),
]


def numpy_survival(h, x):
    """A setting that just keeps to 1e-7 on this grid. It estimates no error."""
    terms, step = 30, 0.04
    k = np.arange(-terms, terms + 1)
    nodes = 9 + 1j * np.pi * k
    weights = np.exp(nodes) * erfc(4.5 * (2 * np.abs(k) / terms - 1)) / 4
    q, z = nodes[terms:] / h, np.append(1, nodes / x if x else [])
    half = int((22 + np.log(max(abs(q[-1]), abs(z[-1])))) / step)
    y = (np.arange(-half, half)[:, None] + 0.5) * step
    w = 1j * np.sinh(y)
    psi = DRIFT * w - np.log(1 - NU * w * (THETA + SIGMA**2 * w / 2)) / NU
    kernel = z * np.cosh(y) * (step / (2 * np.pi)) / (w * (z - w))
    lost = -np.expm1(-np.log(1 - psi / q).T @ kernel)
    inner = (lost[:, :1] - lost[:, 1:] / z[1:]) / (z[1:] - 1) @ weights / x if x else lost[:, 0]
    series = (weights[terms:] * inner / q).real / h
    return 1 - 2 * series.sum() + series[0]


def time_numpy(benchmark, horizons, distances, whole):
    def run():
        return [[numpy_survival(h, x) for x in distances] for h in horizons]

    benchmark.extra_info["scale"] = whole / (len(horizons) * len(distances))
    found = benchmark.pedantic(run, rounds=5)
    assert np.abs(found - MODEL.survival(horizons, distances)).max() < 1e-7


def test_numpy_grid(benchmark):
    time_numpy(benchmark, HORIZONS[::25], DISTANCES, HORIZONS.size * DISTANCES.size)


def test_numpy_curve(benchmark):
    time_numpy(benchmark, HORIZONS[::10], [0.0585], HORIZONS.size)


def test_numpy_value(benchmark):
    time_numpy(benchmark, [1], [0.0585], 1)


@pytest.mark.parametrize("threads", [1, 2])
def test_grid(benchmark, threads):
    benchmark.pedantic(lambda: MODEL.survival(HORIZONS, DISTANCES, threads=threads), rounds=10)


def test_curve(benchmark):
    benchmark.pedantic(lambda: MODEL.survival(HORIZONS, 0.0585, threads=1), rounds=10)


def test_value(benchmark):
    benchmark.pedantic(lambda: MODEL.survival(1, 0.0585, threads=1), rounds=10)


@pytest.mark.parametrize("threads", [1, 2])
def test_book(benchmark, threads):
    book = dsp.structural.VarianceGamma(DRIFT, NU, np.linspace(0.1, 0.4, 32), THETA).at(0.1)
    benchmark.pedantic(lambda: book.survival([1, 3, 5, 10], threads=threads), rounds=3)


def test_swap_curve(benchmark):
    model = MODEL.at(0.0585)
    benchmark.pedantic(
        lambda: dsp.cds_spread(model, [1, 3, 5, 10], rate=0.03, recovery=0.4), rounds=5
    )


def test_ten_thousand_simulated_steps(benchmark):
    benchmark.pedantic(lambda: MODEL.simulate(HORIZONS, 200, seed=1, threads=1), rounds=3)
