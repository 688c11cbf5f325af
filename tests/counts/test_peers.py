"""Special cases that other libraries know."""

import numpy as np
import pytest
import QuantLib as ql
from numpy.testing import assert_allclose
from scipy import stats

import dspfast as dsp

CLOSE = {"rtol": 1e-11, "atol": 1e-280}  # scipy's own error reaches 1e-12


@pytest.mark.parametrize("mean", [1e-12, 0.03, 2.5, 31.9, 32.1, 900])
def test_a_constant_rate_gives_scipys_poisson_and_gamma_laws(mean):
    model, k, law = dsp.Poisson(mean / 4), np.arange(200), stats.poisson(mean)
    assert_allclose(model.survival(4, k + 1), law.cdf(k), **CLOSE)
    assert_allclose(model.default_probability(4, k + 1), law.sf(k), **CLOSE)
    assert_allclose(model.pmf(4, k), law.pmf(k), **CLOSE)
    assert_allclose(model.logpmf(4, k), law.logpmf(k), **CLOSE)
    assert_allclose(model.density(4, k + 1), stats.gamma(k + 1, scale=4 / mean).pdf(4), **CLOSE)


@pytest.mark.parametrize(("C", "M"), [(1e-6, 0.01), (0.3, 2), (5, 1000), (200, 0.5)])
def test_a_gamma_hazard_gives_scipys_negative_binomial(C, M):
    model, k, law = dsp.CMY(C, M, 0), np.arange(3000), stats.nbinom(5 * C, M / (M + 1))
    close = {"rtol": 1e-9, "atol": 1e-250}
    assert_allclose(model.survival(5, k + 1), law.cdf(k), rtol=1e-10, atol=1e-250)
    assert_allclose(model.default_probability(5, k + 1), law.sf(k), **close)
    assert_allclose(model.pmf(5, k), law.pmf(k), **close)
    assert_allclose(model.logpmf(5, k), law.logpmf(k), rtol=1e-9)
    assert_allclose([model.count_mean(5), model.count_variance(5)], law.stats(), rtol=1e-12)


def test_a_tail_that_underflows_even_in_extended_precision_is_zero():
    assert dsp.CMY(1, 0.8, 0).default_probability(1, 30_000) == 0


def test_the_highest_order_is_served():
    model, law = dsp.Poisson(1000), stats.poisson(100_000)
    assert model.survival(100, 100_000) == pytest.approx(law.cdf(99_999), rel=1e-10)
    far = stats.poisson(1e-3).logpmf(100_000)
    assert model.logpmf(1e-6, 100_000) == pytest.approx(far, rel=1e-12)


def test_first_jump_survival_under_cir_is_quantlibs_bond_price():
    rng = np.random.default_rng(1)
    speed, mean, intensity = rng.uniform([0.2, 0.02, 0.002], [1, 0.1, 0.1], (50, 3)).T
    vol = rng.uniform(0.3, 0.99, 50) * np.sqrt(2 * speed * mean)  # QuantLib insists on Feller
    horizons = [0.25, 1, 5, 30]
    expected = [
        [ql.CoxIngersollRoss(r, m, k, v).discountBond(0, T, r) for T in horizons]
        for k, m, v, r in zip(speed, mean, vol, intensity, strict=True)
    ]
    assert_allclose(dsp.CIR(speed, mean, vol, intensity).survival(horizons), expected, rtol=1e-12)
