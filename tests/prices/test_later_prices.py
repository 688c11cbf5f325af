"""Swaps and bonds at a later time, given the jumps so far."""

import math

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import dspfast as dsp

TERMS = {"rate": 0.03, "recovery": 0.4}
JUMPY = dsp.JumpCIR(0.2, 0.003, 0.054, 0.002, 0.037, 0.067)
KINDS = ("par", "treasury", "market")


def prices(model, maturity, **terms):
    bonds = [dsp.bond_price(model, maturity, coupon=0.05, recovery_of=k, **terms) for k in KINDS]
    return np.array([*dsp.cds_legs(model, maturity, **terms), *bonds])


def test_a_later_spread_has_the_value_of_high_precision_quadrature():
    for past in ({}, {"n": 3, "count": 2}):
        spread = dsp.cds_spread(JUMPY, 5, t=2, **past, **TERMS)
        assert spread == pytest.approx(0.002996197092493863, rel=1e-10)


@pytest.mark.parametrize("t", [0.25, 1.5, 2.1, 4.999])
def test_a_later_price_is_todays_with_every_date_brought_forward(t):
    def seen_from(start):
        def steps(times, values):
            kept = np.array(times) > start
            return dsp.Steps(np.array(times)[kept] - start, np.array(values)[kept])

        dates = np.array([1.5, 3.6, 5.05])
        model = dsp.Poisson(steps([1, 3, 9], [0.3, 0.02, 0.1])) + dsp.CIR(0.4, 0.2, 0.3, 0.1)
        model += dsp.RiskyDates(dates[dates > start] - start, np.full(sum(dates > start), 0.1))
        return model, {"rate": steps([2, 4, 9], [0.2, -0.01, 0.05]), "recovery": 0.4}

    maturities = np.array([7.3, 5.1])
    (model, terms), (shifted, shifted_terms) = seen_from(0), seen_from(t)
    later = prices(model, maturities, t=t, n=[2, 4], count=1, **terms)
    assert_allclose(later, prices(shifted, maturities - t, n=[1, 3], **shifted_terms), rtol=1e-9)


def test_a_sato_hazard_goes_on_from_where_it_was():
    model = dsp.Sato(0.3, 2, 0.5, 1.5)
    bond = dsp.bond_price(model, 5, rate=0.03, t=2)
    assert bond == pytest.approx(math.exp(-0.09) * model.survival(5) / model.survival(2), rel=1e-12)


def test_each_name_of_a_book_has_its_own_time_and_count():
    generator = np.random.default_rng(1)
    models = [dsp.Sato(0.3, 2, 0.5, 1 + i / 20) if i % 5 else JUMPY for i in range(24)]
    t, count = generator.choice([0, 1.3, 2.75], 24), generator.integers(0, 4, 24)
    terms = {"n": [1, 3], **TERMS}
    book = prices(dsp.Portfolio(models), 5, t=t, count=count, **terms)
    for i, model in enumerate(models):
        assert_allclose(book[:, i], prices(model, 5, t=t[i], count=count[i], **terms), rtol=1e-9)


def test_a_hidden_barrier_model_is_at_its_distance_at_the_valuation_time():
    firm = dsp.structural.DriftedGamma(-0.02, 0.05, 0.01).at(0.01)
    later, today = dsp.cds_legs(firm, 4, t=1, **TERMS), dsp.cds_legs(firm, 3, **TERMS)
    assert_allclose(later, today, rtol=1e-6)


def test_after_the_credit_event_only_what_is_recovered_is_left():
    protection, annuity, par, treasury, market = prices(JUMPY, 5, t=2, n=2, count=3, **TERMS)
    assert_array_equal([protection, annuity, par], 0)
    assert treasury == pytest.approx(0.4 * math.exp(-0.09))
    assert market == pytest.approx(0.4**2 * prices(JUMPY, 3, **TERMS)[-1])
    with pytest.raises(ValueError, match="swap at entry 1 has no spread"):
        dsp.cds_spread(np.ones(2) * JUMPY, 5, t=2, count=[0, 1], **TERMS)


def test_the_mean_of_later_prices_is_todays():
    # A zero-coupon bond has no cash flow before maturity, so its discounted price is a martingale.
    model, k = dsp.CMY(0.5, 2, 0.3), np.arange(60)
    for kind in ("treasury", "market"):
        terms = {"n": 2, "recovery_of": kind, **TERMS}
        later = dsp.bond_price(np.ones(k.size) * model, 5, t=2, count=k, **terms)
        mean = math.exp(-0.06) * model.pmf(2, k) @ later
        assert mean == pytest.approx(dsp.bond_price(model, 5, **terms), rel=1e-10)


@pytest.mark.parametrize(
    ("past", "message"),
    [
        ({"t": [1, 3]}, "after the valuation time t = 3; got 3 at entry 1"),
        ({"t": -1}, "t must be finite and not negative"),
        ({"t": [1, 1, 1]}, "t has shape"),
        ({"count": 0.5}, "count must be a whole number"),
    ],
)
def test_a_bad_past_is_named(past, message):
    with pytest.raises(ValueError, match=message):
        dsp.cds_legs(dsp.Poisson([0.01, 0.02]), [5, 3], **past, **TERMS)
