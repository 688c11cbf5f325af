import math

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import dspfast as dsp


def tempered(C, M, Y):
    return lambda u, t, T: (T - t) * C * math.gamma(-Y) * ((M - 1j * u) ** Y - M**Y)


def square_root(u, t, T, speed=0.5, mean=0.04, vol=0.3, intensity=0.03):
    root = np.sqrt(speed**2 - 2j * u * vol**2)
    lost = -np.expm1(-root * (T - t))
    denominator = 2 * root + (speed - root) * lost
    A = (speed - root) * (T - t) / 2 + np.log(2 * root / denominator)
    return 2 * speed * mean / vol**2 * A + intensity * 2j * u * lost / denominator


PAIRS = {
    "gamma": (lambda u, t, T: -1.9 * (T - t) * np.log(1 - 0.5j * u), dsp.CMY(1.9, 2, 0)),
    "slow decay": (tempered(0.3, 0.01, 0.5), dsp.CMY(0.3, 0.01, 0.5)),
    "poisson": (lambda u, t, T: 3j * u * (T - t), dsp.Poisson(3)),
    "cir": (square_root, dsp.CIR(0.5, 0.04, 0.3, 0.03)),
}


@pytest.mark.parametrize("pair", PAIRS)
def test_a_cumulant_function_answers_as_its_closed_form_does(pair):
    psi, exact = PAIRS[pair]
    weight = np.array([0, 1, 2.5])
    model, exact = weight * dsp.CumulantHazard(psi), weight * exact
    T, n, t = [4, 0.5, 0.5 + 1e-9, 1], [1, 2, 5, 30], [0, 0.5, 0.25]
    for question, atol in [
        ("survival", 1e-12),
        ("default_probability", 1e-12),
        ("pmf", 1e-12),
        ("density", 1e-9),
    ]:
        got, expected = (getattr(each, question)(T, n, t=t) for each in (model, exact))
        assert_allclose(got, expected, rtol=0, atol=atol, err_msg=question)
    assert_allclose(model.count_mean(T, t=t), exact.count_mean(T, t=t), rtol=1e-9, atol=1e-15)
    assert_allclose(model.count_variance(T, t=t), exact.count_variance(T, t=t), 1e-8, 1e-12)


def test_orders_in_the_thousands_keep_their_absolute_accuracy():
    psi, exact = PAIRS["slow decay"]
    n = [10, 300, 3000]
    assert_allclose(dsp.CumulantHazard(psi).survival(5, n), exact.survival(5, n), 0, 1e-12)


def test_the_principal_logarithm_may_wrap():
    model = dsp.CumulantHazard(lambda u, t, T: np.log(np.exp(20j * u * (T - t))))
    k = np.arange(60)
    assert_allclose(model.pmf(1, k), stats.poisson.pmf(k, 20), rtol=0, atol=1e-12)


def test_the_hazard_need_not_be_infinitely_divisible():
    model = dsp.CumulantHazard(lambda u, t, T: np.log((np.exp(0.5j * u) + np.exp(2j * u)) / 2))
    k = np.arange(20)
    exact = (stats.poisson.pmf(k, 0.5) + stats.poisson.pmf(k, 2)) / 2
    assert_allclose(model.pmf(1, k), exact, rtol=0, atol=1e-12)


def test_the_density_is_from_the_left_and_leaves_out_atoms():
    rate = dsp.Steps([1, 2], [0.1, 0.5])
    exact = dsp.Poisson(rate) + dsp.RiskyDates([1], [0.2])
    model = dsp.CumulantHazard(lambda u, t, T: 1j * u * exact.count_mean(T, t=t))
    T = [0.9, 1, 1.01, 1.7]
    assert_allclose(model.density(T, [1, 2]), exact.density(T, [1, 2]), rtol=0, atol=1e-9)


def test_infinite_moments_are_errors():
    stable = dsp.CumulantHazard(lambda u, t, T: -(T - t) * np.sqrt(-1j * u))
    assert stable.survival(2) == pytest.approx(math.exp(-2), abs=1e-13)
    with pytest.raises(OverflowError):
        stable.count_mean(1)
    # What jumps with a tail like z**-1.5 give near u = 0.
    heavy = dsp.CumulantHazard(lambda u, t, T: 2j * u + (-1j * u) ** 1.5)
    assert heavy.count_mean(1) == pytest.approx(2)
    with pytest.raises(OverflowError):
        heavy.count_variance(1)


@pytest.mark.parametrize(
    ("psi", "error", "message"),
    [
        (lambda u, t, T: -np.abs(u), dsp.ConvergenceError, "analytic"),
        (lambda u, t, T: u, dsp.ConvergenceError, "real on the imaginary axis"),
        (lambda u, t, T: -1j * u, ValueError, "increasing hazard"),
        (lambda u, t, T: np.exp(1j * u), ValueError, "increasing hazard"),
        (lambda u, t, T: u * np.nan, ValueError, "psi must be finite"),
        (lambda u, t, T: u[:2], ValueError, "psi must return one value for each node"),
        (lambda u, t, T: None, ValueError, "psi must return numbers"),
        (lambda u, t, T: 1 // 0, ZeroDivisionError, "by zero"),
    ],
)
def test_a_bad_cumulant_function_is_an_error(psi, error, message):
    with pytest.raises(error, match=message):
        dsp.CumulantHazard(psi).survival(1, 3)


def jumps(transform):
    """Half a jump a year, of sizes with this characteristic function."""
    return dsp.CumulantHazard(lambda u, t, T: (T - t) * 0.5 * (transform(u) - 1))


def uniform(u):
    return (np.exp(1j * u) - 1) / (1j * u)


@pytest.mark.parametrize(
    ("transform", "mean", "square"),
    [
        (uniform, 1 / 2, 1 / 3),
        (lambda u: uniform(1e3 * u), 500, 1e6 / 3),
        (lambda u: uniform(0.01 * u), 0.005, 1e-4 / 3),
        (lambda u: uniform(u) ** 2, 1, 7 / 6),
        (lambda u: (np.exp(3j * u) - np.exp(2j * u)) / (1j * u), 2.5, 19 / 3),
        (lambda u: 2 * (1 + 1j * u - np.exp(1j * u)) / u**2, 1 / 3, 1 / 6),
        (lambda u: (uniform(u) + 1 / (1 - 20j * u)) / 2, 10.25, 400 + 1 / 6),
        (lambda u: -np.log(1 - 1j * u) / (1j * u), 1 / 2, 2 / 3),
    ],
)
def test_moments_are_right_for_a_formula_that_cancels_near_zero(transform, mean, square):
    assert jumps(transform).count_mean(5) == pytest.approx(2.5 * mean, rel=1e-9)
    assert jumps(transform).count_variance(5) == pytest.approx(2.5 * (mean + square), rel=1e-8)


def test_a_formula_that_cancels_and_has_a_heavy_tail_says_so():
    with pytest.raises(dsp.ConvergenceError, match="loses its digits near u = 0"):
        jumps(lambda u: uniform(u) + 2j * u + (-1j * u) ** 1.5).count_mean(5)


def test_no_event_is_answered_when_the_logarithm_is_singular_near_zero():
    # The count's generating function vanishes at z = i pi / 100.
    mixture = dsp.CumulantHazard(lambda u, t, T: np.log(np.exp(-100 + 1j * u) + np.exp(101j * u)))
    assert mixture.survival(1) == pytest.approx(2 * math.exp(-101), rel=1e-12)
