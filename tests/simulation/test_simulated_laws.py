"""Each model's formulas against its simulated paths. The two share no code."""

import numpy as np
import pytest
from scipy import stats

import dspfast as dsp
from dspfast import levy

PATHS = 20_000
HORIZONS = np.array([0.7, 3.0])
ORDERS = np.array([1, 2, 4])

# Some 3,000 comparisons are made, and each passes with a chance of 1 - 7e-6.
LIMIT = 4.5

STEPS = dsp.Steps([0.5, 2, 2.5], [1.5, 0, 0.8])
TEMPERED = levy.TemperedStable(0.5, 2, 0.5)
ATOMS = levy.Atoms([0.3, 2, 0.3], [0.4, 0.2, 0.6])
STAIRS = levy.Density(lambda z: np.where(z < 0.77, 1.5, 0.1), (0.2, 3))
SINGULAR = levy.Density(lambda z: 0.2 * z**-1.8 / (1 + z**6))

MODELS = {
    "Poisson": dsp.Poisson(0.8),
    "Poisson with steps": dsp.Poisson(STEPS),
    "RiskyDates": dsp.RiskyDates([2, 0.7, 0.3, 9], [0.5, 0.3, 0.6, 0.9]),
    "CIR": dsp.CIR(0.5, 0.8, 0.6, 0.3),
    "CIR far from Feller": dsp.CIR(0.3, 0.2, 2, 1),
    "CIR without reversion": dsp.CIR(0, 0.5, 0.7, 1),
    "CIR with fast reversion": dsp.CIR(9, 0.5, 2, 6),
    "CIR without noise, rising": dsp.CIR(0.7, 2, 0, 0),
    "CIR without noise, falling": dsp.CIR(2, 0.1, 0, 4),
    "CIR with tiny noise": dsp.CIR(0.7, 2, 1e-9, 0.1),
    "GammaOU": dsp.GammaOU(0.8, 1.5, 2, 0.4),
    "GammaOU without reversion": dsp.GammaOU(0, 1.5, 2, 0.4),
    "GammaOU with too many jumps to draw": dsp.GammaOU(2, 1e5, 1e5, 0.4),
    "InverseGaussianOU": dsp.InverseGaussianOU(0.8, 1, 1.2, 0.4),
    **{
        f"CMY with Y = {Y}": dsp.CMY(C, M, Y, scale=1.5, drift=0.05)
        for C, M, Y in [
            (4, 2, -3),
            (1, 2, -0.4),
            (1, 2, -1e-12),
            (1, 2, 0),
            (1, 2, 1e-12),
            (1, 2, 0.05),
            (0.4, 1, 0.3),
            (0.4, 1, 0.5),
            (0.2, 0.5, 0.8),
            (0.001, 1, 0.999),
        ]
    },
    "CMY with many small jumps": dsp.CMY(2, 1000, 0.7),
    "CMY with steps": dsp.CMY(0.5, 1, 0.4, scale=STEPS, drift=dsp.Steps([1, 2], [0, 0.3])),
    "Sato": dsp.Sato(0.5, 1, 0.4, 0.7),
    "Sato of gamma": dsp.Sato(1.5, 2, 0, 1.4),
    "Sato near Y = 1": dsp.Sato(0.05, 3, 0.95, 0.3),
    "JumpCIR": dsp.JumpCIR(0.9, 0.3, 0.5, 0.2, 1.5, 0.6),
    "JumpCIR without noise": 2 * dsp.JumpCIR(0.9, 0.3, 0, 0.2, 1.5, 0.3),
    "Poisson with a function": 0.5 * dsp.Poisson(lambda s: 2 + np.sin(2 * s)),
    "CMY with functions": dsp.CMY(0.3, 1, 0.7, scale=lambda s: np.exp(-s), drift=lambda s: s / 5),
    "CMY with a brief scale": dsp.CMY(2, 1, 0.2, scale=lambda s: 3.0 * (abs(s - 1.1) < 0.1)),
    "LevyHazard of a sum": dsp.LevyHazard(TEMPERED + ATOMS + levy.Gamma(1, 3), drift=0.1),
    "LevyHazard of very many atoms": dsp.LevyHazard(levy.Atoms([1e-6, 1], [5e5, 0.5])),
    "LevyHazard of a finite density": 0.7 * dsp.LevyHazard(STAIRS),
    "LevyHazard of a singular density": dsp.LevyHazard(SINGULAR),
    "sigma of tempered jumps": 1.5 * dsp.LevyHazard(TEMPERED, lambda s, z: np.log1p(z * (1 + s))),
    "sigma of atoms": dsp.LevyHazard(ATOMS, lambda s, z: z**2 * (s < 2)),
    "sigma of mostly small jumps": dsp.LevyHazard(
        levy.TemperedStable(0.005, 1, 0.99), lambda s, z: np.minimum(z * s, 1)
    ),
    "sigma of a very heavy tail": dsp.LevyHazard(
        levy.Density(lambda z: 0.01 * z**-1.01, (1, np.inf)), lambda s, z: 1 - 0.5 / z
    ),
    "LevyOU of tempered jumps": 0.5 * dsp.LevyOU(levy.TemperedStable(0.5, 1, 0.7), 1.3, 0.2),
    "LevyOU of finite measures": 0.8 * dsp.LevyOU(ATOMS + STAIRS, 2, 0.5),
    "LevyOU of a singular density": dsp.LevyOU(SINGULAR, 0.6, 0),
    "weighted sum": 0.4 * dsp.CIR(0.5, 0.8, 0.9, 0.3)
    + 2 * (dsp.GammaOU(1, 1, 9, 0.1) + dsp.Sato(0.1, 2, 0.5, 1) + dsp.RiskyDates([1], [0.1]))
    + 0.3 * (dsp.InverseGaussianOU(1, 1, 2, 0.3) + dsp.CMY(0.5, 1, 0.2, drift=0.3)),
}


@pytest.fixture(scope="module", params=MODELS)
def case(request):
    model = MODELS[request.param]
    seed = int.from_bytes(request.param.encode()) % (2**61 - 1)
    return model, model.simulate(HORIZONS, PATHS, seed=seed, n=ORDERS.max())


def assert_frequency(happened, probability):
    """An exact binomial test, so that it also holds for rare and for impossible events."""
    hits, paths = happened.sum(axis=0), len(happened)
    smaller_tail = np.minimum(
        stats.binom.cdf(hits, paths, probability), stats.binom.sf(hits - 1, paths, probability)
    )
    assert smaller_tail.min() > stats.norm.sf(LIMIT), (hits / paths, probability)


def assert_mean(samples, expected):
    error = samples.std(axis=0) / np.sqrt(len(samples))
    gap = samples.mean(axis=0) - expected
    assert (np.abs(gap) <= LIMIT * error + 1e-9 * np.abs(expected)).all(), (gap, error)


def test_jump_times_have_the_law_of_default_probability(case):
    model, paths = case
    times = np.array([0.04, 0.3, 0.55, 1.23, 2.2, 3])
    come = paths.jump_times[:, None, ORDERS - 1] <= times[:, None]
    assert_frequency(come, model.default_probability(times, ORDERS))


def test_counts_have_the_law_of_pmf(case):
    model, paths = case
    k = np.arange(8)  # beyond the jumps that are timed
    assert_frequency(paths.counts[..., None] == k, model.pmf(HORIZONS, k))


def test_hazard_has_the_laplace_transform_of_survival(case):
    model, paths = case
    for weight in (0.2, 1, 2):
        assert_mean(np.exp(-weight * paths.hazard), (weight * model).survival(HORIZONS))


def test_hazard_has_the_mean_of_the_count(case):
    model, paths = case
    assert_mean(paths.hazard, model.count_mean(HORIZONS))


def test_counts_are_poisson_given_the_hazard(case):
    _, paths = case
    hazard, counts = (np.diff(x, axis=1, prepend=0) for x in (paths.hazard, paths.counts))
    rank = stats.poisson.cdf(counts - 1, hazard)
    rank += stats.poisson.pmf(counts, hazard) * np.random.default_rng(0).random(counts.shape)
    for rows in np.array_split(np.argsort(paths.hazard[:, -1], kind="stable"), 2):
        assert stats.kstest(rank[rows].ravel(), "uniform").pvalue > 2 * stats.norm.sf(LIMIT)


def test_counts_and_jump_times_tell_the_same_story(case):
    _, paths = case
    timed = (paths.jump_times[:, None, :] <= HORIZONS[:, None]).sum(axis=-1)
    np.testing.assert_array_equal(timed, np.minimum(paths.counts, ORDERS.max()))
    assert (paths.jump_times[:, 1:] >= paths.jump_times[:, :-1]).all()
    assert (paths.jump_times > 0).all()
    assert (np.diff(paths.hazard, prepend=0) >= 0).all()


def test_a_later_valuation_time_is_honoured(case):
    model, _ = case
    paths = model.simulate([0.7, 2.4], PATHS // 4, seed=5, t=0.7, n=2)
    assert not paths.hazard[:, 0].any()
    come = paths.jump_times[:, None, :] <= np.array([[0.7], [1.5], [2.4]])
    assert_frequency(come, model.default_probability([0.7, 1.5, 2.4], [1, 2], t=0.7))
    assert_mean(np.exp(-paths.hazard[:, 1]), model.survival(2.4, t=0.7))
