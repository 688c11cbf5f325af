"""The closed forms against mpmath."""

import subprocess
import sys

import numpy as np
import pytest
from mpmath import mp
from numpy.testing import assert_allclose

import dspfast as dsp
import oracle
import sweep


def floats(values):
    return np.array(values, dtype=float)


@pytest.mark.parametrize("model", sweep.MODELS)
def test_random_points_of_the_domain_meet_the_stated_accuracy(model):
    for seed in range(40):
        case = sweep.case(model, seed)
        for quantity, error in sweep.errors(*case).items():
            assert error <= sweep.TOLERANCES[quantity], (quantity, case[:4])


def test_both_instruction_sets_meet_the_stated_accuracy():
    done = subprocess.run([sys.executable, sweep.__file__, "12"], capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    assert "\nbaseline" in done.stdout


@pytest.mark.parametrize(
    ("model", "parameters", "T"),
    [
        ("CIR", (0.5, 200, 2, 180), 5),  # P(N = 0) underflows
        ("CIR", (25, 3, 2, 1), 100),
        ("CIR", (0.001, 0.05, 2, 0.5), 100),  # c_k falls by 1 in 10,000 a step
        ("JumpCIR", (0.3, 2, 1.3, 1.5, 0.02, 25), 5),  # its recurrence runs downwards
        ("JumpCIR", (0.1, 0.1, 2, 0.1, 3, 0.05), 20),  # and upwards
        ("GammaOU", (2, 20, 0.05, 100), 3),
        ("InverseGaussianOU", (0.3, 20, 0.1, 300), 4),
        ("CMY", (20, 0.3, 0.9, 1, 10), 5),
        ("CMY", (1e-9, 0.01, 0.5, 1, 2), 1),  # a faint heavy tail under a Poisson bulk
    ],
)
def test_orders_beyond_a_thousand_meet_the_stated_accuracy(model, parameters, T):
    order = 1100
    with mp.workdps(150):
        pmf = oracle.exponent(model, parameters, T, order).exp().terms
        survival = np.cumsum(pmf)
        default = floats(1 - survival)
    hazard, k = getattr(dsp, model)(*parameters), np.arange(order + 1)
    assert_allclose(hazard.survival(T, k + 1), floats(survival), rtol=1e-10, atol=1e-280)
    assert_allclose(hazard.pmf(T, k), floats(pmf), rtol=1e-9, atol=1e-280)
    assert_allclose(hazard.default_probability(T, k + 1), default, rtol=1e-9, atol=1e-120)


@pytest.mark.parametrize("model", sweep.MODELS)
def test_density_is_the_derivative_of_the_default_probability(model):
    for seed in range(15):
        parameters, t, T, order = sweep.point(model, seed)
        order = min(order, 20)
        got = getattr(dsp, model)(*parameters).density(T, np.arange(order + 1) + 1, t=t)
        expected = floats(oracle.density(model, parameters, T, order, t))
        assert_allclose(got, expected, rtol=1e-10, atol=1e-280, err_msg=str((parameters, t, T)))


@pytest.mark.parametrize("model", sweep.MODELS)
def test_mean_and_variance_are_derivatives_of_the_exponent_at_one(model):
    for seed in range(15):
        parameters, t, T, _ = sweep.point(model, seed)
        with mp.workdps(400):
            s = oracle.Series([mp.mpf(10) ** -60, -mp.one, mp.zero])
            _, first, second = oracle.EXPONENTS[model](s, *map(mp.mpf, (t, T, *parameters))).terms
        hazard = getattr(dsp, model)(*parameters)
        assert hazard.count_mean(T, t=t) == pytest.approx(float(first), rel=1e-13, abs=0)
        variance = float(first + 2 * second)
        assert hazard.count_variance(T, t=t) == pytest.approx(variance, rel=1e-13, abs=0)


@pytest.mark.parametrize("order", [0, 6, 150])
def test_tilted_cumulants_are_the_derivatives_of_the_exponent_at_zero(order):
    parameters = (0.4, 0.03, 0.05, 0.02)  # c_150 underflows, but 150! c_150 does not
    c = oracle.converged(lambda: oracle.exponent("CIR", parameters, 2, order).terms[: order + 1])
    expected = floats([mp.factorial(k) * term for k, term in enumerate(c)])
    assert_allclose(dsp.CIR(*parameters).tilted_cumulants(2, order), expected, rtol=1e-11)


def test_a_tilted_cumulant_beyond_float64_is_an_error():
    with pytest.raises(OverflowError, match="range of float64"):
        dsp.CMY(1, 0.1, 0.5).tilted_cumulants(1, 200)


@pytest.mark.parametrize("question", ["logpmf", "tilted_cumulants"])
def test_a_model_that_cannot_reach_so_far_says_so(question):
    with pytest.raises(dsp.ConvergenceError, match="too small"):
        getattr(dsp.JumpCIR(0.5, 0.02, 0.01, 0.01, 0.1, 0.001), question)(1, 250)
