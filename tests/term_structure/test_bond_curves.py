"""Bond prices from a curve, and the example of one piece of bad news."""

import pickle

import mpmath
import numpy as np
import pytest
from numpy.testing import assert_allclose

import dspfast as dsp
from dspfast.term_structure import BadNews, Curve


def test_prices_match_the_closed_form_of_a_curve_that_expects_news():
    curve = Curve(lambda u: 0.05 + 0.4 * np.expm1(-0.3) * np.expm1(-u), [3, 1], 0.3)
    expected = [[0.282129416898, 0.595887559941], [1, 0.381934181927]]
    assert_allclose(curve.bond_price([[5, 2], [0, 3]]), expected, rtol=2e-12)


def test_a_bond_that_matures_on_a_risky_date_bears_its_risk():
    before, on = Curve(0.02, [1], 0.3).bond_price([np.nextafter(1, 0), 1])
    assert on / before == pytest.approx(np.exp(-0.3), rel=1e-14)


def test_dates_up_to_the_valuation_time_have_passed():
    assert Curve(0.02, [1, 2, 3], 0.3).bond_price(4, t=2) == pytest.approx(np.exp(-0.34), rel=1e-14)


def test_a_curve_prices_like_the_hazard_model_with_the_same_risks():
    forward = dsp.Steps([0.5, 2, 4], [0.01, 0.05, 0.03])
    premium = dsp.Steps([1, 3], -np.log1p([-0.2, -0.05]))
    model = dsp.Poisson(forward) + dsp.RiskyDates([1, 3], [0.2, 0.05])
    T = [0.7, 1, 2, 2.5, 3, 30]
    prices = Curve(forward, [1, 3], premium).bond_price(T, t=0.6)
    assert_allclose(prices, model.survival(T, t=0.6), rtol=1e-14)


def test_a_forward_function_may_jump_and_be_negative():
    curve = Curve(lambda u: np.where(u < np.e, -0.01, 0.04))
    assert curve.bond_price(5) == pytest.approx(np.exp(0.01 * np.e - 0.04 * (5 - np.e)), rel=1e-11)


def test_an_announcement_lowers_only_the_bonds_that_reach_the_date():
    curve = Curve(0.03, [1], lambda u: 0.1 * u)
    ratio = curve.announce(2.5).bond_price([2, 2.5, 4]) / curve.bond_price([2, 2.5, 4])
    assert_allclose(ratio, [1, np.exp(-0.25), np.exp(-0.25)], rtol=1e-14)


def test_answers_have_the_shape_of_the_maturities():
    curve = Curve(dsp.Steps([1, 2], [0.01, 0.02]), [1], 0.1)
    assert isinstance(curve.bond_price(0), float)
    assert curve.bond_price([]).shape == (0,)
    assert BadNews([0.1, 0.2, 0.3], 1, 0.3, 0).bond_price(np.ones((2, 4))).shape == (3, 2, 4)


def test_curves_are_values():
    curve = Curve(dsp.Steps([1, 2], [0.01, 0.02]), [3, 1], 0.1)
    assert pickle.loads(pickle.dumps(curve)) == Curve(curve.forward, [1, 3], 0.1)
    with pytest.raises(AttributeError):
        curve.premium = 0


def test_bad_news_matches_its_worked_figure():
    assert BadNews(0.4, 1, 0.3, 0.03).bond_price(5) == pytest.approx(0.659577781439, abs=1e-12)


@pytest.mark.parametrize("delay_rate", [0.4, 0.4 + 1e-13, 0.4 - 1e-7, 1e-3, 900])
@pytest.mark.parametrize("h", [1e-6, 5, 300])
def test_bad_news_keeps_its_digits_when_the_rates_meet_and_in_the_tail(delay_rate, h):
    with mpmath.workdps(80):
        a, b = mpmath.mpf(0.4), mpmath.mpf(delay_rate) + mpmath.mpf("1e-40")
        expected = float((b * mpmath.exp(-a * h) - a * mpmath.exp(-b * h)) / (b - a))
    assert_allclose(BadNews(0.4, delay_rate, 1, 0).bond_price(h), expected, rtol=1e-13)


def test_bad_news_prices_are_a_martingale_through_the_announcement():
    random = np.random.default_rng(1)
    paths, t, T = 200_000, 2, 5
    news = random.exponential(1 / 0.4, paths)
    date = news + random.exponential(1, paths)
    alive = (date > t) | (random.random(paths) > 0.3)
    model = BadNews(0.4, 1, 0.3, np.full(paths, 0.03))
    prices = np.where(news <= t, model.bond_price(T, t, date), model.bond_price(T, t))
    value = np.exp(-0.03 * t) * alive * prices
    assert abs(value.mean() - model[0].bond_price(T)) < 4 * value.std() / np.sqrt(paths)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Curve(np.nan), "forward must be finite, got nan"),
        (lambda: Curve(0.1, [1, 2, 1], 0.1), "dates must be distinct, got 1.0"),
        (lambda: Curve(0.1, [1, -2], 0.1), "dates must .* got -2.0 at entry 1"),
        (lambda: Curve(0.1, [[1]], 0.1), "dates must be one list"),
        (lambda: Curve(0.1, [1, 2], [0.1, 0.2]), "premium describes one issuer.*Steps"),
        (lambda: Curve(0.1, [1], 0.1).announce(1), "dates must be distinct"),
        (lambda: Curve(0.1).bond_price([3, 1], t=2), "T must .* t = 2.0, got 1.0 at entry 1"),
        (lambda: Curve(lambda u: u[:2]).bond_price(1), "forward must return one value for each"),
        (lambda: Curve(lambda u: u * 1j).bond_price(1), "forward must return real numbers"),
        (
            lambda: Curve(0, [2], lambda u: u * np.nan).bond_price(3),
            "premium must .* nan at time = 2.0",
        ),
        (lambda: BadNews(0.4, 1, 1.5, 0), "probability must be between 0 and 1, got 1.5"),
        (lambda: BadNews(0.4, 1, 0.5, 0).bond_price(1, date=[1, 2]), "date has shape"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(ValueError, match=message):
        call()


def test_a_divergent_forward_curve_is_reported():
    with pytest.raises(dsp.ConvergenceError, match="forward does not converge near"):
        Curve(lambda u: 1 / (np.abs(u - 1) + 1e-300)).bond_price(3)


def test_a_price_beyond_float64_is_reported():
    with pytest.raises(OverflowError, match="bond price"):
        Curve(-30).bond_price(30)


def test_an_exception_in_a_function_reaches_the_caller():
    with pytest.raises(KeyError, match="tenor"):
        Curve(lambda u: {}["tenor"]).bond_price(1)


@pytest.mark.parametrize("start", [0.3, 2.123, 17.77, 29.01])
def test_a_brief_spike_in_the_forward_curve_is_priced(start):
    def spike(length):
        return lambda u: 0.02 + 0.1 / length * ((u > start) & (u < start + length))

    stated = dsp.Piecewise(spike(1e-4), times=[start, start + 1e-4])
    for forward in (spike(3 / 365), stated):
        assert Curve(forward).bond_price(30) == pytest.approx(np.exp(-0.7), rel=1e-9)
