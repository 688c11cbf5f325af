import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import dspfast as dsp
from dspfast._portfolio.progress import reporting_to
from portfolio.books import gamma_factor, mixed_book, mixed_models


def assert_within_errors(estimate, exact):
    assert np.all(np.abs(estimate.value - exact) < 4 * estimate.standard_error)


@pytest.mark.parametrize(("events", "factors"), [("all", 2), ("first", 1), ("first", 0)])
def test_the_simulation_agrees_with_the_exact_law(events, factors):
    book = mixed_book(factors)
    paths = book.simulate(5, 200_000, seed=7, events=events)
    law = book.loss_distribution(5, events=events)
    assert_within_errors(paths.mean, law.mean)
    assert_within_errors(paths.tranche_loss([0, 4], [4, 9]), law.tranche_loss([0, 4], [4, 9]))
    assert_within_errors(paths.expected_shortfall(0.9), law.expected_shortfall(0.9))
    assert_within_errors(
        paths.at_least([1, 2, 5]), book.count_distribution(5, events=events).sf[[0, 1, 4]]
    )


def test_first_events_with_two_factors_have_the_joint_survival():
    factors = [(gamma_factor(1), [0.5, 1]), (gamma_factor(0.5), [0.2, 0.1])]
    book = dsp.Portfolio(dsp.Poisson([0.1, 0]), exposure=[1, 2], factors=factors)
    paths = book.simulate(1, 200_000, seed=3, events="first")
    both = np.exp(-0.1) / (1 + 1.5) / (1 + 0.15) ** 2
    assert_within_errors(paths.at_least(1), 1 - both)
    assert_within_errors(paths.mean, book.default_probability(1).values @ [1, 2])


def test_standard_errors_match_the_spread_over_seeds():
    exposure = np.random.default_rng(0).lognormal(0, 1, 30)
    book = dsp.Portfolio(dsp.Poisson(np.full(30, 0.1)), None, exposure, [(gamma_factor(1), 0.1)])
    runs = [book.simulate(1, 4000, seed=seed) for seed in range(120)]
    largest = (exposure == exposure.max()).astype(int)
    figures = [
        (
            *(run.mean, run.at_least(9), run.quantile(0.95), run.expected_shortfall(0.95)),
            *zip(*run.economic_capital([0.6, 0.95]), strict=True),
            *zip(*run.shortfall_contributions(0.95, by=largest), strict=True),
        )
        for run in runs
    ]
    values, errors = np.array(figures).T
    assert values.std(axis=1) / errors.mean(axis=1) == pytest.approx(np.ones(8), abs=0.2)


def test_paths_depend_on_the_seed_alone():
    book = mixed_book()
    paths = book.simulate(5, 50_000, seed=1, events="first", threads=1)
    more = book.simulate(5, 60_000, seed=1, events="first", threads=3)
    assert_array_equal(paths.losses, more.losses[:50_000])
    assert (paths.losses != book.simulate(5, 50_000, seed=2, events="first").losses).any()


def test_certain_defaults_are_counted_once():
    book = dsp.Portfolio(dsp.Poisson([500, 0, 0]), None, [1, 2, 4], [(dsp.Poisson(500), [0, 1, 0])])
    paths = book.simulate(100, 20, seed=1, events="first")
    assert set(paths.counts) == {2}
    assert set(paths.losses) == {3}


@pytest.mark.parametrize("level", [0, 0.95])
@pytest.mark.parametrize("atoms", [False, True])
def test_simulated_contributions_agree_with_the_exact_ones_and_add_up(level, atoms):
    book = mixed_book()
    book = dsp.Portfolio(mixed_models(), None, 1 if atoms else book.exposure, book.factors)
    paths = book.simulate(5, 100_000, seed=2)
    value, error = paths.shortfall_contributions(level)
    exact = book.loss_distribution(5).shortfall_contributions(level)
    assert np.all(np.abs(value - exact) <= 4 * error)
    assert value.sum() == pytest.approx(paths.expected_shortfall(level).value, rel=1e-10)
    groups = np.arange(8) % 3
    by_group = paths.shortfall_contributions(level, by=groups).value
    assert_allclose(by_group, np.bincount(groups, value), rtol=1e-10)


def test_each_name_keeps_its_own_kind_of_events():
    events = ["first", "all", "first"]
    book = dsp.Portfolio(dsp.Poisson([0.5, 20, 0]), None, [10, 1, 3], [(dsp.Poisson(1), 1)], events)
    means = book.simulate(1, 50_000, seed=1).shortfall_contributions(0)
    assert_within_errors(means, [-10 * np.expm1(-1.5), 21, -3 * np.expm1(-1)])
    assert book.simulate(1, 100, seed=1, events="first").counts.max() == 3


def test_a_long_simulation_reports_its_progress():
    shares = []
    with reporting_to(shares.append):
        dsp.Portfolio(dsp.Poisson(1e4)).simulate(1, 1100, seed=1, threads=1)
    assert 0 < shares[0] < shares[-1] <= 1


def test_a_factor_that_is_certain_to_default_takes_its_names_with_it():
    factors = [(dsp.RiskyDates([1], [1.0]), [0, 1, 0.01])]
    book = dsp.Portfolio(dsp.Poisson([0, 0, 0]), None, [1, 2, 4], factors)
    assert set(book.simulate(2, 100, seed=1, events="first").losses) == {6}
    with pytest.raises(ValueError, match="hazard of factor 0 is infinite"):
        book.simulate(2, 100, seed=1)
