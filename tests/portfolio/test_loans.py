import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import dspfast as dsp

PDS = np.array([0, 1e-300, 1e-9, 0.0003, 0.02, 0.6, 0.999, 1 - 1e-12, 1])


@pytest.mark.parametrize("variance", [0.01, 0.5, 8])
def test_loadings_solve_the_gamma_factors_own_formula(variance):
    pd = PDS[:-1]
    book = dsp.loan_book(pd, sectors=[(variance, 1)], horizon=3)
    expected = np.expm1(-variance * np.log1p(-pd)) / (3 * variance)
    assert_allclose(book.factors[0].loadings, expected, rtol=1e-12)


@pytest.mark.parametrize(
    "variance",
    [
        0,
        2.0,
        dsp.CIR(0.3, 1, 0.5, 1),
        dsp.GammaOU(0.3, 1, 1e-3, 0),
        dsp.LevyHazard(dsp.levy.Density(lambda z: z**-1.5, (1, np.inf))),
    ],
    ids=["none", "gamma", "CIR", "large jumps", "no mean"],
)
def test_each_pd_is_matched_for_any_factor(variance):
    weights = np.resize([0.9, 0, 0.5], PDS.size)
    book = dsp.loan_book(PDS, sectors=[(variance, weights), (0.3, 0.05)], horizon=2)
    assert_allclose(book.default_probability(2).values, PDS, rtol=1e-10, atol=1e-200)
    assert_allclose(book.survival(2).values, 1 - PDS, rtol=1e-9)


def test_all_events_are_creditrisk_plus():
    book = dsp.loan_book(np.full(500, 0.02), sectors=[(0.5, 1)], events="all")
    law = book.count_distribution(3)
    assert_allclose(law.pmf, stats.nbinom(2, 2 / 32).pmf(law.values), rtol=1e-10)
    assert law.quantile(0.999) == 142


def test_each_loan_may_have_its_own_kind_of_events():
    factor = dsp.CIR(0.3, 2, 0.5, 3)
    book = dsp.loan_book([0.3, 0.3, 1], sectors=[(factor, 0.6)], events=["first", "all", "all"])
    assert book.events.tolist() == ["first", "all", "all"]
    assert book.default_probability(1).values[0] == pytest.approx(0.3, rel=1e-13)
    assert book.count_distribution(1, events="all").mean > 1.6
    pools = dsp.loan_book([0, 0.3, 20], sectors=[(factor, 0.6)], events=book.events)
    assert pools.count_distribution(1, events="all").mean == pytest.approx(20.3, rel=1e-12)


def test_a_loan_in_default_is_lost_for_certain():
    book = dsp.loan_book([0.5, 1], ead=[100, 400], lgd=[1, 0.5], sectors=[(0.5, 1)])
    assert_allclose(book.loss_distribution(1, 100).pmf[:4], [0, 0, 0.5, 0.5], atol=1e-13)
    assert set(book.simulate(1e-6, 100, seed=1).losses) == {200}


@pytest.mark.parametrize(
    "ask",
    [
        lambda book: book.loss_distribution(1, events="all"),
        lambda book: book.loss_distribution(1, 100, events="all"),
        lambda book: book.count_distribution(1, events="all"),
        lambda book: book.simulate(1, 10, seed=1, events="all"),
    ],
)
def test_a_loan_in_default_has_only_a_first_event(ask):
    with pytest.raises(ValueError, match="entry 1 has defaulted"):
        ask(dsp.loan_book([0.5, 1, 0.1], ead=[100, 400, 100], sectors=[(0.5, 1)]))


@pytest.mark.parametrize("rate", [0, 0.03, -0.01])
def test_a_loan_in_default_has_no_spread(rate):
    book, terms = dsp.loan_book([1, 0.2]), {"rate": rate, "recovery": 0.4}
    with pytest.raises(ValueError, match=r"entry \(0, 0\) has no spread"):
        dsp.cds_spread(book, [0.1, 5], **terms)
    with pytest.raises(ValueError, match="k must be above 1, the number of names that have alr"):
        dsp.kth_to_default_spread(book, 5, **terms)
    # The second default is the other loan's.
    alone = dsp.cds_spread(dsp.Poisson(-np.log(0.8)), 5, **terms)
    assert dsp.kth_to_default_spread(book, 5, 2, **terms) == pytest.approx(alone, rel=1e-8)


def test_a_tranche_that_defaults_have_used_up_earns_no_premium():
    """Of a notional of 200, the first loan has lost 60 and paid back 40."""
    book = dsp.loan_book([1, 0.2], ead=100, lgd=0.6)
    legs = dsp.tranche_legs(book, 5, [0, 60, 160], [60, 120, 200], rate=0, recovery=0.4)
    assert_allclose(legs.protection, [1, 1 - 0.8**5, 0], atol=1e-9)
    assert_allclose(legs.annuity, [0, (1 - 0.8**5) / -np.log(0.8), 0], rtol=1e-8)


def test_a_loan_in_default_is_saved_as_one(tmp_path):
    dsp.write_portfolio(dsp.loan_book([0.2, 1, 0.1]), tmp_path / "book.csv")
    book = dsp.read_portfolio(tmp_path / "book.csv")
    assert_allclose(book.default_probability(1).values, [0.2, 1, 0.1], rtol=1e-14)
    with pytest.raises(ValueError, match="entry 1 has defaulted"):
        book.count_distribution(1, events="all")


def test_columns_may_be_numbers_or_tests_of_a_sector():
    sector = np.array(["Energy", "Retail"])
    book = dsp.loan_book(0.01, sectors=[(0.5, sector == "Energy")], names=iter("ab"))
    assert_array_equal(book.factors[0].loadings > 0, [True, False])
    assert len(dsp.loan_book(0.01, names=["a", "b", "c"])) == 3
    assert len(dsp.loan_book([], sectors=[(0.5, 1)])) == 0


def test_shuffled_pandas_columns_get_a_warning():
    pds = pd.Series([0.01, 0.02], ["a", "b"])
    with pytest.warns(UserWarning, match="pd and ead have the same labels"):
        dsp.loan_book(pds, ead=pds[::-1])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"pd": [0.01, 1.5]}, "pd must be between 0 and 1, got 1.5 at entry 1"),
        ({"pd": [0.01, np.nan]}, "pd must be .* at entry 1"),
        ({"pd": [[0.01]]}, "pd must be one number, or one for each loan"),
        ({"lgd": 45}, "lgd must be between 0 and 1, got 45"),
        ({"ead": [1, -1]}, "ead must be finite and not negative"),
        ({"ead": [1, 2, 3]}, r"ead has shape \(3,\)"),
        ({"horizon": 0}, "horizon must be finite and positive"),
        ({"events": ["first", "once"]}, "events must be .* got 'once' at entry 1"),
        ({"sectors": [(0.5, [0.3, 0.7]), (1, 0.6)]}, "weights must be at most 1, .* at entry 1"),
        ({"sectors": [(-1, 1)]}, "variance of sector 0"),
        ({"sectors": (0.5, 1)}, "list of pairs"),
        ({"sectors": [(dsp.Poisson([1, 2]), 1)]}, "sector 0 must be one hazard"),
        ({"sectors": [(dsp.CMY(0.1, 1, -1), 1)]}, "the pd of 0.5 at entry 1"),
        ({"sectors": [(dsp.Poisson(0), [0, 1])], "events": "all"}, "the pd of 0.5 at entry 1"),
    ],
)
def test_bad_loans_are_refused_with_the_cause(arguments, message):
    with pytest.raises(ValueError, match=message):
        dsp.loan_book(**{"pd": [0.01, 0.5]} | arguments)


def test_a_pd_below_the_chance_of_an_infinite_jump_is_refused_with_that_reason():
    sector = dsp.LevyHazard(dsp.levy.Atoms([0.5, 9], [1, 1e-3]), lambda s, z: z / (z < 7))
    book = dsp.loan_book([0.02, 0.002], sectors=[(sector, 0.5)])
    assert_allclose(book.default_probability(1).values, [0.02, 0.002], rtol=1e-9)
    with pytest.raises(ValueError, match=r"0\.0001 at entry 1 is below the chance .* infinite"):
        dsp.loan_book([0.02, 1e-4], sectors=[(sector, 0.5)])
