"""Quotes with upfronts, and names whose factors bring part of their hazard."""

import re

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import cash_flows
import dspfast as dsp
from dspfast._prices.matching import unmatched
from dspfast._prices.quotes import Quotes

TERMS = {"rate": 0.03, "recovery": 0.4}
MATURITIES = np.array([1, 3, 5])
SPREADS = np.array([[0.006, 0.0093, 0.01275], [0.0225, 0.0285, 0.03075]])
JUMPY = dsp.JumpCIR(0.2, 0.003, 0.054, 0.002, 0.037, 0.067)


def summed_upfronts(model, maturities, coupon, rate=0.03, breaks=MATURITIES):
    legs = np.array([cash_flows.legs(model, T, rate, breaks=breaks) for T in maturities])
    return 0.6 * legs[:, 0] - coupon * legs[:, 1]


@pytest.mark.parametrize(
    "factors",
    [
        [(JUMPY, [0.3, 0.9])],
        [(dsp.CMY(0.01, 4, 0.5), [0.3, 0.9]), (dsp.Sato(0.01, 5, 0.2, 0.6), [0, 1])],
        [(dsp.RiskyDates([0.5, 3], [0.002, 0.004]), 1)],
        [(dsp.LevyHazard(dsp.levy.CompoundExponential(0.01, 2), lambda s, z: z / (1 + s)), 1)],
        [(dsp.CumulantHazard(lambda u, t, T: -0.01 * (T - t) * np.log(1 - 0.25j * u)), [1, 2])],
    ],
)
def test_own_hazards_and_factors_together_give_the_quotes(factors):
    own = dsp.bootstrap(MATURITIES, SPREADS, factors=factors, **TERMS)
    spreads = dsp.cds_spread(dsp.Portfolio(own, factors=factors), MATURITIES, **TERMS)
    assert_allclose(spreads, SPREADS, rtol=2e-9)


def test_a_constant_factor_comes_off_the_hazard_of_every_name():
    generator = np.random.default_rng(0)
    hazards = np.exp(generator.uniform(np.log(1e-3), np.log(2), (70, 3)))
    hazards[::3, 0] = hazards[::3, 1]
    terms = {"rate": generator.uniform(-0.01, 0.1, 70), "recovery": generator.uniform(0, 0.8, 70)}
    spreads = dsp.cds_spread(dsp.Poisson(dsp.Steps(MATURITIES, hazards)), MATURITIES, **terms)
    spreads[::3, 0] = spreads[1::3, 2] = np.nan
    whole = dsp.bootstrap(MATURITIES, spreads, **terms).rate.values
    loadings = whole.min(axis=1) * generator.choice([0, 0.5, 1], 70)
    factors = [(dsp.Poisson(1), loadings)]
    one, three = (
        dsp.bootstrap(MATURITIES, spreads, factors=factors, threads=k, **terms) for k in (1, 3)
    )
    assert_allclose(one.rate.values, whole - loadings[:, None], rtol=1e-7, atol=1e-8)
    assert one == three


def test_a_fit_with_factors_finds_the_own_hazard():
    own, maturities = dsp.CIR(0.4, [0.02, 0.08], 0.1, [0.01, 0.03]), [1, 2, 3, 5, 7, 10]
    factors = [(JUMPY + dsp.RiskyDates(2.5, 0.01), [0.5, 2])]
    spreads = dsp.cds_spread(dsp.Portfolio(own, factors=factors), maturities, **TERMS)
    fit = dsp.calibrate(dsp.CIR, maturities, spreads, factors=factors, fixed={"vol": 0.1}, **TERMS)
    assert_allclose(fit.spreads, spreads, rtol=1e-6)
    assert_allclose([fit.model.mean, fit.model.intensity], [own.mean, own.intensity], rtol=1e-4)


@pytest.mark.parametrize("factor", [dsp.Poisson(0.02), 10 * JUMPY, dsp.RiskyDates(2, 0.2)])
@pytest.mark.parametrize("fit", [dsp.bootstrap, lambda *a, **k: dsp.calibrate(dsp.CIR, *a, **k)])
def test_the_error_names_the_largest_loading_that_would_fit(factor, fit):
    def fitted(loading):
        factors = [(factor, [0.01, loading])]
        return fit(MATURITIES, SPREADS[::-1], factors=factors, names=["Birch", "Alder"], **TERMS)

    with pytest.raises(ValueError, match=r"'Alder' at maturity . is too low for its fact") as info:
        fitted(3)
    largest = float(re.search(r"would fit is ([\d.]+), not 3", str(info.value))[1])
    fitted(largest)
    with pytest.raises(ValueError, match="would fit"):
        fitted(1.012 * largest)


def test_every_unmatched_name_is_listed_with_its_own_reason():
    spreads = [[0.02, 0.03], [0.1, 0.02], [np.nan, np.nan], [0.003, 0.03], [0.01, 0.7]]
    terms = {"rate": [0, 0.01, 0.02, 0, 0.04], "recovery": 0.4}
    factors = [(dsp.Poisson(0.01), 1), (dsp.Poisson(0.001), 2)]
    loaded = Quotes([1, 3], spreads, **terms, frequency=4, factors=factors)
    reasons = unmatched(None, loaded, None)
    assert list(reasons) == [1, 2, 3, 4]
    assert reasons[1].startswith("the spread at maturity 3 is too low for the quote before it")
    assert reasons[2] == "all the spreads are missing"
    # Without interest, 30 bp is a hazard of 0.005, which is 5 / 12 of the factors'.
    assert reasons[3].endswith("the largest loadings that would fit are 0.416, 0.832")
    assert "too high for the quote before it" in reasons[4]
    assert list(unmatched(dsp.CIR, loaded, None)) == [3]
    assert unmatched(dsp.CIR, Quotes([1, 3], spreads, **terms, frequency=4), None) == {}


def test_a_factors_fault_is_not_blamed_on_a_name():
    broken = dsp.LevyHazard(dsp.levy.Density(lambda z: z**-2.5))
    factors = [(JUMPY, 0.1), (broken, [0, 1])]
    with pytest.raises(dsp.ConvergenceError, match="factor 1"):
        dsp.bootstrap(MATURITIES, SPREADS, factors=factors, **TERMS)
    for price in (dsp.cds_spread, dsp.bond_price):
        with pytest.raises(dsp.ConvergenceError, match="factor 1"):
            price(dsp.Portfolio(dsp.Poisson([0.01, 0.02]), factors=factors), 5, **TERMS)
        with pytest.raises(dsp.ConvergenceError, match="entry 3") as info:
            price(dsp.Portfolio([dsp.Poisson([0.01, 0.02, 0.03]), broken]), 5, **TERMS)
        assert info.value.entry == 3


@pytest.mark.parametrize("coupon", [0, 0.01, 0.05])
@pytest.mark.parametrize("hazards", [[0.25, 0.15, 0.1], [0.001, 0, 0.004], [3, 0.5, 1]])
def test_hazards_come_back_from_their_upfronts(hazards, coupon):
    upfronts = summed_upfronts(dsp.Poisson(dsp.Steps(MATURITIES, hazards)), MATURITIES, coupon)
    curve = dsp.bootstrap(MATURITIES, coupon, upfronts=upfronts, **TERMS)
    assert_allclose(curve.rate.values, hazards, rtol=1e-9, atol=1e-12)


def test_upfronts_mix_with_par_quotes_gaps_and_factors():
    own = dsp.Poisson(dsp.Steps([1, 5], [0.25, 0.15]))
    par = dsp.cds_spread(own + JUMPY, 1, **TERMS)
    upfronts = [*summed_upfronts(own + JUMPY, [5], 0.05), np.nan, 0]
    curve = dsp.bootstrap(
        [5, 3, 1], [0.05, 0.05, par], upfronts=upfronts, factors=[(JUMPY, 1)], **TERMS
    )
    assert_allclose(curve.rate.values, [0.25, 0.15, 0.15], rtol=1e-9)


@pytest.mark.parametrize("model", [dsp.CIR(0.5, 0.1, 0.2, 0.9), dsp.CIR(0.3, 0.01, 0.2, 0.002)])
def test_a_fit_to_upfronts_finds_the_model_and_reports_par_spreads(model):
    maturities = [0.5, 1, 3, 5, 10]
    upfronts = summed_upfronts(model, maturities, 0.05, breaks=())
    fit = dsp.calibrate(dsp.CIR, maturities, 0.05, upfronts=upfronts, fixed={"vol": 0.2}, **TERMS)
    assert_allclose([fit.model.mean, fit.model.intensity], [model.mean, model.intensity], 1e-4)
    assert_allclose(fit.quotes, dsp.cds_spread(model, maturities, **TERMS), rtol=1e-6)
    assert fit.rmse < 1e-8


@pytest.mark.parametrize(
    ("upfronts", "message"),
    [
        ([0.7, 0.8], "upfront at maturity 1 is too high: it is 70%, and default at once .* 60%"),
        ([-0.1, 0], "upfront at maturity 1 is too low: it is -10%, and a hazard of zero gives -5%"),
        ([0.3, 0.1], "upfront at maturity 5 is too low for the quote before it"),
        ([8.7, 17.4], "0.05 for 5 points"),
        ([0.1], "upfronts must have one entry for each of the 2 maturities"),
    ],
)
def test_bad_upfronts_are_named(upfronts, message):
    with pytest.raises(ValueError, match=message):
        dsp.bootstrap([1, 5], 0.05, upfronts=upfronts, rate=0, recovery=0.4)


def test_shuffled_pandas_labels_get_a_warning():
    frame = pd.DataFrame(SPREADS, ["Alder", "Birch"], ["1Y", "3Y", "5Y"])
    shuffled = pd.Series([0.3, 0.4], ["Birch", "Alder"])
    for keywords in (
        {"recovery": shuffled},
        {"factors": [(JUMPY, shuffled)]},
        {"upfronts": 0 * frame.iloc[:, ::-1]},
    ):
        with pytest.warns(UserWarning, match="same labels in different orders"):
            dsp.bootstrap(MATURITIES, frame, **TERMS | keywords)
    with pytest.warns(UserWarning, match="model and coupon have the same labels"):
        dsp.bond_price(dsp.Poisson(frame["1Y"]), 5, rate=0, coupon=shuffled)


def test_a_factor_without_loadings_is_refused():
    with pytest.raises(ValueError, match=r"factors must be a list of pairs \(model, loadings\)"):
        dsp.bootstrap(MATURITIES, SPREADS, factors=JUMPY, **TERMS)
