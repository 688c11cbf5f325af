"""The simulator: martingales with the right drifts, and known biases without."""

import functools

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats
from scipy.integrate import quad

import dspfast as dsp
from dspfast.term_structure import Curve, Dynamics

PATHS = 20_000
LOSS = -np.expm1(-0.3)


def news(s, u):
    return 0.4 * np.exp(s - u)


CURVE = Curve(lambda u: 0.05 - 0.4 * LOSS * np.expm1(-u), [1, 3], 0.3)
DYNAMICS = Dynamics([0.02, 0], [0.024, 0.018], news)
TIMES = [2, 3, 5]
PRICES = np.array([0.595887559941, 0.381934181927, 0.282129416898])


@functools.cache
def run(**options):
    return DYNAMICS.simulate(CURVE, TIMES, TIMES, PATHS, seed=1, spread=0.02, **options)


def assert_mean(samples, expected, rounding=1e-12):
    error = samples.std(axis=0) / np.sqrt(len(samples))
    gap = samples.mean(axis=0) - expected
    assert (np.abs(gap) <= 4 * error + rounding).all(), (gap, error)


@pytest.mark.parametrize("options", [{"events": False}, {}, {"recovery": (0.2, 0.6)}], ids=str)
def test_discounted_prices_are_martingales(options):
    assert_mean(run(**options).discounted_prices, PRICES)


@pytest.mark.parametrize(
    ("omit", "bias", "rounding"),
    [
        ("news", [-0.0659, -0.0724, -0.0512, -0.0941], 7e-5),
        ("convexity", [0.00115, 0.00335, 0.00454, 0.00583], 1e-5),
        ("premium_convexity", [0.00052, 0.00223, 0.00145, 0.00185], 1e-5),
    ],
)
def test_a_dropped_term_gives_the_bias_of_an_independent_simulation(omit, bias, rounding):
    """The figures are from 4 million paths of a scheme that merges every date into its grid."""
    change = run(events=False, omit=omit).discounted_prices - run(events=False).discounted_prices
    change = change[:, [0, 1, 0, 2], [0, 1, 2, 2]]  # (t, T) = (2, 2), (3, 3), (2, 5), (5, 5)
    assert_mean(change, bias, rounding)
    assert (np.abs(change.mean(axis=0)) > 50 * change.std(axis=0) / np.sqrt(PATHS)).all()


def test_without_the_news_term_the_bias_is_the_expected_loss_from_news():
    dynamics = Dynamics(0.02, 0, news)
    paths = dynamics.simulate(CURVE, 5, 5, PATHS, seed=2, spread=0.02, events=False, omit="news")
    assert_mean(paths.discounted_prices, PRICES[2] - 0.0959005)


def test_without_convexity_the_bias_is_half_the_variance():
    def value(**options):
        dynamics, curve = Dynamics([0.02, 0], [0.024, 0.018]), Curve(0.05, [1, 3], 0.3)
        paths = dynamics.simulate(curve, 5, 5, 3, seed=2, spread=0.02, events=False, **options)
        return paths.discounted_prices

    # Path by path the ratio is the same number, so there is no noise, only the error of the step.
    errors = [
        0.427414931949 * (value(omit="convexity", step=step) / value(step=step) - 1) - 0.0078647
        for step in (0.2, 0.1, 0.0125)
    ]
    assert_allclose(errors[0] / errors[1], 4, rtol=0.1)
    assert np.abs(errors[2]).max() < 1e-7


# Large and varying volatilities, so that a wrong cross term would show.
ROUGH_CURVE = Curve(dsp.Steps([0.8, 2], [0.3, 0.4]), [0.3, 1.45, 1.5, 9], lambda u: 0.5 + 0.1 * u)
FORWARD_VOL = [lambda t, u: 0.3 * np.exp(t - u), -0.1]
PREMIUM_VOL = [0.2, lambda t, u: 0.1 * (u - 2 * t)]


@pytest.mark.parametrize("step", [0.25, 5])
def test_prices_are_martingales_at_any_step(step):
    T = [0.5, 1.45, 2.5]
    paths = Dynamics(FORWARD_VOL, PREMIUM_VOL, lambda s, u: 0.2 + 0.3 * s).simulate(
        ROUGH_CURVE, [0, 1, 2], T, 200_000, seed=3, short_rate=np.sin, events=False, step=step
    )
    assert_mean(paths.discounted_prices, ROUGH_CURVE.bond_price(T), rounding=1e-10)


def test_log_prices_have_the_variance_that_the_volatilities_give():
    def variance_rate(t):
        live = np.array([date for date in (0.3, 1.45, 1.5) if date > t])
        first = 0.3 * -np.expm1(t - 2.5) + 0.2 * live.size
        second = -0.1 * (2.5 - t) + PREMIUM_VOL[1](t, live).sum()
        return first**2 + second**2

    paths = Dynamics(FORWARD_VOL, PREMIUM_VOL).simulate(
        ROUGH_CURVE, 2, 2.5, 100_000, seed=4, spread=0, events=False
    )
    variance = quad(variance_rate, 0, 2, points=[0.3, 1.45, 1.5])[0]
    log_return = np.log(paths.discounted_prices / ROUGH_CURVE.bond_price(2.5))
    assert stats.kstest(log_return, stats.norm(-variance / 2, np.sqrt(variance)).cdf).pvalue > 1e-3


def test_an_announced_date_keeps_moving_until_it_is_reached():
    # With no drifts, the premia add up to a Brownian motion read at each date.
    paths = Dynamics(0, 0.3, 0.5).simulate(
        Curve(0), 2, 2, 100_000, seed=5, short_rate=0, events=False, omit=("news", "convexity")
    )
    path, date = paths.announcements["path"], paths.announcements["date"]
    alone = np.bincount(path)[path] == 1
    standard = np.log(paths.remaining[path[alone]]) / (0.3 * np.sqrt(date[alone]))
    assert stats.kstest(standard, "norm").pvalue > 1e-3


def test_news_comes_with_its_density():
    announcements = run().announcements
    path, time, date = (announcements[field] for field in ("path", "time", "date"))
    assert (time < date).all()
    assert_array_equal(np.lexsort((time, path)), np.arange(path.size))
    for s, u in [(5, 5), (0.73, 5), (2.02, 2.07)]:
        expected = 0.4 * (s - np.exp(-u) * np.expm1(s))
        counts = np.bincount(path, (time <= s) & (date <= u), PATHS)
        assert_mean(counts, expected)
        assert_mean((counts - expected) ** 2, expected)


def test_without_volatility_prices_follow_from_the_announcements():
    paths = Dynamics(news=news).simulate(CURVE, 2, [3, 5], 20, seed=6, spread=0.02)
    for i, prices in enumerate(paths.prices):
        state = Curve(lambda u: 0.05 - 0.4 * LOSS * np.expm1(2 - u), [1, 3], 0.3)
        dates = paths.announcements["date"][paths.announcements["path"] == i]
        expected = paths.remaining[i] * state.announce(dates).bond_price([3, 5], t=2)
        assert_allclose(prices, expected, rtol=1e-7)
    assert paths.prices.any()


def test_events_are_more_frequent_when_each_costs_less():
    curve = Curve(0.25, [1], 0.3)
    paths = Dynamics().simulate(curve, 2, 2, PATHS, seed=7, short_rate=0.05, recovery=0.6)
    chance = LOSS / 0.4
    assert_mean(paths.default_time == 1, np.exp(-0.5) * chance)
    assert_mean(paths.default_time > 1.37, np.exp(-0.5 * 1.37) * (1 - chance))
    events = np.log(paths.remaining) / np.log(0.6)
    assert_allclose(events, events.round(), atol=1e-12)
    assert_mean(events, 1 + chance)
    assert_array_equal(np.isinf(paths.default_time), paths.remaining == 1)


def test_paths_with_a_premium_out_of_range_are_counted():
    paths = Dynamics(0, 0.2).simulate(
        Curve(0, [1], 0.3), 1, 1, PATHS, seed=8, spread=0, recovery=0.6
    )
    premium = stats.norm(0.3 + 0.2**2 / 2, 0.2)
    assert_mean(paths.admissible, premium.cdf(-np.log(0.6)) - premium.cdf(0))
    assert paths.inadmissible == (~paths.admissible).sum()


def test_paths_with_a_negative_spread_are_counted():
    def inadmissible(vol, short_rate):
        paths = Dynamics(vol).simulate(Curve(0.03), 5, 5, 1000, seed=9, short_rate=short_rate)
        return paths.inadmissible

    assert inadmissible(0, lambda t: 0.03 + 0 * t) == 0
    assert inadmissible(0, dsp.Steps([4.9, 5], [0, 0.031])) == 1000
    assert 100 < inadmissible(0.01, 0.01) < 600  # about twice the chance of ending below zero


def test_threads_and_the_number_of_paths_change_no_bit():
    few = DYNAMICS.simulate(CURVE, TIMES, TIMES, 1000, seed=1, spread=0.02, threads=1)
    many = DYNAMICS.simulate(CURVE, TIMES, TIMES, 2000, seed=1, spread=0.02, threads=3)
    assert_array_equal(few.prices, many.prices[:1000])
    assert_array_equal(few.announcements, many.announcements[: few.announcements.size])


def test_times_may_come_in_any_order_and_shape():
    paths = DYNAMICS.simulate(CURVE, [[5, 2], [2, 3]], [3, 2], 50, seed=1, spread=0.02)
    assert_array_equal(paths.prices, run().prices[:50, [[2, 0], [0, 1]]][..., [1, 0]])
    now = DYNAMICS.simulate(CURVE, 0, [0, 5], 2, seed=1, spread=0.02)
    assert_allclose(now.prices, [[1, PRICES[2]]] * 2, rtol=1e-11)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"spread": None}, "give one of spread and short_rate"),
        ({"short_rate": 0.03}, "give one of spread and short_rate"),
        ({"spread": lambda t: 1 - t}, "spread must be finite and not negative, got -"),
        ({"recovery": 1}, "recovery must be a number below 1"),
        ({"recovery": (0.6, 0.2)}, "recovery must be a number below 1"),
        ({"omit": "drift"}, "omit must be one of"),
        ({"step": 0}, "step must be finite and positive"),
        ({"step": 1e-9}, "give a longer step"),
        ({"t": []}, "t must hold at least one time"),
        ({"T": [1, -1]}, "T must .* at entry 1"),
        ({"paths": 0}, "paths must be a whole number"),
        ({"paths": 10**12}, "more memory than is available"),
        ({"seed": 1.5}, "seed must be an integer"),
    ],
)
def test_bad_input_is_named(change, message):
    arguments = {"t": 2, "T": 3, "paths": 5, "seed": 0, "spread": 0.02}
    with pytest.raises(ValueError, match=message):
        DYNAMICS.simulate(CURVE, **arguments | change)


def test_paths_that_overflow_are_reported():
    with pytest.raises(OverflowError, match="overflow by t"):
        Dynamics(0, 900, 1).simulate(CURVE, 5, 5, 10, seed=0, spread=0.02)


def test_a_run_of_no_length_and_times_that_nearly_coincide_are_fine():
    dynamics, curve = Dynamics(0.01, 0.1, 1), Curve(0.1, [0, 0.3], 0.1)
    assert_array_equal(dynamics.simulate(curve, 0, 0, 2, seed=1, spread=np.cos).prices, 1)
    prices = dynamics.simulate(curve, [0.3, 0.1 + 0.2], [0.3, 1], 50, seed=1, spread=0).prices
    assert_allclose(prices[:, 0], prices[:, 1], rtol=1e-7)
