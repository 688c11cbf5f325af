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
def test_random_points_of_the_domain_meet_the_stated_accuracy(model, remembered):
    for seed in range(25):
        case = remembered(sweep.case, model, seed)
        for quantity, error in sweep.errors(*case).items():
            assert error <= sweep.TOLERANCES[quantity], (quantity, case[:4])


def test_every_instruction_set_meets_the_stated_accuracy():
    done = subprocess.run([sys.executable, sweep.__file__, "6"], capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    assert "\nbaseline" in done.stdout


def long_law(model, parameters, T, order):
    with mp.workdps(150):
        pmf = oracle.exponent(model, parameters, T, order).exp().terms
        return floats(pmf), floats(np.cumsum(pmf)), floats(1 - np.cumsum(pmf))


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
def test_orders_beyond_a_thousand_meet_the_stated_accuracy(model, parameters, T, remembered):
    order = 1100
    pmf, survival, default = remembered(long_law, model, parameters, T, order)
    hazard, k = getattr(dsp, model)(*parameters), np.arange(order + 1)
    for names in (hazard, np.ones(4) * hazard):  # one name goes along the orders, several in lanes
        for got, expected, rtol, atol in [
            (names.survival(T, k + 1), survival, 1e-10, 1e-280),
            (names.pmf(T, k), pmf, 1e-9, 1e-280),
            (names.default_probability(T, k + 1), default, 1e-9, 1e-120),
        ]:
            assert_allclose(got, np.broadcast_to(expected, got.shape), rtol=rtol, atol=atol)


@pytest.mark.parametrize("x", [3.99, 4.01, 5.49])
def test_two_hundred_events_do_not_magnify_the_errors_where_cir_changes_method(x):
    parameters = (0.013, 5, 0.46, 75)
    T = 2 * x / np.hypot(parameters[0], np.sqrt(2) * parameters[2])
    with mp.workdps(80):
        expected = floats(np.cumsum(oracle.exponent("CIR", parameters, T, 199).exp().terms))
    assert_allclose(dsp.CIR(*parameters).survival(T, np.arange(1, 201)), expected, rtol=5e-13)


def test_counts_of_very_different_sizes_share_a_block():
    means, k = np.geomspace(0.01, 3500, 16), np.arange(0, 4001, 50)
    with mp.workdps(40):
        logs = floats([[j * mp.log(m) - m - mp.loggamma(j + 1) for j in k.tolist()] for m in means])
    assert_allclose(dsp.Poisson(means).logpmf(1, k), logs, rtol=1e-12)
    assert_allclose(dsp.Poisson(means).pmf(1, k), np.exp(logs), rtol=1e-11, atol=1e-280)


@pytest.mark.parametrize("weight", [1, 125, 1e5])
def test_jump_cir_keeps_its_digits_where_its_closed_form_is_zero_over_zero(weight):
    """The divisor variance - 2 speed m - 2 m^2 (1 - z) vanishes at these z, all in one block."""
    speed, m, T = 0.3, 0.1 * weight, 6
    roots = np.array([-1.2, -1, -0.7, -0.4, -0.1, -1e-9, 1e-9, 0.05, 0.2, 0.5, 0.7, 0.9, 1 + 1e-9])
    vols = np.sqrt(2 * speed * m + 2 * m * m * (1 - roots))
    laws = [oracle.law("JumpCIR", (speed, 0.02, vol, 0.01, 0.3, m), T, 12) for vol in vols]
    book, k = dsp.JumpCIR(speed, 0.02, vols, 0.01, 0.3, m), np.arange(13)
    for name in laws[0]:
        got = getattr(book, name)(T, k + (name != "pmf"))
        assert_allclose(got, floats([law[name] for law in laws]), rtol=sweep.TOLERANCES[name])


def test_products_of_parameters_may_leave_the_range_of_float64():
    """Scaling time by 1e-200, or the jumps and their decay together, changes no probability."""
    n, scale = np.arange(1, 25), 1e200
    for extreme, T, plain in [
        (
            dsp.CIR(*(scale * np.array([0.5, 0.3, 0.4, 0.2]))),
            2 / scale,
            dsp.CIR(0.5, 0.3, 0.4, 0.2),
        ),
        (dsp.CMY(1e-300, 2e-100, -3, 1e-100), 2, dsp.CMY(1, 2, -3)),
        (1e300 * dsp.GammaOU(0.5, 2, 3e300, 1e-301), 2, dsp.GammaOU(0.5, 2, 3, 0.1)),
    ]:
        assert_allclose(extreme.pmf(T, n), plain.pmf(2, n), rtol=1e-12)
        assert extreme.count_variance(T) == pytest.approx(plain.count_variance(2), rel=1e-13)


STEPS = dsp.Steps([1, 2], [0.01, 0.02])


@pytest.mark.parametrize(
    ("model", "before", "after"),
    [
        (dsp.Poisson(STEPS), 0.01, 0.02),
        (dsp.Poisson(lambda s: np.where(s <= 1, 0.01, 0.02)), 0.01, 0.02),
        (dsp.Poisson(lambda s: np.where(s < 1, 0.01, 0.02)), 0.01, 0.02),
        (dsp.CMY(0, 1, 0, drift=STEPS), 0.01, 0.02),
        (dsp.CMY(1, 1, 0, scale=STEPS), np.log(1.01), np.log(1.02)),
    ],
)
def test_density_on_a_step_is_from_the_left_except_at_the_valuation_time(model, before, after):
    assert model.density(1, t=1) == pytest.approx(after, rel=1e-12)
    assert model.density(1) == pytest.approx(before * np.exp(-before), rel=1e-9)


@pytest.mark.parametrize("question", ["survival", "default_probability", "pmf", "density"])
def test_a_psi_that_gives_negative_probabilities_is_refused(question):
    law = np.polynomial.Polynomial([0.7, 0.25, 0.1, -0.05])
    model = dsp.CumulantHazard(lambda u, t, T: (T - t) * np.log(law(1 + 1j * u)))
    with pytest.raises((dsp.ConvergenceError, ValueError), match="psi is not the cumulant"):
        getattr(model, question)(1, 4)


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


@pytest.mark.parametrize(("order", "intensity"), [(0, 0.02), (6, 0.02), (150, 0.02), (150, 400)])
def test_tilted_cumulants_are_the_derivatives_of_the_exponent_at_zero(order, intensity):
    parameters = (0.4, 0.03, 0.05, intensity)  # c_150 underflows, but 150! c_150 does not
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
