import numpy as np
import pytest
from numpy.testing import assert_allclose

import dspfast as dsp
from portfolio.books import cir_names, gamma_factor
from portfolio.test_first_events import gamma_laplace, pool_pmf

MARKET = dsp.JumpCIR(0.2, 0.003, 0.054, 0.002, 0.037, 0.067)
INDEX = dsp.Portfolio(dsp.Poisson(np.full(125, 0.004)), exposure=0.6 / 125, factors=[(MARKET, 1)])
POINTS = np.array([0, 0.03, 0.07, 0.15, 1])


@pytest.mark.parametrize(
    ("recovery", "senior"), [(None, 4.6231861311974916), (0.4, 4.575456516773373)]
)
def test_an_index_has_its_reference_legs(recovery, senior):
    legs = dsp.tranche_legs(INDEX, 5, POINTS[:-1], POINTS[1:], rate=0.03, recovery=recovery)
    protection = [
        0.5940468612445134,
        0.11682292337338235,
        0.04379173091170192,
        0.002075993600702662,
    ]
    annuity = [3.1062766378624262, 4.4324609273942706, 4.557843847115289, senior]
    assert_allclose(legs, [protection, annuity], rtol=1e-8)


def test_baskets_on_an_index_have_their_reference_spreads():
    spreads = dsp.kth_to_default_spread(INDEX, 5, [1, 5, 20, 60], rate=0.03, recovery=0.4)
    expected = [0.45533345722269297, 0.05892747624918504, 0.0067991728875371514, 4.764929696087e-4]
    assert_allclose(spreads, expected, rtol=1e-8)


@pytest.mark.parametrize("exposure", [np.arange(1, 7) / 7, np.sqrt(np.arange(1, 7))])
def test_tranches_that_fill_the_notional_add_up_to_the_swaps_on_the_names(exposure):
    sector = np.arange(6) % 2
    factors = [(gamma_factor(1), 0.02 * sector), (dsp.RiskyDates(1.3, 0.05), 1 - sector)]
    book = dsp.Portfolio(cir_names(6), exposure=exposure, factors=factors)
    notional = exposure / 0.6
    points = np.linspace(0, notional.sum(), 10)
    terms = {"rate": dsp.Steps([1, 3], [0.01, 0.04]), "recovery": 0.4, "frequency": 2}
    legs = dsp.tranche_legs(book, [3, 0.7], points[:-1], points[1:], **terms)
    swaps = dsp.cds_legs(book, [3, 0.7], **terms)
    for tranches, names in zip(legs, swaps, strict=True):
        assert_allclose(tranches @ np.diff(points), notional @ names, rtol=1e-8)


def test_without_interest_the_protection_is_the_mean_loss_of_the_tranche():
    exposure = np.random.default_rng(1).uniform(1, 3, 12)
    book = dsp.Portfolio(cir_names(12), exposure=exposure, factors=[(gamma_factor(1), 0.02)])
    law = book.loss_distribution(2, 0.25, events="first")
    legs = dsp.tranche_legs(book, 2, 1.1, 4.3, rate=0, unit=0.25)
    assert legs.protection == pytest.approx(law.tranche_loss(1.1, 4.3) / 3.2, rel=1e-10)
    assert isinstance(legs.spread, float)


def test_the_legs_have_the_shapes_of_maturities_and_points():
    book = dsp.Portfolio(dsp.Poisson([0.1, 0.2]))
    maturities = np.linspace(9, 0.5, 18).reshape(2, 9)
    legs = dsp.tranche_legs(book, maturities, 0, [[1], [2], [3]], rate=0)
    assert legs.annuity.shape == (2, 9, 3, 1)
    assert_allclose(legs.protection[..., 0, 0], -np.expm1(-0.3 * maturities), rtol=1e-12)
    assert dsp.tranche_legs(book, [], 0, [1, 2], rate=0).annuity.shape == (0, 2)


def test_a_book_with_nothing_to_lose_pays_the_riskless_annuity():
    book = dsp.Portfolio(dsp.Poisson([0.1, 0.2]), exposure=0, factors=[(MARKET, 1)])
    assert_allclose(dsp.tranche_legs(book, 5, 0, 1, rate=0), [0, 5], rtol=1e-14)


@pytest.mark.parametrize("shape", [0, 0.3, 40])
def test_a_remote_default_keeps_its_digits(shape):
    # With no interest the protection is a probability and the annuity a mean time.
    factors = [(dsp.CMY(shape, 200, 0), 1)] if shape else []
    book = dsp.Portfolio(dsp.Poisson(np.full(12, 0.02)), exposure=0, factors=factors)
    nodes, weights = np.polynomial.legendre.leggauss(6)
    pmfs = [
        pool_pmf(12, 0.02 * T, gamma_laplace(shape * T, 200))
        for T in 0.005 * np.append(nodes + 1, 2)
    ]
    at_least = np.cumsum(np.array(pmfs)[:, ::-1], axis=1)[:, ::-1][:, [1, 2, 12]]
    expected = at_least[-1] / (0.005 * weights @ (1 - at_least[:-1]))
    spreads = dsp.kth_to_default_spread(book, 0.01, [1, 2, 12], rate=0, recovery=0)
    assert_allclose(spreads, expected, rtol=1e-9)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"attachment": [0, 0.07], "detachment": [0.03, 0.03]}, "detachment must be above the att"),
        ({"attachment": 0.03}, "detachment must be above the attachment"),
        ({"attachment": -0.01}, "attachment must be"),
        ({"detachment": np.inf}, "detachment must be"),
        ({"detachment": 3, "recovery": 0.4}, "detachment must be at most the book's notional"),
        ({"recovery": 40}, "recovery must be"),
        ({"rate": [0.01, 0.02]}, "rate must be one curve"),
        ({"portfolio": MARKET}, "portfolio must be a Portfolio"),
        ({"portfolio": dsp.Portfolio(MARKET, factors=[(MARKET, 1)] * 3)}, "one factor at most"),
    ],
)
def test_bad_input_is_named(change, message):
    terms = {"portfolio": INDEX, "maturity": 5, "attachment": 0, "detachment": 0.03, "rate": 0.03}
    with pytest.raises(ValueError, match=message):
        dsp.tranche_legs(**{**terms, **change})


def test_a_short_lattice_gives_the_same_legs_under_a_factor_of_large_jumps():
    loadings = np.random.default_rng(2).uniform(0.3, 2, 40)
    factors = [(dsp.CMY(0.05, 0.3, 0), loadings)]
    book = dsp.Portfolio(cir_names(40), exposure=2 + np.arange(40) % 2, factors=factors)
    legs = dsp.tranche_legs(book, 3, [0, 9, 25], [9, 25, 120], rate=0)
    expected = book.loss_distribution(3, 1, events="first").tranche_loss([0, 9, 25], [9, 25, 120])
    assert_allclose(legs.protection * [9, 16, 95], expected, rtol=1e-12)
