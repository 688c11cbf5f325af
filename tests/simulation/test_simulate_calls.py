"""Shapes, seeds, threads and errors of `simulate`."""

import signal
import time

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import dspfast as dsp
from dspfast import levy

MIXED = (
    dsp.JumpCIR(0.5, [0.1, 0.4, 0.9], 0.3, 0.2, 1, 0.1)
    + dsp.CMY(0.2, 1, [0.3, -1, 0.8])
    + dsp.LevyOU(levy.Atoms([1], [[0.1], [0.2], [0.3]]), 1, 0)
)
CUSTOM = dsp.LevyHazard(levy.TemperedStable([0.5, 1], 2, 0.5), lambda s, z: z * (1 + s))


def assert_same(first, second, index=...):
    for field in ("hazard", "counts", "jump_times"):
        assert_array_equal(getattr(first, field), getattr(second, field)[index])


def test_results_have_the_shape_of_names_then_paths_then_horizons():
    paths = dsp.Poisson(np.ones((2, 3))).simulate(np.ones((4, 1)), 5, seed=0, n=6)
    assert paths.hazard.shape == paths.counts.shape == (2, 3, 5, 4, 1)
    assert paths.jump_times.shape == (2, 3, 5, 6)
    assert paths.counts.dtype == np.int64
    assert dsp.Poisson(1).simulate(2, 5, seed=0).hazard.shape == (5,)
    assert dsp.Poisson([]).simulate([1, 2], 5, seed=0).hazard.shape == (0, 5, 2)


def test_horizons_may_come_in_any_order_and_repeat():
    ordered = MIXED.simulate([0, 1, 3], 50, seed=1)
    shuffled = MIXED.simulate([3, 0, 1, 3], 50, seed=1)
    assert_array_equal(shuffled.times, [3, 0, 1, 3])
    assert_array_equal(shuffled.hazard, ordered.hazard[..., [2, 0, 1, 2]])
    assert_array_equal(shuffled.counts, ordered.counts[..., [2, 0, 1, 2]])


@pytest.mark.parametrize("model", [MIXED, CUSTOM], ids=["built in", "user's sigma"])
def test_threads_and_the_number_of_paths_change_no_bit(model):
    few = model.simulate([1, 2], 300, seed=2, n=3, threads=1)
    many = model.simulate([1, 2], 1100, seed=2, n=3, threads=4)
    assert_same(few, many, np.s_[:, :300])


@pytest.mark.parametrize(
    "model",
    [
        MIXED,
        CUSTOM,
        [1, 3] * dsp.LevyHazard(levy.Density(lambda z: np.exp(-z) * z**-1.7), lambda s, z: z),
        [1, 3] * dsp.Poisson(lambda s: s),
    ],
    ids=["built in", "user's sigma", "user's density", "user's rate"],
)
def test_each_name_gets_its_own_parameters(model):
    counts = model.simulate(1, 4000, seed=3).counts
    assert stats.ttest_1samp(counts.T, model.count_mean(1)).pvalue.min() > 1e-4


def test_seeds_names_and_parts_are_independent():
    def hazard(model, seed):
        return model.simulate(1, 20_000, seed=seed).hazard

    one = dsp.CMY([1, 1], 1, 0)
    first, second = hazard(one, 0), hazard(one, 1)
    other_part = hazard(one + one, 0) - first
    correlations = np.corrcoef([*first, *second, *other_part, np.roll(first[0], 1)])
    assert_allclose(correlations, np.eye(7), atol=4.5 / np.sqrt(20_000))


def test_a_users_sigma_gets_whole_arrays_within_the_horizon():
    calls = []

    def sigma(s, z):
        calls.append(s)
        return z

    dsp.LevyHazard(levy.Atoms([1], [5]), sigma).simulate(3, 5000, seed=4, t=1)
    assert len(calls) < 30  # for 50,000 jumps
    assert all(((s > 1) & (s <= 3)).all() for s in calls)


def test_an_exception_in_sigma_reaches_the_caller():
    model = dsp.LevyHazard(levy.Atoms([1], [5]), lambda s, z: {}["size"])
    with pytest.raises(KeyError, match="size"):
        model.simulate(1, 10, seed=0)


def test_a_negative_sigma_is_named():
    with pytest.raises(ValueError, match="sigma must be"):
        dsp.LevyHazard(levy.Atoms([1], [5]), lambda s, z: z - s).simulate(3, 10, seed=0)


def test_an_infinite_hazard_is_reported():
    model = dsp.LevyHazard(levy.TemperedStable(1, 1, 0.6), lambda s, z: np.sqrt(z))
    with pytest.raises(dsp.ConvergenceError, match="diverges"):
        model.simulate(1, 10, seed=0)


@pytest.mark.parametrize(
    "build",
    [
        lambda now: 2 * dsp.CIR(0.5, 0.4, 0.6, now / 2),
        lambda now: dsp.JumpCIR(0.5, 0.4, 0.3, now, 1, 0.3),
        lambda now: dsp.GammaOU(0.8, 1.5, 2, now),
        lambda now: dsp.InverseGaussianOU(0.8, 1, 1.2, now),
        lambda now: dsp.LevyOU(levy.Atoms([0.5], [2]), 0.8, now),
    ],
)
def test_the_formulas_at_the_simulated_intensity_carry_a_path_on(build):
    paths = build(0.3).simulate([3, 0, 1], 4000, seed=5)
    assert_allclose(paths.intensity[:, 1], 0.3)
    # Given the path up to 1, what follows differs from its mean by noise that is unrelated to it.
    now = paths.intensity[:, 2]
    noise = paths.hazard[:, 0] - paths.hazard[:, 2] - build(now).count_mean(3, t=1)
    for values in (noise, noise * (now - now.mean())):
        assert abs(values.mean()) < 4 * stats.sem(values)


def test_known_rates_add_to_the_intensity_and_risky_dates_do_not():
    known = (
        dsp.Poisson([1, 2]) + dsp.Poisson(dsp.Steps([1, 2], [0.1, 0.2])) + dsp.Poisson(np.square)
    )
    paths = (known + dsp.RiskyDates([1], [0.5])).simulate([0.5, 1, 3], 2, seed=0)
    assert_allclose(paths.intensity[:, 1], [[1.35, 2.1, 10.2], [2.35, 3.1, 11.2]])


@pytest.mark.parametrize("model", [MIXED, CUSTOM, dsp.Sato(1, 2, 0.5, 1)])
def test_a_hazard_that_jumps_at_random_has_no_intensity(model):
    assert model.simulate(1, 2, seed=0).intensity is None


def test_a_cumulant_function_defines_no_paths():
    model = dsp.Poisson(1) + dsp.CumulantHazard(lambda u, t, T: 1j * u * (T - t))
    with pytest.raises(ValueError, match="CumulantHazard cannot be simulated"):
        model.simulate(1, 10, seed=0)


@pytest.mark.parametrize(
    "model",
    [
        dsp.Poisson(1e300),
        dsp.CIR(1, 1e308, 1, 1e308),
        dsp.Sato(1, 1, 0.5, 900),
        dsp.CMY(1, 1e-9, -99),
    ],
    ids=lambda model: type(model).__name__,
)
def test_a_hazard_too_large_to_count_is_reported(model):
    with pytest.raises(OverflowError, match="too large"):
        model.simulate(5, 10, seed=0)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"T": []}, "T must hold at least one time"),
        ({"T": [1, np.nan]}, "T must be finite, got nan at entry 1"),
        ({"t": 3}, "T must be at or after the valuation time t = 3.0, got 2.0"),
        ({"t": [0, 1]}, "t must be one number"),
        ({"paths": 2.5}, "paths must be a whole number"),
        ({"paths": 10**12}, "more memory than is available"),
        ({"seed": -1}, "seed must be an integer"),
        ({"seed": None}, "seed must be an integer"),
        ({"seed": 2**64}, "seed must be an integer"),
        ({"n": 0}, "n must be a whole number"),
        ({"step": 0}, "step must be finite and positive"),
        ({"step": 1e-12}, "give a longer step"),
        ({"threads": 0}, "threads must be"),
    ],
)
def test_bad_input_is_named(change, message):
    with pytest.raises(ValueError, match=message):
        MIXED.simulate(**{"T": 2, "paths": 5, "seed": 0} | change)


def test_endless_jumps_are_refused():
    with pytest.raises(ValueError, match="draws at most"):
        dsp.JumpCIR(1, 1, 1, 1, 1e15, 1e-15).simulate(1, 1, seed=0)


def test_a_signal_stops_one_long_path():
    previous = signal.signal(signal.SIGALRM, signal.default_int_handler)
    signal.setitimer(signal.ITIMER_REAL, 0.1)
    start = time.monotonic()
    try:
        with pytest.raises(KeyboardInterrupt):
            dsp.JumpCIR(1, 1, 1, 1, 9e8, 1e-9).simulate(1, 1, seed=0)  # minutes of work
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, previous)
    assert time.monotonic() - start < 10
