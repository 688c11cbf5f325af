import datetime

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import dspfast as dsp

TERMS = {"rate": 0.02, "recovery": 0.4}


@pytest.fixture
def ql():
    module = pytest.importorskip("QuantLib")
    with module.SavedSettings():
        module.Settings.instance().evaluationDate = module.Date(15, 1, 2025)
        yield module


@pytest.mark.parametrize("n", [1, 2])
def test_quantlib_prices_a_dated_swap_like_dspfast(ql, n):
    # Under 30/360 these dates are whole quarters, so the two contracts are the same.
    today, end, days = ql.Date(15, 1, 2025), ql.Date(15, 1, 2030), ql.Thirty360(ql.Thirty360.USA)
    model = dsp.CIR(0.4, 0.05, 0.2, 0.02)
    curve = dsp.to_quantlib(model, today, end, n=n, day_counter=days)
    unadjusted = (ql.NullCalendar(), ql.Unadjusted, ql.Unadjusted, ql.DateGeneration.Backward)
    schedule = ql.Schedule(today, end, ql.Period("3M"), *unadjusted, False)
    swap = ql.CreditDefaultSwap(
        ql.Protection.Buyer, 1, 0.01, schedule, ql.Unadjusted, days, True, True, today,
        ql.FaceValueClaim(), days, False,
    )  # fmt: skip
    discount = ql.YieldTermStructureHandle(ql.FlatForward(today, 0.02, days))
    handle = ql.DefaultProbabilityTermStructureHandle(curve)
    swap.setPricingEngine(ql.IntegralCdsEngine(ql.Period("1D"), handle, 0.4, discount))
    # That engine pays at the end of each day, which costs half a day's interest.
    assert swap.fairSpread() == pytest.approx(dsp.cds_spread(model, 5, n=n, **TERMS), rel=1e-4)


def test_the_isda_engine_takes_a_bootstrapped_curve(ql):
    today = ql.Date(15, 1, 2025)
    model = dsp.bootstrap([1, 3, 5], [0.01, 0.015, 0.02], **TERMS)
    curve = dsp.to_quantlib(model, datetime.date(2025, 1, 15), datetime.date(2031, 1, 1))
    swap = ql.MakeCreditDefaultSwap(ql.Period("5Y"), 0.01)
    discount = ql.YieldTermStructureHandle(ql.FlatForward(today, 0.02, ql.Actual365Fixed()))
    handle = ql.DefaultProbabilityTermStructureHandle(curve)
    swap.setPricingEngine(ql.IsdaCdsEngine(handle, 0.4, discount))
    legs = dsp.cds_legs(model, (swap.protectionEndDate() - today) / 365, **TERMS)
    assert swap.defaultLegNPV() / swap.notional() == pytest.approx(legs.protection, rel=1e-8)
    assert swap.fairSpread() == pytest.approx(legs.spread * 360 / 365, rel=2e-3)


def test_the_quantlib_curve_has_the_survival_of_every_day(ql):
    today = ql.Date(15, 1, 2025)
    model = dsp.Sato(0.3, 2, 0.5, 0.6) + dsp.RiskyDates(0.5, 0.3)
    curve = dsp.to_quantlib(model, today, today + 400)
    days = [0, 1, 182, 183, 400]
    got = [curve.survivalProbability(today + day) for day in days]
    assert_allclose(got, model.survival(np.array(days) / 365), rtol=1e-13)
    coarse = dsp.to_quantlib(model, today, today + 400, step_days=300)
    assert_array_equal([date - today for date in coarse.dates()], [0, 300, 400])


def test_to_quantlib_refuses_what_a_curve_cannot_hold(ql):
    today = ql.Date(15, 1, 2025)
    with pytest.raises(ValueError, match="model must be one name"):
        dsp.to_quantlib(dsp.Poisson([1, 2]), today, today + 9)
    with pytest.raises(ValueError, match="until must be after today"):
        dsp.to_quantlib(dsp.Poisson(1), today, today)
    with pytest.raises(ValueError, match="underflows to 0 by 2026-07"):
        dsp.to_quantlib(dsp.Poisson(500), today, today + 999)
