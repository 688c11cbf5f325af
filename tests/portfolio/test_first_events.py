"""Small books of one factor at most, whose laws keep the digits of tiny chances."""

import itertools

import mpmath
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import special, stats

import dspfast as dsp
from portfolio.books import (
    cir_names,
    circle,
    cost_transform,
    gamma_factor,
    mixed_book,
    mixed_models,
)


def pool_pmf(names, hazard, laplace):
    """The count of a homogeneous pool by inclusion and exclusion, which needs many digits."""
    with mpmath.workdps(400):
        all_survive = [mpmath.exp(-j * mpmath.mpf(hazard)) * laplace(j) for j in range(names + 1)]
        pmf = []
        for defaults in range(names + 1):
            pmf.append(mpmath.binomial(names, defaults) * all_survive[-1])
            all_survive = [a - b for a, b in itertools.pairwise(all_survive)]
        return np.array(pmf, float)


def gamma_laplace(shape, decay):
    return lambda j: (1 + mpmath.mpf(j) / decay) ** -mpmath.mpf(shape)


def test_a_small_book_matches_the_sum_over_all_sets_of_survivors():
    book = mixed_book(factors=1)
    [(factor, loadings)] = book.factors
    own = np.array([model.survival(3) for model in mixed_models()])
    cost = cost_transform(book.exposure, circle(64))
    transform = 0
    for chosen in map(np.array, itertools.product([False, True], repeat=8)):
        all_survive = own[chosen].prod() * (loadings[chosen].sum() * factor).survival(3)
        transform += all_survive * np.where(chosen[:, None], 1 - cost, cost).prod(0)
    law = book.loss_distribution(3, 1, events="first")
    assert_allclose(law.pmf, np.fft.irfft(transform)[: law.pmf.size], rtol=0, atol=1e-14)
    assert law.mean == pytest.approx(book.default_probability(3).values @ book.exposure, rel=1e-13)


@pytest.mark.parametrize(
    ("names", "shape", "decay"), [(250, 5, 200), (125, 0.1, 3), (30, 0.05, 0.01), (20, 2000, 40)]
)
def test_a_pool_has_the_digits_of_every_count(names, shape, decay):
    book = dsp.Portfolio(dsp.Poisson(np.full(names, 0.02)), factors=[(dsp.CMY(shape, decay, 0), 1)])
    law = book.count_distribution(1, events="first")
    expected = pool_pmf(names, 0.02, gamma_laplace(shape, decay))
    assert_allclose(law.pmf, expected, rtol=1e-10, atol=1e-280)
    assert law.tail_mass < 1e-16


def test_250_unlike_names_match_quadrature_over_the_factor():
    random = np.random.default_rng(2)
    names, exposure = cir_names(250), random.uniform(0, 3, 250)
    loadings = random.uniform(0, 0.04, 250) * (random.random(250) < 0.9)
    book = dsp.Portfolio(names, exposure=exposure, factors=[(gamma_factor(0.5), loadings)])
    law = book.loss_distribution(1, 1, events="first")
    nodes, weights = special.roots_genlaguerre(120, 1)
    cost, transform = cost_transform(exposure, circle(512)), 0
    for node, weight in zip(nodes, weights, strict=True):
        survival = (names.survival(1) * np.exp(-loadings * node / 2))[:, None]
        transform += weight * (survival + (1 - survival) * cost).prod(0)
    assert_allclose(law.pmf, np.fft.irfft(transform)[: law.pmf.size], rtol=0, atol=1e-13)
    assert_array_equal(law.pmf, book.loss_distribution(1, 1, events="first", threads=1).pmf)


@pytest.mark.parametrize("rate", [1e-12, 0.05, 30])
def test_many_independent_names_are_binomial_in_both_tails(rate):
    law = dsp.Portfolio(dsp.Poisson(np.full(20_000, rate))).count_distribution(1, events="first")
    rare = stats.binom(20_000, min(-np.expm1(-rate), np.exp(-rate))).pmf(np.arange(20_001))
    assert_allclose(law.pmf, rare if rate < 1 else rare[::-1], rtol=1e-10, atol=1e-280)


def test_independent_losses_have_the_product_transform():
    names, exposure = cir_names(400), np.random.default_rng(3).uniform(0, 60, 400)
    law = dsp.Portfolio(names, exposure=exposure).loss_distribution(5, 1, events="first")
    default = names.default_probability(5)[:, None]
    transform = (1 + default * (cost_transform(exposure, circle(8192)) - 1)).prod(0)
    assert law.pmf.min() >= 0
    assert_allclose(law.pmf, np.fft.irfft(transform)[: law.pmf.size], rtol=0, atol=1e-15)


def test_round_exposures_need_no_table_as_fine_as_the_unit():
    exposure = 1000 * np.random.default_rng(4).integers(1, 9, 100)
    book = dsp.Portfolio(cir_names(100), exposure=exposure, factors=[(gamma_factor(1), 0.2)])
    fine, coarse = (book.loss_distribution(1, unit, events="first") for unit in (1, 1000))
    assert_allclose(fine.pmf[::1000], coarse.pmf, rtol=1e-13)
    assert fine.std == pytest.approx(coarse.std, rel=1e-13)


def test_a_name_without_loading_is_never_hit_by_the_factor():
    book = dsp.Portfolio(dsp.Poisson([0, 0, 0.5]), factors=[(dsp.Poisson(400), [1, 1, 0])])
    law = book.count_distribution(1, events="first")
    assert law.pmf[3] == pytest.approx(-np.expm1(-0.5), rel=1e-13)


def test_a_factor_that_touches_no_exposure_does_not_count_as_a_second():
    factors = [(gamma_factor(1), [1, 0]), (gamma_factor(1), [0, 1]), (gamma_factor(2), 0)]
    book = dsp.Portfolio(dsp.Poisson([0, 0]), exposure=[1, 0], factors=factors)
    assert_allclose(book.loss_distribution(1, events="first").pmf, [0.5, 0.5], rtol=1e-14)


def test_a_factor_that_is_sure_to_strike_takes_its_names_whatever_their_loadings():
    def book(events):
        factors = [(dsp.RiskyDates([0.5], [1]), [1, 1e-9, 0])]
        return dsp.Portfolio(dsp.Poisson([0.1, 0.2, 0.3]), None, [1, 2, 4], factors, events)

    law = book("first").loss_distribution(1)
    assert_allclose(law.pmf, [0, 0, 0, np.exp(-0.3), 0, 0, 0, -np.expm1(-0.3)], atol=1e-15)
    assert_allclose(law.shortfall_contributions(0.9), [1, 2, 4])
    assert book("first").count_distribution(0.4).pmf[0] == pytest.approx(np.exp(-0.24))
    with pytest.raises(ValueError, match="factor 0 is infinite by T = 1, so only the first"):
        book(["first", "all", "all"]).loss_distribution(1, unit=1)
