import itertools

import numpy as np
import pytest
from scipy import stats

import dspfast as dsp
from dspfast import toolkit

TIMES = np.array([0.5, 1, 2, 3])
DATES = dsp.RiskyDates([1, 2], [0.3, 0.5])


def test_martingale_hazard_sums_the_chances_of_default_on_risky_dates():
    hazard = -np.log((dsp.Poisson(0.1) + DATES).survival(TIMES))
    values, jumps = toolkit.to_martingale_hazard(hazard, -np.log([1, 0.7, 0.5, 1]))
    assert values == pytest.approx([0.05, 0.4, 1.0, 1.1])
    assert jumps == pytest.approx([0, 0.3, 0.5, 0])


def test_hazard_gives_the_survival_of_the_martingale_hazard():
    hazard = toolkit.to_hazard([0.05, 0.4, 1.0, 1.1], [0, 0.3, 0.5, 0]).values
    assert np.exp(-hazard) == pytest.approx(np.exp(-0.1 * TIMES) * [1, 0.7, 0.35, 0.35])


def test_a_continuous_hazard_is_its_own_martingale_hazard():
    assert (toolkit.to_martingale_hazard(TIMES).values == TIMES).all()


def test_conversions_undo_each_other_for_tiny_and_large_jumps():
    jumps = np.random.default_rng(1).exponential(size=(3, 50)) * [[1e-200], [1e-6], [1]]
    hazard = np.cumsum(jumps, axis=1)
    back = toolkit.to_hazard(*toolkit.to_martingale_hazard(hazard, jumps))
    assert back.values == pytest.approx(hazard, rel=1e-12, abs=0)


def test_compensator_adds_a_survivors_chance_of_default_in_each_step():
    paths = DATES.simulate([1, 1.5, 2], 100, seed=1)
    expected = np.where(paths.counts[:, :1] > 0, [0.3, 0.3, 0.3], [0.3, 0.3, 0.8])
    assert toolkit.compensator(paths) == pytest.approx(expected)


@pytest.mark.parametrize("n", [1, 3])
@pytest.mark.parametrize(
    "model",
    [dsp.CIR(0.5, 0.6, 0.8, 0.5) + DATES, dsp.CMY([0.3, 1], 1, 0.5), dsp.GammaOU(1, 2, 2, 0.3)],
)
def test_compensated_default_is_a_martingale(model, n):
    paths = model.simulate(TIMES, 20_000, seed=2)
    defaulted, compensator = paths.counts >= n, toolkit.compensator(paths, n)
    for weights in [1, np.tanh(paths.hazard) - 0.5]:
        assert np.all(toolkit.martingale_test(defaulted, compensator, weights).p_value > 0.001)


def test_the_hazard_itself_does_not_compensate_a_default_with_atoms():
    paths = DATES.simulate([1, 2], 20_000, seed=3)
    stopped = np.where(paths.counts[:, :1] > 0, paths.hazard[:, :1], paths.hazard)
    assert toolkit.martingale_test(paths.counts > 0, stopped).p_value < 1e-10


def test_weights_expose_a_compensator_that_is_right_only_on_average():
    paths = dsp.CMY(1, 1, 0).simulate([1], 20_000, seed=4)
    average = np.full(paths.hazard.shape, 0.5)
    assert toolkit.martingale_test(paths.counts > 0, average).p_value > 0.01
    assert toolkit.martingale_test(paths.counts > 0, average, paths.hazard).p_value < 1e-10


@pytest.mark.parametrize("rate", [1e-4, 0.003, 0.5])
def test_a_true_martingale_is_seldom_rejected_however_rare_defaults_are(rate):
    paths = dsp.Poisson(np.full(1000, rate)).simulate(TIMES, 300, seed=5)
    test = toolkit.martingale_test(paths.counts > 0, toolkit.compensator(paths))
    assert (test.p_value < 0.05).mean() < 0.06


def test_likelihood_ratio_turns_a_model_into_its_multiple():
    model, weight = dsp.CIR([0.5, 1, 2], 0.3, 0.4, 0.2) + DATES, np.array([0, 0.5, 1.5])
    paths = model.simulate(TIMES, 40_000, seed=6)
    sample = toolkit.likelihood_ratio(paths, weight) * (paths.counts < 2)
    error = sample.std(axis=1) / 200
    assert (np.abs(sample.mean(axis=1) - (weight * model).survival(TIMES, 2)) < 4 * error).all()


def test_counts_of_a_gamma_hazard_are_independent_negative_binomials():
    counts = np.array([[0, 0], [2, 1], [1, 40]])
    expected = stats.nbinom.pmf(counts, [0.7 * 2, 0.7 * 0.5], 3 / 4).prod(axis=1)
    for model in [dsp.CMY(0.7, 3, 0), dsp.LevyHazard(dsp.levy.Gamma(0.7, 3))]:
        found = toolkit.joint_pmf(model, [(2, 4), (0.5, 1)], counts)
        assert found == pytest.approx(expected, rel=1e-9, abs=0)


def test_joint_law_agrees_with_simulation():
    model = 0.5 * dsp.Sato([0.5, 1], 2, 0.3, 0.7) + DATES
    counts = np.array(list(itertools.product(range(3), repeat=2)))
    law = toolkit.joint_pmf(model, [(0, 1), (1, 3)], counts)
    steps = np.diff(model.simulate([1, 3], 40_000, seed=7).counts, prepend=0)
    seen = (steps[:, :, None] == counts).all(axis=-1).mean(axis=1)
    assert (np.abs(seen - law) < 4 * np.sqrt(law / 40_000)).all()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: toolkit.to_hazard([0.5, 1.5], [0, 1]), "jumps must be .* below 1, got 1.0"),
        (lambda: toolkit.to_hazard([0.2, 0.3], [0, 0.2]), "values must be .* 0.3 at entry 1"),
        (lambda: toolkit.to_martingale_hazard(0.2), "values must have a last axis"),
        (lambda: toolkit.compensator(DATES), "simulation must be"),
        (lambda: toolkit.compensator(DATES.simulate([2, 1], 5, seed=1)), "increasing"),
        (lambda: toolkit.martingale_test([[1, 0], [0, 0]], np.ones((2, 2))), "defaulted must be"),
        (lambda: toolkit.martingale_test([[1], [0]], [1, 1]), "one shape"),
        (lambda: toolkit.likelihood_ratio(DATES.simulate(1, 5, seed=1), -1), "weight must be"),
        (
            lambda: toolkit.joint_pmf(DATES + 2 * dsp.CIR(1, 1, 1, 1), [(0, 1)], [0]),
            "independent increments.* got .*CIR",
        ),
        (lambda: toolkit.joint_pmf(DATES, [(1, 3), (0, 2)], [0, 0]), "outside the other"),
        (lambda: toolkit.joint_pmf(DATES, [(2, 1)], [0]), "after its start"),
        (lambda: toolkit.joint_pmf(DATES, [(0, 1)], [0, 0]), "each of the 1 intervals"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(ValueError, match=message):
        call()
