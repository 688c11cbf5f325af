import math
import pickle

import mpmath as mp
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import special, stats

import dspfast as dsp
from dspfast.levy import Atoms, CompoundExponential, Density, Gamma, InverseGaussian, TemperedStable


def assert_covers(integral, exact, rtol=1e-10):
    assert np.all(np.abs(integral.value - exact) <= integral.error)
    assert np.all(integral.error <= rtol * np.abs(exact))


@pytest.mark.parametrize("Y", [-3, -1, 0, 0.5, 0.95, 0.999])
@pytest.mark.parametrize("M", [1e-3, 2, 1e6])
def test_moments_of_tempered_stable_jumps_are_gamma_functions(M, Y):
    density = Density(lambda z: 0.3 * np.exp(-M * z) * z ** (-1 - Y))
    for power in (1, 2, 3):
        exact = float(0.3 * mp.gamma(power - mp.mpf(Y)) * mp.mpf(M) ** (mp.mpf(Y) - power))
        for measure in (TemperedStable(0.3, M, Y), density):
            assert_covers(measure.integrate(lambda z, power=power: z**power), exact)


@pytest.mark.parametrize(
    ("measure", "law"),
    [
        (Gamma(1.5, 4), stats.gamma(1.5, scale=1 / 4)),
        (InverseGaussian(1.5, 4), stats.invgauss(1 / (1.5 * 4), scale=1.5**2)),
    ],
)
def test_a_year_of_jumps_has_the_named_law(measure, law):
    exponent = measure.integrate(lambda z: np.expm1(-z)).value
    assert math.exp(exponent) == pytest.approx(law.expect(lambda x: math.exp(-x)), rel=1e-8)
    assert measure.integrate(lambda z: z).value == pytest.approx(law.mean(), rel=1e-12)


def test_limits_broadcast_with_the_names():
    rate, decay, lower = np.array([[1.0], [2.0]]), 3.0, np.array([0, 0.1, 5, 100])
    tails = CompoundExponential(rate, decay).integrate(lambda z: 1, lower)
    assert tails.value.shape == tails.error.shape == (2, 4)
    assert_allclose(tails.value, rate * np.exp(-decay * lower), rtol=1e-12)
    assert_covers(Gamma(1, 1).integrate(lambda z: 1, 1e-200), special.exp1(1e-200))
    assert_covers(TemperedStable(1, 1, 0.5).integrate(lambda z: z, 0, 1e-120), 2e-60)
    assert Gamma(1, 1).integrate(lambda z: 1, 2, 2).value == 0


def test_an_atom_on_a_limit_belongs_to_the_range_below_it():
    atoms = Atoms([1, 2, 3], [[10, 20, 30], [1, 0, 3]])
    assert atoms.integrate(lambda z: z, 1, 2).value.tolist() == [40, 0]
    assert atoms.integrate(lambda z: z).value.tolist() == [140, 10]


def test_a_sum_integrates_its_parts():
    total = sum([Gamma([1, 2], 4), Atoms(3, 0.5), Density(lambda z: 1, (1, 2))])
    assert_covers(total.integrate(lambda z: z), np.array([3.25, 3.5]))
    assert total[1].integrate(lambda z: z).value == pytest.approx(3.5)


@pytest.mark.parametrize(
    ("density", "support", "mass"),
    [
        (stats.norm(5, 0.005).pdf, (0, np.inf), 1),
        (stats.lognorm(0.01, scale=1e-6).pdf, (0, np.inf), 1),
        (lambda z: np.exp(-z) + 1e-3 * stats.norm(0.7, 0.001).pdf(z), (0, np.inf), 1.001),
        (lambda z: (z > 700) & (z < 710), (0, np.inf), 10),
        (lambda z: z**50 * np.exp(-z) / float(math.factorial(50)), (0, np.inf), 1),
        (lambda z: z**-4 * np.exp(-1 / z), (0, np.inf), 2),
        (lambda z: z**-1.03125, (1, np.inf), 32),
        (lambda z: np.sqrt(1 - z), (0, 1), 2 / 3),
        (lambda z: (1 - z) ** -0.5, (0, 1), 2),
        (lambda z: (z - 3) ** -0.25 * np.exp(3 - z), (3, np.inf), math.gamma(0.75)),
        (lambda z: 1, (1024, 1024 + 2**-20), 2**-20),
        (lambda z: np.interp(z, np.arange(201), np.arange(201) % 2), (0, 200), 100),
    ],
)
def test_the_mass_of_a_density_is_found_wherever_it_lies(density, support, mass):
    assert_covers(Density(density, support).integrate(lambda z: 1), mass)


def test_a_pole_that_float64_cannot_resolve_shows_in_the_error():
    measure, exact = CompoundExponential(1, 1), 2 * special.dawsn(1)
    assert_covers(measure.integrate(lambda z: (1 - z) ** -0.5, 0, 1, rtol=1e-6), exact, 1e-6)
    with pytest.raises(dsp.ConvergenceError, match="rtol"):
        measure.integrate(lambda z: (1 - z) ** -0.5, 0, 1)


def test_a_function_may_change_sign():
    flat = Density(lambda z: 1, (0, 2 * math.pi))
    cancelled = flat.integrate(np.sin)
    assert abs(cancelled.value) <= cancelled.error < 1e-9
    assert_covers(CompoundExponential(1, 1).integrate(np.log), -np.euler_gamma)


def test_evaluations_are_the_nodes_that_the_function_saw_after_the_scan():
    sizes = []
    integral = Atoms([1, 2], [3, 4]).integrate(lambda z: (sizes.append(z.size), z)[1])
    assert integral.evaluations == sum(sizes)
    integral = Gamma(1, 2).integrate(lambda z: (sizes.append(z.size), np.minimum(z, 0.3))[1])
    assert integral.evaluations in np.cumsum(sizes[::-1])


@pytest.mark.parametrize(
    ("measure", "function"),
    [
        (Gamma(1, 1), lambda z: 1),
        (TemperedStable(1, 1, 0.5), np.sqrt),
        (Density(lambda z: z**-2, (1, np.inf)), lambda z: z),
        (Density(lambda z: np.exp(-z)), np.exp),
        (Density(lambda z: 1 / (2 - z), (1, 2)), lambda z: 1),
        (Density(lambda z: 1 / (z * np.log(z)), (2, np.inf)), lambda z: 1),
        (CompoundExponential(1, 1), lambda z: 1 / (np.abs(z - 1.1) + 1e-300)),
    ],
)
def test_a_divergent_integral_is_an_error(measure, function):
    with pytest.raises(dsp.ConvergenceError, match="diverge"):
        measure.integrate(function)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: TemperedStable(1, 1, [0, 1]), "Y must be finite and below 1, got 1.0 at entry 1"),
        (lambda: Gamma(1, 0), "b must be finite and positive"),
        (lambda: Atoms([1, 2], [1, 2, 3]), "one entry for each atom"),
        (lambda: Atoms([-1], [1]), "sizes must be finite and positive"),
        (lambda: Density(3), "function must be a function"),
        (lambda: Density(np.exp, (-1, 1)), "support must be zero or more"),
        (lambda: Density(np.exp, (2, 1)), "lower < upper"),
        (lambda: Gamma([1, 2], 1) + Gamma([1, 2, 3], 1), "does not broadcast"),
        (lambda: Gamma(1, 1).integrate(np.sin, 2, 1), "upper must be at least lower"),
        (lambda: CompoundExponential(1e200, 1e200).integrate(np.sin), "beyond the range"),
        (lambda: dsp.LevyHazard(np.exp), "wrap a density"),
    ],
)
def test_bad_parameters_are_named(make, message):
    with pytest.raises(ValueError, match=message):
        make()


def test_measures_are_values():
    measure = InverseGaussian([1, 2], 3) + Atoms([1, 2], [3, 4]) + Density(np.sin, (0, 1))
    copy = pickle.loads(pickle.dumps(measure))
    assert copy == measure
    assert hash(copy) == hash(measure)
    assert measure[0] != measure[1]
