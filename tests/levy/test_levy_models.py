"""Every question, asked of a model by quadrature and of the same hazard in closed form."""

import math
import pickle

import mpmath as mp
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import integrate, stats

import dspfast as dsp
from dspfast.levy import Atoms, CompoundExponential, Density, Gamma, TemperedStable

C, M, Y = np.array([0.3, 0.02, 0]), np.array([2, 40, 1]), np.array([0.5, -1.5, 0.9])
JUMPS = TemperedStable(C, M, Y)
STEPS = dsp.Steps([0.7, 2.5, 3], [0.5, 0, 2])
SPEED = np.array([0.4, 25, 0])

PAIRS = {
    "constant": (dsp.CMY(C, M, Y, 1.5, 0.02),) * 2,
    "steps": (dsp.LevyHazard(JUMPS, STEPS, STEPS), dsp.CMY(C, M, Y, STEPS, STEPS)),
    "functions": (
        dsp.CMY(C, M, Y, lambda s: STEPS(s), lambda s: STEPS(s)),
        dsp.CMY(C, M, Y, STEPS, STEPS),
    ),
    "sigma": (dsp.LevyHazard(JUMPS, lambda s, z: 1.5 * z, 0.02), dsp.CMY(C, M, Y, 1.5, 0.02)),
    "density": (
        dsp.LevyHazard(Density(lambda z: np.exp(-3 * z) / z) + JUMPS, [1, 2, 3]),
        dsp.CMY(1, 3, 0, [1, 2, 3]) + dsp.CMY(C, M, Y, [1, 2, 3]),
    ),
    "ou": (dsp.LevyOU(CompoundExponential(1.2, M), SPEED, 0.03), dsp.GammaOU(SPEED, 1.2, M, 0.03)),
    "ou density": (
        dsp.LevyOU(Density(lambda z: 6 * np.exp(-5 * z)), SPEED, 0.03),
        dsp.GammaOU(SPEED, 1.2, 5, 0.03),
    ),
    "gamma ou": (dsp.GammaOU(SPEED, 1.2, M, 0.03),) * 2,
    "inverse gaussian ou": (dsp.InverseGaussianOU(SPEED, 1.2, M, 0.03),) * 2,
}


@pytest.mark.parametrize("method", ["bell", "malliavin"])
@pytest.mark.parametrize("pair", PAIRS)
def test_quadrature_answers_as_the_closed_form_does(pair, method):
    weight = np.array([[0], [1.7]])
    model, exact = (weight * each for each in PAIRS[pair])
    T, options = [4, 0.5, 2.5, 0.5 + 1e-6], {"t": [0.5, 0, 0.25], "hazard": 0.1}
    for question, arguments in [
        ("survival", ([1, 2, 7],)),
        ("default_probability", ([1, 3, 25],)),
        ("density", ([1, 2, 7],)),
        ("pmf", ([0, 1, 12],)),
        ("logpmf", ([0, 4],)),
        ("tilted_cumulants", (4,)),
        ("count_mean", ()),
        ("count_variance", ()),
    ]:
        got = getattr(model, question)(T, *arguments, method=method, **options)
        expected = getattr(exact, question)(T, *arguments, **options)
        assert_allclose(got, expected, rtol=1e-9, atol=1e-280, err_msg=question)


@pytest.mark.parametrize("pair", ["constant", "steps", "functions", "ou"])
def test_logpmf_goes_on_where_the_probability_underflows(pair):
    model, exact = (each[1] for each in PAIRS[pair])
    expected = exact.logpmf(4, [1, 400])
    assert expected[1] < -1000
    for method in ("bell", "malliavin"):
        assert_allclose(model.logpmf(4, [1, 400], method=method), expected, rtol=1e-11)


def test_logpmf_of_an_unknown_sigma_is_refused_rather_than_wrong():
    with pytest.raises(dsp.ConvergenceError, match="too small"):
        PAIRS["sigma"][0][1].logpmf(1, 400)


def test_one_atom_gives_the_neyman_type_a_law():
    def exact(k):
        terms = (
            mp.mpf(0.6) ** j / mp.factorial(j) * mp.exp(-0.01 * mp.mpf(j)) * (0.01 * mp.mpf(j)) ** k
            for j in range(400)
        )
        return float(mp.log(mp.fsum(terms) / mp.factorial(k)) - 0.6)

    k = [0, 1, 5, 100, 400]
    assert_allclose(dsp.LevyHazard(Atoms(0.01, 0.3)).logpmf(2, k), list(map(exact, k)), rtol=1e-11)


def test_a_sigma_of_time_and_size_matches_nested_quad():
    def coefficient(k):
        def integrand(v, s):
            jump = math.log1p(v * v * (1 + s))
            f = jump**k * math.exp(-jump) / math.factorial(k) if k else math.expm1(-jump)
            return f * math.exp(-2 * v * v) / (v * v)

        return integrate.dblquad(integrand, 1, 3, 0, 8, epsabs=0, epsrel=1e-12)[0]

    model = dsp.LevyHazard(TemperedStable(0.5, 2, 0.5), lambda s, z: np.log1p(z * (1 + s)))
    assert_allclose(model.quadrature(3, 3, t=1).value, list(map(coefficient, range(4))), rtol=1e-11)


def test_the_density_integrates_to_the_default_probability():
    model = dsp.LevyHazard(Gamma(1, 2), lambda s, z: np.tanh(z) * (1 + s), lambda s: 0.1 * s)
    nodes, weights = np.polynomial.legendre.leggauss(24)
    total = weights @ model.density(1 + nodes, [1, 2, 5])
    assert_allclose(total, model.default_probability(2, [1, 2, 5]), rtol=1e-10)


def test_an_infinite_jump_takes_every_order_at_once():
    model = dsp.LevyHazard(CompoundExponential(0.2, 1), lambda s, z: np.inf)
    assert_allclose(model.survival(3, [1, 2, 50]), math.exp(-0.6), rtol=1e-12)
    assert_allclose(model.density(3, [1, 50]), 0.2 * math.exp(-0.6), rtol=1e-12)


def test_a_heavy_tail_has_a_mean_but_no_variance():
    model = dsp.LevyHazard(Density(lambda z: z**-2.5, (1, np.inf)))
    assert model.count_mean(3) == pytest.approx(6, rel=1e-12)
    with pytest.raises(OverflowError):
        model.count_variance(3)
    with pytest.raises(OverflowError):
        dsp.LevyOU(Density(lambda z: z**-1.5), 1, 0).count_mean(3)


def test_gamma_jumps_make_negative_binomial_counts():
    k = np.arange(40)
    got = dsp.LevyHazard(Gamma(1.5, 2)).pmf(3, k, method="malliavin")
    assert_allclose(got, stats.nbinom.pmf(k, 4.5, 2 / 3), rtol=1e-11)


def test_a_name_gets_the_same_bits_alone_in_a_batch_and_on_any_thread():
    book = dsp.LevyOU(Gamma(1, np.linspace(1, 9, 70)) + Atoms([1, 2], [0.1, 0.2]), 0.5, 0.01)
    one, two = (book.survival([1, 5], [1, 3], method="malliavin", threads=n) for n in (1, 2))
    assert_array_equal(one, two)
    assert_array_equal(one[37], book[37].survival([1, 5], [1, 3], method="malliavin"))


def test_each_name_may_have_its_own_horizons():
    model, exact = PAIRS["functions"]
    T = [[5, 1], [0.2, 3], [2, 2]]
    assert_allclose(model.survival(T, 2, per_name=True), exact.survival(T, 2, per_name=True), 1e-10)


def test_no_names_give_an_empty_answer():
    model = dsp.LevyOU(Gamma(np.ones(0), 1), 1, 0)
    assert model.survival([1, 2]).shape == (0, 2)
    assert model.tilted_moments(1, 2).shape == model.quadrature(1, 2).value.shape == (0, 3)


def test_models_pickle_after_use():
    model = dsp.LevyOU(JUMPS + Atoms(1, 1), 0.5, 0.1) + dsp.LevyHazard(JUMPS, np.minimum, np.sqrt)
    expected = model.survival(0.5)
    assert_array_equal(pickle.loads(pickle.dumps(model)).survival(0.5), expected)


@pytest.mark.parametrize(
    "model", [dsp.CIR(1, 1, 1, 1), dsp.CMY(1, 1, 0) + dsp.CumulantHazard(lambda u, t, T: 0)]
)
def test_theorem_two_needs_a_levy_hazard(model):
    with pytest.raises(ValueError, match="Levy hazard"):
        model.survival(1, method="malliavin")
    with pytest.raises(ValueError, match="Levy hazard"):
        model.tilted_moments(1, 2)
