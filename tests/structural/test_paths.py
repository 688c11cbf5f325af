import numpy as np
import pytest

import dspfast as dsp
from dspfast.structural import CompoundPoisson, DriftedGamma, VarianceGamma

MODELS = [
    VarianceGamma(-0.02, 0.1, 0.15, 0.01),
    DriftedGamma(0.1, 0.08, 0.01).at(0.05),
    CompoundPoisson(-0.03, 0.8, 6, 0.5, 9).at(0.02),
]


def assert_mean(sample, expected):
    error = sample.std(axis=0) / np.sqrt(len(sample))
    assert (np.abs(sample.mean(axis=0) - expected) < 4 * error).all()


@pytest.mark.parametrize("model", MODELS)
def test_a_coarse_grid_gives_the_survival_of_the_whole_path(model):
    times = [0.5, 3]
    paths = model.simulate(times, 40_000, seed=1)
    assert_mean(paths.alive, model.survival(times))
    assert_mean(paths.minimum * np.exp(model.distance), model.survival(times))


def test_log_value_has_the_mean_and_variance_of_the_process():
    model = VarianceGamma(0.05, 0.25, 0.2, -0.1).at(0.3)
    change = np.log(model.simulate([1, 2], 40_000, seed=2).value)
    times = np.array([1, 2])
    assert_mean(change, -0.05 * times)
    assert_mean((change + 0.05 * times) ** 2, (0.2**2 + 0.25 * 0.1**2) * times)


@pytest.mark.parametrize("model", MODELS)
def test_mean_intensity_of_survivors_is_the_density_of_default(model):
    # This holds only if paths that are at their minimum have a distance of exactly 0.
    paths = model.simulate([0.1, 1], 40_000, seed=3)
    density = (model.survival([0.0999, 0.9999]) - model.survival([0.1001, 1.0001])) / 2e-4
    assert_mean(paths.intensity * paths.minimum * np.exp(model.distance), density)


def test_the_integrated_intensity_compensates_the_default():
    times = np.linspace(0, 2, 81)
    paths = CompoundPoisson(-0.1, 0.8, 6, 0.5, 9).simulate(times, 4000, seed=4)
    rate = paths.intensity * paths.alive
    compensator = np.cumsum(rate[:, 1:] + rate[:, :-1], axis=1) * times[1] / 2
    defaulted = ~paths.alive[:, 1:]
    assert dsp.toolkit.martingale_test(defaulted, compensator).p_value > 0.01
    assert dsp.toolkit.martingale_test(defaulted, 0.7 * compensator).p_value < 1e-6


def test_the_arrays_of_a_simulation_agree_with_each_other():
    model = VarianceGamma([-0.02, 0.1], 0.1, 0.15, 0.01).at([0, 0.2])
    paths = model.simulate([0, 0.5, 1], 50, seed=5)
    assert paths.value.shape == (2, 50, 3)
    assert (paths.value[..., 0] == 1).all()
    assert (np.diff(paths.minimum) <= 0).all()
    assert paths.distance == pytest.approx(np.log(paths.value / paths.minimum), abs=1e-14)
    assert (paths.alive == (paths.minimum > paths.barrier[..., None])).all()
    assert (paths.intensity[1] == model[1].intensity(paths.distance[1])).all()


def test_paths_depend_on_the_seed_and_not_on_the_threads():
    one, two, other = (
        MODELS[0].simulate([1, 2], 3000, seed=seed, threads=threads).value
        for seed, threads in [(6, 1), (6, 2), (7, 1)]
    )
    assert (one == two).all()
    assert (one != other).all()
