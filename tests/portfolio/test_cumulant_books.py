"""Hazards that are not infinitely divisible: one of two regimes holds for all time."""

import itertools

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import dspfast as dsp
from dspfast._portfolio.counts import count_law

# With the high regime the likelier, the generating function of the count vanishes within the disk.
CHANCES_OF_LOW = [0.9, 0.1]


def regimes(chance, low, high):
    def psi(u, t, T):
        u = 1j * u * (T - t)
        return np.log(chance * np.exp(u * low) + (1 - chance) * np.exp(u * high))

    return dsp.CumulantHazard(psi)


def mixture(chance, low, high, size):
    counts = np.arange(size)
    return chance * stats.poisson.pmf(counts, low) + (1 - chance) * stats.poisson.pmf(counts, high)


@pytest.mark.parametrize("chance", CHANCES_OF_LOW)
@pytest.mark.parametrize("names", [100, 20_000])
def test_a_regime_factor_gives_a_mixture_of_poisson_laws(chance, names):
    factor = regimes(chance, 0.01, 0.05) + dsp.Poisson(0.002)
    law = dsp.Portfolio(dsp.Poisson(np.zeros(names)), factors=[(factor, 1)]).loss_distribution(5, 1)
    expected = mixture(chance, 0.06 * names, 0.26 * names, law.pmf.size)
    assert_allclose(law.pmf, expected, rtol=1e-10, atol=2e-14)
    assert law.pmf.min() >= 0
    assert law.mean == pytest.approx(names * (0.26 - 0.2 * chance), rel=1e-11)
    assert_allclose(count_law(names * factor, 5, 40), expected[:40], atol=1e-14)


def test_the_figures_of_a_regime_factor_at_the_default_unit():
    book = dsp.Portfolio(dsp.Poisson(np.zeros(100)), factors=[(regimes(0.9, 0.01, 0.05), 1)])
    law = book.loss_distribution(5)
    figures = law.mean, law.quantile(0.999), law.expected_shortfall(0.999)
    assert figures == pytest.approx((7, 37, 39.30157471630129), rel=1e-10)


@pytest.mark.parametrize("chance", CHANCES_OF_LOW)
def test_own_and_shared_regimes_match_the_mixture_of_plain_books(chance):
    """Given every regime, the names are independent and Poisson."""
    weights, exposure = np.array([1, 1, 2.5]), [2, 2, 0.6]
    loadings, rates = np.array([0.5, 0, 1]), np.array([0.3, 0.1, 0])
    model = regimes(chance, 0.5, 6)
    book = dsp.Portfolio(weights * model + dsp.Poisson(rates), None, exposure, [(model, loadings)])
    law = book.loss_distribution(1, 1)
    point = int(law.quantile(0.99))

    pmf, at_point = np.zeros(law.pmf.size), np.zeros(3)
    for states in itertools.product([(chance, 0.5), (1 - chance, 6)], repeat=4):
        chances, (*own, shared) = zip(*states, strict=True)
        hazards = weights * own + shared * loadings + rates
        plain = dsp.Portfolio(dsp.Poisson(hazards), exposure=exposure).loss_distribution(1, 1).pmf
        plain = np.prod(chances) * np.pad(plain, (0, pmf.size))[: pmf.size]
        pmf += plain
        at_point += hazards * exposure * plain[point - np.array([2, 2, 1])]
    assert_allclose(law.pmf, pmf, atol=1e-12)
    assert_allclose(law.quantile_contributions(0.99), at_point / pmf[point], rtol=1e-8)
    assert law.shortfall_contributions(0.99).sum() == pytest.approx(law.expected_shortfall(0.99))

    paths = book.simulate(1, 100_000, seed=1)
    value, error = paths.at_least([5, 15, 30])
    assert np.all(np.abs(value - book.count_distribution(1).sf[[4, 14, 29]]) < 4 * error)


@pytest.mark.parametrize(
    "psi",
    [lambda u, t, T: 0.1j * u - u**2, lambda u, t, T: -np.abs(u), lambda u, t, T: u * np.nan],
    ids=["normal", "not analytic", "nan"],
)
def test_a_function_that_gives_no_count_is_refused_by_name(psi):
    book = dsp.Portfolio(dsp.Poisson([0, 0]), factors=[(dsp.CumulantHazard(psi), 1)])
    with pytest.raises(dsp.ConvergenceError, match="CumulantHazard of factor 0"):
        book.loss_distribution(1, 1)
    with pytest.raises(dsp.ConvergenceError, match="CumulantHazard of factor 0"):
        book.simulate(1, 10, seed=1)


def test_many_alike_names_have_the_moments_of_their_sum():
    names = 100_000
    law = dsp.Portfolio(np.ones(names) * regimes(0.9, 0.05, 0.25)).loss_distribution(1)
    assert (law.mean, law.std**2) == pytest.approx((0.07 * names, 0.0736 * names), rel=1e-7)


def test_a_psi_that_underflows_or_cancels_still_serves_as_a_factor():
    def uniform_jumps(u, t, T):
        return (T - t) * 0.5 * ((np.exp(1j * u) - 1) / (1j * u) - 1)

    def law(factor, loading):
        return dsp.Portfolio(dsp.Poisson(0), factors=[(factor, loading)]).loss_distribution(5)

    assert law(regimes(0.1, 0.01, 0.05), 1e5).mean == pytest.approx(23_000, rel=1e-10)
    assert law(dsp.CumulantHazard(uniform_jumps), 1e-3).mean == pytest.approx(1.25e-3, rel=1e-6)


def test_a_stable_factor_is_simulated_for_first_events_and_else_refused():
    stable = dsp.CumulantHazard(lambda u, t, T: -0.1 * (T - t) * np.sqrt(-1j * u))
    book = dsp.Portfolio(dsp.Poisson([0, 0]), factors=[(stable, 1)])
    value, error = book.simulate(1, 100_000, seed=1, events="first").at_least(1)
    assert abs(value + np.expm1(-0.1 * 2**0.5)) < 4 * error
    with pytest.raises(ValueError, match="lattice of more than"):
        book.loss_distribution(1, 1)


@pytest.mark.parametrize("chance", CHANCES_OF_LOW)
def test_first_events_under_a_regime_factor_are_a_mixture_of_binomial_laws(chance):
    book = dsp.Portfolio(dsp.Poisson(np.zeros(100)), factors=[(regimes(chance, 0.01, 0.05), 1)])
    law = book.loss_distribution(5, events="first")
    low, high = (stats.binom.pmf(law.values, 100, -np.expm1(-hazard)) for hazard in (0.05, 0.25))
    assert_allclose(law.pmf, chance * low + (1 - chance) * high, atol=1e-12)


def test_a_count_law_goes_beyond_the_orders_that_a_model_takes():
    gamma = dsp.CumulantHazard(lambda u, t, T: -50 * np.log(1 - 1j * u * (T - t) / 50))
    expected = stats.nbinom(50, 50 / (50 + 9e4)).pmf(np.arange(120_000))
    assert_allclose(count_law(9e4 * gamma, 1, expected.size), expected, atol=1e-14)
