"""Sums, multiples, steps and risky dates."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import dspfast as dsp
from books import KINDS, book

K = np.arange(30)


def test_the_counts_of_a_sum_convolve():
    a, b = dsp.CIR(0.3, 0.2, 0.5, 0.4), dsp.CMY(0.4, 1.5, 0.3)
    pmf = np.convolve(a.pmf(4, range(200)), b.pmf(4, range(200)))[:200]
    assert_allclose((a + b).pmf(4, K), pmf[:30], rtol=1e-13)
    assert_allclose((a + b).default_probability(4, K + 1), pmf[::-1].cumsum()[::-1][1:31], 1e-11)
    assert sum([a, b]) == a + b


@pytest.mark.parametrize("kind", KINDS)
def test_scaling_by_a_fraction_thins_the_count(kind):
    model, weight, k = 0.05 * book(kind, 12), 0.3, np.arange(250)
    model = model[model.default_probability(1, 150) < 1e-20]
    assert len(model) > 3
    thinned = model.pmf(1, k) @ stats.binom.pmf(k[:6], k[:, None], weight)
    assert_allclose((weight * model).pmf(1, k[:6]), thinned, rtol=1e-10, atol=1e-20)


@pytest.mark.parametrize("kind", KINDS)
def test_a_weight_of_zero_leaves_no_hazard(kind):
    model = 0 * book(kind, 5)
    assert (model.survival([1, 50], [1, 20, 300]) == 1).all()
    assert not model.default_probability([1, 50], [1, 20]).any()
    assert not model.density(1, [1, 3]).any()


def test_weights_broadcast_from_either_side():
    model = dsp.Poisson([0.1, 0.2])
    assert_allclose(
        (np.array([[1], [3]]) * model).survival(1), np.exp([[-0.1, -0.2], [-0.3, -0.6]])
    )
    assert pd.Series([2, 3]) * model == model * [2, 3]
    with pytest.raises(ValueError, match="weight must be finite and not negative, got -1"):
        -1 * model
    with pytest.raises(ValueError, match="the right model has shape"):
        model + dsp.Poisson([1, 2, 3])


def test_steps_hold_their_value_up_to_each_time_and_beyond_the_last():
    steps = dsp.Steps([1, 3], [[0.1, 0.4], [0.2, 0.0]])
    assert steps([0, 1, 1.5, 3, 9]).tolist() == [[0.1, 0.1, 0.4, 0.4, 0.4], [0.2, 0.2, 0, 0, 0]]
    hazards = [[0.025, 0.45, 1.65], [0.05, 0.1, 0.1]]
    assert_allclose(-dsp.Poisson(steps).logpmf([0.75, 2, 5], 0, t=0.5), hazards, rtol=1e-14)
    assert dsp.Poisson(steps)[0].density(2) == pytest.approx(0.4 * np.exp(-0.5))


def test_a_stepped_scale_is_a_sum_of_independent_periods():
    stepped = dsp.CMY(0.4, 2, 0.5, dsp.Steps([2, 3, 4], [0.5, 0, 2]), dsp.Steps([1, 2], [9, 0.1]))
    early, late = dsp.CMY(0.4, 2, 0.5, 0.5), dsp.CMY(0.4, 2, 0.5, 2)
    pmf = np.convolve(np.convolve(early.pmf(1, K), late.pmf(3, K)), stats.poisson(0.5).pmf(K))
    assert_allclose(stepped.pmf(6, K, t=1), pmf[:30], rtol=1e-13)
    slope = np.diff(stepped.default_probability([6 - 1e-5, 6 + 1e-5], K + 1, t=1), axis=0) / 2e-5
    assert_allclose(stepped.density(6, K + 1, t=1), slope[0], rtol=1e-7)


def test_a_risky_date_counts_from_just_after_t_up_to_and_including_T():
    model = dsp.RiskyDates([5, 1], [0.25, 0.1])
    assert_allclose(model.survival([0.99, 1, 4, 5]), [1, 0.9, 0.9, 0.675], rtol=1e-15)
    assert model.survival(5, t=1) == pytest.approx(0.75)
    assert model.density(5) == 0


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (
            lambda: dsp.Steps([2, 1], [1, 1]),
            "times must be strictly increasing, got 1.0 at entry 1",
        ),
        (lambda: dsp.Steps([1, 2], [1, 2, 3]), "one entry for each of the 2 times"),
        (lambda: dsp.Steps([], []), "one or more times"),
        (lambda: dsp.Poisson(dsp.Steps([1, 2], [1, -2])), "rate must be .* got -2.0 at entry 1"),
        (lambda: dsp.RiskyDates([1], [1.5]), "probabilities must be between 0 and 1"),
        (lambda: dsp.Sato(1, 1, -0.5, 1), "Y must be at least 0"),
    ],
)
def test_bad_curves_are_errors(make, words):
    with pytest.raises(ValueError, match=words):
        make()
