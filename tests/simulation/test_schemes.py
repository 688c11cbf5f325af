"""What the schemes promise beyond the law of the count: exact moments, exact draws, exact dates."""

import math

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import dspfast as dsp
from dspfast import levy

SMALLEST_P = 1e-4


@pytest.mark.parametrize(
    "model",
    [
        dsp.CIR(0.8, 0.5, 1, 2),
        dsp.CIR(0.02, 9, 0.5, 0.4),
        dsp.JumpCIR(1.5, 0.5, 0.8, 0.1, 1, 0.5),
        dsp.InverseGaussianOU(1.5, 2, 3, 0.3),
        dsp.LevyOU(levy.Gamma(30, 20), 0.7, 0),
        dsp.LevyHazard(levy.TemperedStable(1, 4, 0.8), lambda s, z: z * (1 + s**2)),
    ],
    ids=lambda model: type(model).__name__,
)
def test_one_long_step_keeps_the_mean_and_variance_of_the_hazard(model):
    T = [2, 3]
    hazard = model.simulate(T, 200_000, seed=1, step=10).hazard
    mean = model.count_mean(T)
    for samples, expected in [
        (hazard, mean),
        ((hazard - mean) ** 2, model.count_variance(T) - mean),
    ]:
        assert stats.ttest_1samp(samples, expected).pvalue.min() > SMALLEST_P


def test_a_shorter_step_removes_the_bias_of_jump_times():
    model = dsp.CIR(3, 0, 0.5, 6)

    def p_value(step):
        early = model.simulate(1, 20_000, seed=2, step=step).jump_times <= 0.2
        return stats.binomtest(early.sum(), early.size, model.default_probability(0.2)).pvalue

    assert p_value(1) < 1e-20
    assert p_value(None) > SMALLEST_P


@pytest.mark.parametrize("activity", [0.05, 3, 1e6, 1e20])
def test_cmy_hazards_are_gamma_and_inverse_gaussian_where_they_should_be(activity):
    def hazard(C, Y):
        return dsp.CMY(C, 1, Y, scale=1 / activity).simulate(1, 20_000, seed=3).hazard

    if activity > 1e10:
        gamma, inverse_gaussian = (stats.norm(1, np.sqrt(v / activity)) for v in (1, 0.5))
    else:
        gamma = stats.gamma(activity, scale=1 / activity)
        inverse_gaussian = stats.invgauss(0.5 / activity, scale=2 * activity)
    assert stats.kstest(hazard(activity, 0), gamma.cdf).pvalue > SMALLEST_P
    # Y = 1/2 has a sampler of its own, and the next double goes through the general one.
    for Y in (0.5, np.nextafter(0.5, 1)):
        draws = hazard(activity / np.sqrt(np.pi), Y)
        assert stats.kstest(draws, inverse_gaussian.cdf).pvalue > SMALLEST_P


@pytest.mark.parametrize("Y", [1e-9, 0.02, 0.3, 0.9, 0.999])
@pytest.mark.parametrize("mass", [0.3, 1.19, 1.21, 4, 300])
def test_tempered_stable_draws_have_their_laplace_transform(Y, mass):
    """The sampler changes at a mass of 1.2. A tiny scale leaves the whole hazard to it."""
    mass *= max(1, 0.02 / Y)
    C = mass * Y / math.gamma(1 - Y)
    draws = dsp.CMY(C, 1, Y, scale=1e-30).simulate(1, 50_000, seed=4).hazard * 1e30
    s = np.array([0.1, 0.4, 1]) / np.sqrt(mass * Y * (1 - Y))
    expected = np.exp(mass * (Y * s - np.expm1(Y * np.log1p(s))))
    samples = np.exp(np.outer(mass * Y - draws, s))
    assert stats.ttest_1samp(samples, expected).pvalue.min() > SMALLEST_P


@pytest.mark.parametrize("mean", [0.02, 3, 9.9, 10.1, 40, 1e5, 1e14])
def test_counts_of_a_known_hazard_are_poisson(mean):
    counts = dsp.Poisson(mean).simulate(1, 50_000, seed=5).counts
    spread = counts + np.random.default_rng(0).random(counts.size)
    if mean > 1e10:
        rank = stats.norm.cdf(spread, mean, np.sqrt(mean))
    else:
        rank = stats.poisson.cdf(counts - 1, mean) + stats.poisson.pmf(counts, mean) * (spread % 1)
    assert stats.kstest(rank, "uniform").pvalue > SMALLEST_P


def test_a_short_run_resolves_the_jumps_that_matter_to_it():
    model = 200 * dsp.LevyHazard(levy.TemperedStable(0.05, 0.1, 0.95), lambda s, z: z)
    samples = np.exp(-model.simulate(0.002, 10_000, seed=6).hazard)
    assert stats.ttest_1samp(samples, model.survival(0.002)).pvalue > SMALLEST_P


def test_a_density_is_sampled_to_its_steps():
    measure = levy.Density(lambda z: np.where(z < 1.004, 9.0, 1.0), (1, 1.01))
    paths = dsp.LevyHazard(measure).simulate(25, 50_000, seed=6)
    single = paths.hazard[(paths.hazard > 0) & (paths.hazard < 2)]
    rank = np.interp(single, [1, 1.004, 1.01], [0, 36 / 42, 1])
    assert stats.kstest(rank, "uniform").pvalue > SMALLEST_P


def test_events_fall_exactly_on_risky_dates_and_can_come_together():
    model = dsp.RiskyDates([0.1, 1 / 3], [0.2, 0.7])
    paths = model.simulate([0.3, 1 / 3], 2000, seed=7, n=3)
    assert set(paths.jump_times.ravel()) == {0.1, 1 / 3, np.inf}
    assert (paths.jump_times == 1 / 3).all(axis=1).any()
    assert_allclose(paths.hazard[0], -np.log([0.8, 0.8 * 0.3]), rtol=1e-15)


def test_ties_come_as_often_as_jumps_carry_several_events():
    # Of the jumps of size 1.5 that carry an event, these carry more than one.
    chance = stats.poisson.sf(1, 1.5) / stats.poisson.sf(0, 1.5)
    times = dsp.LevyHazard(levy.Atoms([1.5], [2])).simulate(30, 20_000, seed=8, n=2).jump_times
    ties = (times[:, 0] == times[:, 1]).sum()
    assert stats.binomtest(ties, len(times), chance).pvalue > SMALLEST_P


def test_an_intensity_is_remembered_from_one_horizon_to_the_next():
    # The second year depends on the first only through the intensity at its start.
    speed, a, b = 0.6, 2, 3
    hazard = dsp.GammaOU(speed, a, b, 0.5).simulate([1, 2], 100_000, seed=9).hazard
    response = -np.expm1(-speed) / speed
    expected = a / b**2 * speed * response**3
    centred = hazard - hazard.mean(axis=0)
    products = centred[:, 0] * (centred[:, 1] - centred[:, 0])
    assert stats.ttest_1samp(products, expected).pvalue > SMALLEST_P


@pytest.mark.parametrize(
    "model",
    [
        dsp.Poisson(0),
        dsp.CIR(0, 0, 0, 0),
        dsp.CIR(1, 0, 1, 0),
        dsp.GammaOU(0, 0, 1, 0),
        dsp.InverseGaussianOU(1, 0, 1, 0),
        dsp.CMY(0, 1, 0.5),
        dsp.Sato(0, 1, 0.5, 1),
        dsp.LevyHazard(levy.TemperedStable(1, 1, 0.5), lambda s, z: 0 * z),
        0 * (dsp.JumpCIR(1, 1, 1, 1, 1, 1) + dsp.CMY(1, 1, 0.5, drift=1) + dsp.Sato(1, 1, 0, 1)),
    ],
    ids=lambda model: type(model).__name__,
)
def test_no_hazard_gives_no_events(model):
    paths = model.simulate([1, 50], 20, seed=10)
    assert_array_equal(paths.hazard, 0)
    assert_array_equal(paths.counts, 0)
    assert_array_equal(paths.jump_times, np.inf)
