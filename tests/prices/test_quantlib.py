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
    # 500 * 517 / 365 is where exp leaves the doubles that have all their digits.
    with pytest.raises(ValueError, match="underflows to 0 by 2026-06-16"):
        dsp.to_quantlib(dsp.Poisson(500), today, today + 999)


def test_a_survival_that_rises_is_not_flattened(ql):
    today = ql.Date(15, 1, 2025)
    falling = dsp.CumulantHazard(lambda u, t, T: 1j * u * 0.1 * (np.sin(T) - np.sin(t)))
    with pytest.raises(ValueError, match="survival of model rises"):
        dsp.to_quantlib(falling, today, today + 900, step_days=100)


@pytest.mark.parametrize(("quote", "coupon"), [(0.006, 0.01), (0.05, 0.05), (0.12, 0.05)])
def test_the_manuals_day_count_advice_gives_the_standard_upfront(ql, quote, coupon):
    today, end, days = ql.Date(20, 3, 2025), ql.Date(20, 3, 2030), ql.Actual365Fixed()
    ql.Settings.instance().evaluationDate = today
    discount = ql.YieldTermStructureHandle(ql.FlatForward(today, 0.02, days))
    par, swap = (ql.MakeCreditDefaultSwap(end, running) for running in (quote, coupon))
    hazard = par.impliedHazardRate(0, discount, days, 0.4, 1e-10, ql.CreditDefaultSwap.ISDA)
    curve = ql.FlatHazardRate(today, ql.QuoteHandle(ql.SimpleQuote(hazard)), days)
    handle = ql.DefaultProbabilityTermStructureHandle(curve)
    swap.setPricingEngine(ql.IsdaCdsEngine(handle, 0.4, discount))

    maturity, basis = (end - today) / 365, 365 / 360
    legs = dsp.cds_legs(dsp.bootstrap(maturity, basis * quote, **TERMS), maturity, **TERMS)
    # What is left comes from the dates, such as the days until the upfront is settled.
    assert legs.upfront(basis * coupon) == pytest.approx(swap.fairUpfront(), abs=1e-4)
    assert legs.upfront(coupon) - swap.fairUpfront() > 6e-4
    back = dsp.bootstrap(maturity, basis * coupon, upfronts=swap.fairUpfront(), **TERMS)
    assert dsp.cds_spread(back, maturity, **TERMS) / basis == pytest.approx(quote, rel=1e-3)


def test_curves_of_any_kind_come_in_with_the_survival_of_every_day(ql):
    today, days = ql.Date(15, 1, 2025), ql.Actual365Fixed()
    dates = [today - 10, today + 200, today + 731, today + 1000]
    discount = ql.YieldTermStructureHandle(ql.FlatForward(today, 0.02, days))
    rules = (ql.TARGET(), ql.Quarterly, ql.Following, ql.DateGeneration.CDS, ql.Actual360())
    helpers = [
        ql.SpreadCdsHelper(spread, ql.Period(tenor), 0, *rules, 0.4, discount)
        for tenor, spread in [("1Y", 0.01), ("3Y", 0.02)]
    ]
    stepped = ql.HazardRateCurve(dates, [0.02, 0.02, 0, 0.3], ql.Actual360())
    curves = [
        stepped,
        ql.DefaultProbabilityTermStructureHandle(stepped),
        ql.PiecewiseFlatHazardRate(today, helpers, days),
        ql.FlatHazardRate(today, ql.QuoteHandle(ql.SimpleQuote(9)), days),
        ql.SurvivalProbabilityCurve(dates, [1, 0.9, 0.5, 0.5], days),
        ql.HazardRateCurve(dates, [0.1, 0.1, 0.2, 0.3], ql.Thirty360(ql.Thirty360.USA)),
    ]
    model = dsp.from_quantlib(curves, datetime.date(2025, 1, 15))
    expected = np.array([[c.survivalProbability(today + d) for d in range(1001)] for c in curves])
    assert_allclose(model.survival(np.arange(1001) / 365), expected / expected[:, :1], rtol=1e-11)
    alone = dsp.from_quantlib(curves[1], today)
    assert_allclose(alone.rate.times * 365, [200, 731, 1000])
    assert_allclose(alone.rate.values, np.array([0.02, 0, 0.3]) * 365 / 360, atol=1e-14)


def test_from_quantlib_names_the_curve_that_it_cannot_take(ql):
    today = ql.Date(15, 1, 2025)
    curve = dsp.to_quantlib(dsp.Poisson(0.02), today, today + 99)
    for curves, day, message in [
        ([curve, 0.02], today, r"curves\[1\] must be a QuantLib default curve"),
        ([curve], today - 1, r"curves\[0\] runs from 2025-01-15"),
        (curve, today + 99, "curves runs from .* to 2025-04-24"),
        (ql.DefaultProbabilityTermStructureHandle(), today, "cannot evaluate curves"),
        ([], today, "curves is empty"),
    ]:
        with pytest.raises(ValueError, match=message):
            dsp.from_quantlib(curves, day)
