"""A risky date with a probability of 1: a name that has defaulted, or is certain to."""

import math

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import dspfast as dsp

CERTAIN = dsp.RiskyDates([1, 2], [0.1, 1])
OTHERS = [
    dsp.Poisson(0),
    dsp.CIR(0.3, 0.02, 0.1, 0.02),
    dsp.LevyHazard(dsp.levy.Gamma(1, 9), lambda s, z: z),
]


@pytest.mark.parametrize("other", OTHERS)
@pytest.mark.parametrize("n", [1, [1, 2, 10], [1, 90]])
def test_no_order_survives_the_date(other, n):
    model = 0.5 * CERTAIN + other
    assert_array_equal(model.survival([2, 5], n), 0)
    assert_array_equal(model.default_probability([2, 5], n), 1)
    assert_array_equal(model.density(5, n), 0)
    assert_array_equal(model.pmf(5, n), 0)
    assert_array_equal(model.logpmf(5, n), -np.inf)


def test_the_date_touches_no_other_name_or_time():
    book = np.arange(40) % 2 * CERTAIN
    assert_allclose(book.survival([1.5, 3]), [[1, 1], [0.9, 0]] * 20, rtol=1e-15)
    assert CERTAIN.survival(5, t=2) == 1


@pytest.mark.parametrize(
    "ask",
    [
        lambda: CERTAIN.count_mean(3),
        lambda: CERTAIN.count_variance(3),
        lambda: CERTAIN.tilted_cumulants(3, 2),
        lambda: CERTAIN.quadrature(3, 2),
        lambda: dsp.Portfolio(CERTAIN).loss_distribution(3, events="all"),
    ],
)
def test_the_count_has_no_finite_answer(ask):
    with pytest.raises((OverflowError, ValueError), match=r"finite|range of float64"):
        ask()


def test_the_name_is_lost_once_for_certain():
    factor = dsp.CMY(0.1, 2, 0)  # no event in three years has the chance (2 / 3) ** 0.3
    for factors, spared in [((), 1), ([(factor, 1)], (2 / 3) ** 0.3)]:
        book = dsp.Portfolio([CERTAIN, dsp.Poisson(0.1)], exposure=[2, 1], factors=factors)
        alive = spared * math.exp(-0.3)
        law = book.loss_distribution(3, events="first")
        assert_allclose(law.pmf, [0, 0, alive, 1 - alive], atol=1e-12)


def test_prices_and_paths_end_on_the_date():
    certain = dsp.RiskyDates([2], [1])
    assert dsp.cds_spread(certain, 5, rate=0, recovery=0.4) == pytest.approx(0.3)
    assert_array_equal(certain.simulate(3, 5, seed=1, n=2).jump_times, 2)
