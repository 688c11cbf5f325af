"""Closed forms: 100,000 names x 10 horizons x 10 orders"""

import signal
import subprocess
import sys
import time

import numpy as np
import pytest
import QuantLib as ql
from numpy.testing import assert_allclose

import dspfast as dsp
import rivals
from targets import Ratio

NAMES = 100_000
HORIZONS = np.array([0.25, 0.5, 1, 2, 3, 4, 5, 7, 10, 15])
ORDERS = np.arange(1, 11)
SAMPLE = 1000  # names, for the rivals that loop in Python

OU = {"speed": (0.1, 1), "a": (0.2, 2), "b": (5, 60), "intensity": (0.002, 0.08)}
RANGES = {
    "CMY": {"C": (0.01, 0.5), "M": (0.5, 10), "Y": (0.05, 0.9), "drift": (0, 0.02)},
    "GammaOU": OU,
    "InverseGaussianOU": OU,
    "CIR": {
        "speed": (0.1, 0.6),
        "mean": (0.005, 0.08),
        "vol": (0.03, 0.25),
        "intensity": (0.002, 0.08),
    },
}
RANGES["JumpCIR"] = RANGES["CIR"] | {"jump_rate": (0.01, 0.3), "jump_mean": (0.02, 0.2)}
FLOOR_TARGETS = {"CMY": 2, "GammaOU": 2, "InverseGaussianOU": 2.5, "CIR": 2.5, "JumpCIR": 8}

RATIOS = [
    *(
        Ratio(f"{kind} over np.full", f"test_survival[{kind}]", "test_floor", at_most=target)
        for kind, target in FLOOR_TARGETS.items()
    ),
    *(
        Ratio(
            f"{kind}: default_probability over np.full",
            f"test_default_probability[{kind}]",
            "test_floor",
            at_most=5 if kind == "CIR" else None,
        )
        for kind in RANGES
    ),
    *(
        Ratio(
            f"{kind}: default_probability over survival",
            f"test_default_probability[{kind}]",
            f"test_survival[{kind}]",
            at_most=None if kind == "JumpCIR" else 3,
        )
        for kind in RANGES
    ),
    Ratio("pmf of large counts over np.full", "test_large_counts", "test_floor", at_most=6),
    *(
        Ratio(
            f"{kind}: one thread over two",
            f"test_survival[{kind}]",
            f"test_two_threads[{kind}]",
            at_least=1.7,
        )
        for kind in RANGES
    ),
    Ratio(
        "Gamma-OU: a plain Python loop over dspfast",
        "test_pure_python",
        "test_survival[GammaOU]",
        at_least=100,
    ),
    Ratio(
        "Gamma-OU: numba over dspfast",
        "test_rival[with_numba]",
        "test_survival[GammaOU]",
        at_least=4,
    ),
    Ratio(
        "Gamma-OU: NumPy over dspfast",
        "test_rival[with_numpy]",
        "test_survival[GammaOU]",
        at_least=7,
    ),
    Ratio(
        "CIR, n = 1: QuantLib loop over dspfast", "test_quantlib", "test_first_jump", at_least=100
    ),
]


def book(kind, names=NAMES):
    rng = np.random.default_rng(0)
    parameters = {name: rng.uniform(*ends, names) for name, ends in RANGES[kind].items()}
    return getattr(dsp, kind)(**parameters)


def test_floor(benchmark):
    benchmark(np.full, (NAMES, HORIZONS.size, ORDERS.size), 0.5)


@pytest.mark.parametrize("kind", RANGES)
def test_survival(benchmark, kind):
    benchmark(book(kind).survival, HORIZONS, ORDERS, threads=1)


@pytest.mark.parametrize("kind", RANGES)
def test_two_threads(benchmark, kind):
    benchmark(book(kind).survival, HORIZONS, ORDERS, threads=2)


@pytest.mark.parametrize("kind", RANGES)
def test_default_probability(benchmark, kind):
    benchmark(book(kind).default_probability, HORIZONS, ORDERS, threads=1)


def test_large_counts(benchmark):
    """10,000 names that expect about 200 events in a year, for k = 0..400."""
    model = dsp.CIR(1, np.random.default_rng(0).uniform(150, 250, 10_000), 2, 200)
    pmf = benchmark(model.pmf, 1, np.arange(401), threads=1)
    assert_allclose(pmf @ np.arange(401), model.count_mean(1), rtol=1e-9)


def test_first_jump(benchmark):
    benchmark(book("CIR").survival, HORIZONS, threads=1)


def test_scalar_call(benchmark):
    benchmark(book("CIR")[0].survival, 5.0, 3)


def test_scalar_call_with_keywords(benchmark):
    benchmark(book("CIR")[0].survival, 5.0, 3, t=1.0, count=1)


def test_pure_python(benchmark):
    model = book("GammaOU", SAMPLE)
    benchmark.extra_info["scale"] = NAMES / SAMPLE
    arrays = (model.speed, model.a, model.b, model.intensity, HORIZONS)
    result = benchmark(rivals.with_loops, *(array.tolist() for array in arrays), ORDERS.size)
    assert_allclose(result, model.survival(HORIZONS, ORDERS), rtol=1e-12)


@pytest.mark.parametrize("rival", [rivals.with_numba, rivals.with_numpy])
def test_rival(benchmark, rival):
    model = book("GammaOU")
    arguments = (model.speed, model.a, model.b, model.intensity, HORIZONS, ORDERS.size)
    assert_allclose(rival(*arguments), model.survival(HORIZONS, ORDERS), rtol=1e-12)
    benchmark(rival, *arguments)


def test_quantlib(benchmark):
    model = book("CIR", 4 * SAMPLE)
    model = model[2 * model.speed * model.mean > model.vol**2][:SAMPLE]  # QuantLib needs Feller
    rows = np.column_stack([model.intensity, model.mean, model.speed, model.vol]).tolist()
    horizons = HORIZONS.tolist()

    def loop():
        curves = []
        for row in rows:
            bond = ql.CoxIngersollRoss(*row).discountBond
            curves.append([bond(0.0, T, row[0]) for T in horizons])
        return curves

    benchmark.extra_info["scale"] = NAMES / len(rows)
    assert_allclose(benchmark(loop), model.survival(HORIZONS), rtol=1e-11)


def test_memory(benchmark):
    """The peak resident size of a fresh process during the call, less its inputs and result."""
    code = """
import numpy as np, dspfast as dsp
def kilobytes(label):
    return int(open("/proc/self/status").read().split(label)[1].split()[0])
model = dsp.CIR(*np.random.default_rng(0).uniform(0.03, 0.25, (4, 100_000)))
before = kilobytes("VmRSS:")
result = model.survival(np.linspace(1, 15, 10), np.arange(1, 11))
print(((kilobytes("VmHWM:") - before) * 1024 - result.nbytes) / 1e6)
"""
    output = benchmark.pedantic(subprocess.check_output, ([sys.executable, "-c", code],))
    benchmark.extra_info["MB beyond inputs and result (under 32)"] = round(float(output), 1)


def test_ctrl_c(benchmark):
    """From the signal to the exit of a process that is deep in a recursion of order 100,000."""
    code = "import dspfast; print(flush=True); dspfast.CMY([1] * 64, 0.01, 0.5).survival(5, 10**5)"
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", code], **pipes) as child:
        child.stdout.readline()
        time.sleep(0.5)
        benchmark.pedantic(lambda: (child.send_signal(signal.SIGINT), child.wait()))
        assert b"KeyboardInterrupt" in child.stderr.read()
