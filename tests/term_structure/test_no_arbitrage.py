"""The drifts, and the check of a user's own specification."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.integrate import quad

import dspfast as dsp
from dspfast.term_structure import Curve, Dynamics

CURVE = Curve(0.05, [1, 3], 0.3)
DYNAMICS = Dynamics([0.02, 0], [0.024, 0.018], lambda s, u: 0.4 * np.exp(s - u))
LOSS = -np.expm1(-0.3)


# The drifts of DYNAMICS at t = 0.5, worked out by hand.
def convexity(t, u):
    return 0.02 * (0.02 * (u - t) + 0.024 * (u >= 1) + 0.024 * (u >= 3))


def news(t, u):
    return -LOSS * 0.4 * np.exp(t - u)


def alpha(t, u):
    return 0.024 * 0.02 * (u - t) + 0.03**2 * np.where(u == 1, 0.5, 1.5)


RIGHT = {
    "t": 0.5,
    "short_rate": 0.03,
    "intensity": 0.02,
    "probabilities": {1: LOSS, 3: LOSS},
    "forward_drift": lambda t, u: convexity(t, u) + news(t, u),
    "premium_drift": alpha,
}


def test_drifts_match_those_worked_out_by_hand():
    u = np.array([0.5, 0.9, 1, 2, 3, 5])
    expected = convexity(0.5, u) + news(0.5, u)
    assert_allclose(DYNAMICS.forward_drift(CURVE, u, t=0.5), expected, rtol=1e-13)
    expected = np.where(np.isin(u, [1, 3]), alpha(0.5, u), 0)
    assert_allclose(DYNAMICS.premium_drift(CURVE, u, t=0.5), expected, rtol=1e-13)


def test_without_dates_the_drift_is_that_of_hull_and_white():
    dynamics = Dynamics(lambda t, u: 0.01 * np.exp(-0.3 * (u - t)))
    decay = np.exp(-0.3 * 6)
    expected = 0.01**2 * decay * (1 - decay) / 0.3
    assert dynamics.forward_drift(Curve(0.02), 7, t=1) == pytest.approx(expected, rel=1e-12)


@pytest.mark.parametrize("T", [1.5, 2, 4.2])
def test_drifts_solve_the_integral_condition(T):
    t, dates = 1, np.array([0.5, 1, 2, 3.5])
    b = [lambda t, u: 0.03 * np.cos(u - t), lambda t, u: -0.01 * u]
    beta = [lambda t, u: 0.05 * u / (1 + t), lambda t, u: 0.04 + 0 * u]
    dynamics = Dynamics(b, beta, lambda t, u: 0.2 * u)
    curve = Curve(0.04, dates, lambda u: 0.1 * u)
    live = dates[(dates > t) & (dates <= T)]
    drift = quad(lambda u: dynamics.forward_drift(curve, u, t), t, T, points=live[live < T])[0]
    drift += dynamics.premium_drift(curve, live, t).sum()
    vols = [quad(lambda u, i=i: b[i](t, u), t, T)[0] + beta[i](t, live).sum() for i in (0, 1)]
    expected_loss = quad(lambda u: -np.expm1(-0.1 * u) * 0.2 * u, t, T)[0]
    assert drift == pytest.approx(np.dot(vols, vols) / 2 - expected_loss, abs=1e-13)


def test_a_sound_specification_breaks_nothing():
    assert DYNAMICS.check(CURVE, 5, **RIGHT) == []


@pytest.mark.parametrize(
    ("change", "condition", "maturity", "words"),
    [
        ({"intensity": 0.03}, "short end", 0.5, "needs 0.05, got 0.06"),
        ({"probabilities": {1: LOSS, 3: 0.3}}, "risky date", 3, "1 - exp(-premium)"),
        ({"probabilities": {3: LOSS}}, "risky date", 1, "got 0"),
        ({"probabilities": {1: LOSS, 2: 0.1, 3: LOSS}}, "risky date", 2, "only a risky date"),
        ({"forward_drift": convexity}, "forward drift", 5, "the news term is missing"),
        ({"forward_drift": news}, "forward drift", 5, "the convexity term is missing"),
        ({"premium_drift": lambda t, u: alpha(t, u) * (u < 2)}, "premium drift", 3, "got 0"),
    ],
)
def test_each_fault_is_named_alone(change, condition, maturity, words):
    (violation,) = DYNAMICS.check(CURVE, 5, **RIGHT | change)
    assert violation.condition == condition
    assert violation.maturity == maturity
    assert words in str(violation)


def test_no_drift_at_all_misses_both_terms():
    (violation,) = DYNAMICS.check(CURVE, 5, forward_drift=0)
    assert "the news and convexity terms are missing" in violation.explanation


def test_a_fault_that_cancels_by_the_horizon_is_still_found():
    def wavy(t, u):
        return RIGHT["forward_drift"](t, u) + 1e-6 * np.sin(2 * np.pi * (u - t) / 4.5)

    (violation,) = DYNAMICS.check(CURVE, 5, t=0.5, forward_drift=wavy)
    assert violation.given - violation.required == pytest.approx(4.5e-6 / np.pi)


def test_recovery_turns_the_conditions_into_ones_on_expected_loss():
    scaled = {"intensity": 0.02 / 0.6, "probabilities": {1: LOSS / 0.6, 3: LOSS / 0.6}}
    assert DYNAMICS.check(CURVE, 5, recovery=(0.2, 0.6), **RIGHT | scaled) == []
    broken = [v.condition for v in DYNAMICS.check(CURVE, 5, recovery=0.4, **RIGHT)]
    assert broken == ["short end", "risky date", "risky date"]


def test_a_premium_beyond_the_loss_of_an_event_fits_no_probability():
    (violation,) = DYNAMICS.check(CURVE, 2, probabilities={1: 1}, recovery=0.9)
    assert "no probability fits" in violation.explanation


def test_the_short_end_of_steps_looks_ahead():
    curve = Curve(dsp.Steps([1, 2], [0.01, 0.04]))
    assert Dynamics().check(curve, 2, t=1, short_rate=0.04, intensity=0) == []


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Dynamics([0.1, 0.2], 0.1), "one entry a factor, got 2 and 1"),
        (lambda: Dynamics([0.1, np.inf]), r"forward_vol\[1\] must be finite, got inf"),
        (lambda: Dynamics([]), "at least one factor"),
        (lambda: Dynamics(dsp.Steps([1], [1])), "function of \\(t, u\\), got Steps"),
        (lambda: Dynamics(news=-1), "news must be finite and not negative, got -1"),
        (lambda: Dynamics(news=lambda s, u: s - u).forward_drift(CURVE, 2), "t = 0.0, u = 2.0"),
        (lambda: DYNAMICS.forward_drift(0.05, 2), "curve must be a term_structure.Curve"),
        (lambda: DYNAMICS.premium_drift(CURVE, 1, t=2), "u must be at or after"),
        (lambda: DYNAMICS.check(CURVE, 5), "nothing to check"),
        (lambda: DYNAMICS.check(CURVE, 5, short_rate=0.03), "together"),
        (lambda: DYNAMICS.check(CURVE, 5, probabilities=[0.1]), "must map dates"),
        (lambda: DYNAMICS.check(CURVE, 5, probabilities={1: 2}), r"probabilities\[1\] must"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(ValueError, match=message):
        call()
