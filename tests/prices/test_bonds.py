import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.stats import nbinom

import cash_flows
import dspfast as dsp

MODEL = dsp.GammaOU(0.5, 1.2, 8, 0.3)
CURVE = dsp.Steps([0.3, 2, 30], [-0.01, 0.015, 0.06])


@pytest.mark.parametrize("n", [1, 2])
@pytest.mark.parametrize(("maturity", "frequency"), [(0.1, 2), (3, 1), (4.3, 2), (2.6, 12)])
def test_par_and_treasury_recovery_equal_their_cash_flows(maturity, frequency, n):
    model = MODEL + dsp.RiskyDates([0.05, 1], [0.1, 0.2])
    at_event, _, coupons = cash_flows.flows(model, maturity, CURVE, frequency, n, [0.05, 1])
    discount, survival = cash_flows.discount(CURVE, maturity), model.survival(maturity, n)
    promised = 0.07 * coupons + discount * survival
    terms = {"rate": CURVE, "coupon": 0.07, "frequency": frequency, "recovery": 0.35, "n": n}
    par = dsp.bond_price(model, maturity, **terms)
    assert par == pytest.approx(promised + 0.35 * at_event, rel=1e-12)
    treasury = dsp.bond_price(model, maturity, recovery_of="treasury", **terms)
    assert treasury == pytest.approx(promised + 0.35 * discount * (1 - survival), rel=1e-12)


@pytest.mark.parametrize("n", [1, 2, 40])
@pytest.mark.parametrize("recovery", [0, 0.4, 0.999, 1])
def test_market_recovery_keeps_a_share_at_each_jump_from_the_nth_on(recovery, n):
    dates, counts = np.array([0.25, 1.25, 2.25]), np.arange(3000)[:, None]
    pmf = nbinom.pmf(counts, 1.5 * dates, 0.1 / 1.1)  # the counts of a gamma hazard
    kept = (pmf * recovery ** np.maximum(counts - n + 1, 0)).sum(axis=0)
    expected = (kept * np.exp(-0.02 * dates)) @ [0.0125, 0.05, 1.05]
    terms = {"rate": 0.02, "coupon": 0.05, "frequency": 1, "recovery_of": "market"}
    got = dsp.bond_price(dsp.CMY(1.5, 0.1, 0), 2.25, recovery=recovery, n=n, **terms)
    assert got == pytest.approx(expected, rel=1e-11)


def test_a_riskless_bond_at_its_par_coupon_is_worth_its_face():
    coupon = 2 * np.expm1(0.02)
    assert_allclose(dsp.bond_price(dsp.Poisson(0), [0.5, 7], rate=0.04, coupon=coupon), 1, 1e-14)


def test_a_risky_date_cancels_the_coupon_of_that_day_despite_rounding():
    assert 2.3 - 2 < 0.3
    price = dsp.bond_price(dsp.RiskyDates(0.3, 0.5), 2.3, rate=0, coupon=0.1, frequency=1)
    assert price == pytest.approx(0.5 * (1 + 0.1 * 2.3), rel=1e-14)


def test_a_hopeless_bond_keeps_its_relative_accuracy():
    price = dsp.bond_price(dsp.Poisson(50), 10, rate=0.03)
    assert price == pytest.approx(np.exp(-500.3), rel=1e-12, abs=0)


def test_coupons_may_differ_by_name():
    got = dsp.bond_price(np.ones(2) * MODEL, [3, 8], rate=0.02, coupon=[0, 0.06], per_name=True)
    alone = [dsp.bond_price(MODEL, T, rate=0.02, coupon=c) for T, c in [(3, 0), (8, 0.06)]]
    assert_allclose(got, alone, rtol=1e-14)


@pytest.mark.parametrize(
    ("change", "message"),
    [({"coupon": 5}, "0.05 for 5%"), ({"recovery_of": "face"}, "recovery_of must be one of 'par'")],
)
def test_bad_input_is_named(change, message):
    with pytest.raises(ValueError, match=message):
        dsp.bond_price(MODEL, 5, rate=0.02, **change)
