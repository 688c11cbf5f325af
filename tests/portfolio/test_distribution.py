import numpy as np
import polars as pl
import pytest
from numpy.testing import assert_allclose

import dspfast as dsp
from portfolio.books import cir_names, gamma_factor, mixed_book


@pytest.fixture
def coins():
    """Losses of 0, 10, 20 and 30 with chances 0.72, 0.18, 0.08 and 0.02."""
    book = dsp.Portfolio(dsp.RiskyDates([1], [[0.2], [0.1]]), exposure=[10, 20])
    return book.loss_distribution(1, events="first")


def test_risk_figures_match_a_law_worked_by_hand(coins):
    assert coins.values.tolist() == [0, 10, 20, 30]
    assert_allclose(coins.cdf, [0.72, 0.9, 0.98, 1], rtol=1e-14)
    assert_allclose(coins.sf, [0.28, 0.1, 0.02, 0], rtol=1e-14)
    assert (coins.mean, coins.std) == pytest.approx((4, 52**0.5))
    assert coins.quantile([0, 0.7, 0.73, 0.95, 0.99]).tolist() == [0, 0, 10, 20, 30]
    assert coins.quantile(coins.cdf[:3]).tolist() == [0, 10, 20]
    assert_allclose(coins.expected_shortfall([0, 0.8, 0.95, 0.99]), [4, 16, 24, 30], rtol=1e-13)
    assert_allclose(coins.economic_capital([0.5, 0.99]), [-4, 26], rtol=1e-13)
    assert isinstance(coins.expected_shortfall(0.5), float)


def test_tranches_are_money_and_may_cut_between_points(coins):
    assert coins.tranche_loss(5, 22) == pytest.approx(0.18 * 5 + 0.08 * 15 + 0.02 * 17)
    assert coins.tranche_loss([0, 3, 12], [3, 12, np.inf]).sum() == pytest.approx(coins.mean)
    assert coins.tranche_loss([7, 1e300], [7, np.inf]).tolist() == [0, 0]


def test_a_remote_tranche_keeps_its_digits():
    book = dsp.Portfolio(dsp.Poisson(np.full(10, 1e-3)))
    law = book.count_distribution(1, events="first")
    assert law.tranche_loss(9, 10) == pytest.approx((-np.expm1(-1e-3)) ** 10, rel=1e-12, abs=0)


@pytest.mark.parametrize("events", ["all", "first"])
@pytest.mark.parametrize(
    ("book", "T"),
    [
        (dsp.Portfolio([], factors=[(gamma_factor(1), 1)]), 1),
        (dsp.Portfolio(cir_names(3), exposure=0, factors=[(gamma_factor(1), 1)]), 1),
        (dsp.Portfolio(dsp.Poisson([0, 0]), None, [1, np.pi], [(dsp.Poisson(0), 1)]), 1),
        (mixed_book(factors=1), 0),
    ],
    ids=["no names", "no exposure", "no hazard", "no time"],
)
def test_nothing_at_risk_means_no_loss(book, T, events):
    law = book.loss_distribution(T, events=events)
    assert (law.pmf.tolist(), law.tail_mass, law.mean, law.std) == ([1], 0, 0, 0)
    assert law.quantile(0.999) == law.expected_shortfall(0.999) == law.tranche_loss(0, 5) == 0
    assert not book.simulate(T, 10, seed=1, events=events).losses.any()
    for shares in (
        law.shortfall_contributions(0.9),
        law.quantile_contributions(0),
        law.std_contributions(),
    ):
        assert shares.tolist() == [0] * len(book)


def test_a_written_law_reads_back_the_same(coins, tmp_path):
    coins.write(tmp_path / "law.csv")
    table = pl.read_csv(tmp_path / "law.csv")
    assert table.columns == ["loss", "pmf", "cdf", "sf"]
    assert table["pmf"].to_list() == coins.pmf.tolist()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda book: book.loss_distribution([1, 2]), "T must be one number"),
        (lambda book: book.loss_distribution(-1), "T must be finite and not negative"),
        (lambda book: book.loss_distribution(1, 0), "unit must be finite and positive"),
        (lambda book: book.count_distribution(1, events="last"), "events must be one of"),
        (lambda book: book.count_distribution(1).quantile(99), "level must be .* below 1, got 99"),
        (lambda book: book.count_distribution(1).quantile(1 - 1e-16), "where the lattice ends"),
        (lambda book: book.count_distribution(1).tranche_loss(3, 2), "at least the attachment"),
        (lambda book: book.count_distribution(1).tranche_loss(0, np.nan), "detachment must be"),
        (lambda book: book.simulate(1, 1, seed=1), "paths must be at least 2"),
        (lambda book: book.simulate(1, 10, seed=1).quantile(0.99), "a path lies beyond it"),
    ],
)
def test_a_bad_question_is_refused_with_its_cause(call, message):
    with pytest.raises(ValueError, match=message):
        call(mixed_book(factors=1))
