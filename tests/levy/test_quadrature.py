"""The integrals c_k against exact values, and their error estimates against the true errors."""

import math

import mpmath as mp
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import dspfast as dsp
from dspfast.levy import Atoms, CompoundExponential, Density, TemperedStable

MEASURE = TemperedStable(0.5, 2, 0.5)


def exact_cmy(C, M, Y, scale, order):
    """The coefficients for one year."""
    with mp.workdps(40):
        C, M, Y, scale = map(mp.mpf, (C, M, Y, scale))
        growth = mp.log1p(scale / M)
        first = -C * mp.gamma(1 - Y) * M**Y * (mp.expm1(Y * growth) / Y if Y else growth)
        later = [
            C * (M + scale) ** (Y - k) * scale**k * mp.gamma(k - Y) / mp.factorial(k)
            for k in range(1, order + 1)
        ]
        return np.array([first, *later], float)


def exact_capped(cap, order):
    """The coefficients for one year of min(z, cap) against exp(-z) dz."""
    k = np.arange(1, order + 1)
    later = stats.gamma.cdf(2 * cap, k + 1) / 2.0 ** (k + 1)
    return np.array(
        [math.expm1(-2 * cap) / 2, *(later + math.exp(-cap) * stats.poisson.pmf(k, cap))]
    )


def assert_covers(integral, exact, rtol):
    held = np.abs(exact) > 1e-280
    assert np.all(np.abs(integral.value - exact)[held] <= integral.error[held])
    assert np.all(integral.error[held] <= 1.1 * rtol * np.abs(exact[held]))


ROUTES = {
    "built in": lambda C, M, Y, scale: dsp.CMY(C, M, Y, scale),
    "scale": lambda C, M, Y, scale: dsp.CMY(C, M, Y, lambda s: scale),
    "sigma": lambda C, M, Y, scale: dsp.LevyHazard(TemperedStable(C, M, Y), lambda s, z: scale * z),
    "density": lambda C, M, Y, scale: dsp.LevyHazard(
        Density(lambda z: C * np.exp(-M * z) * z ** (-1 - Y)), scale
    ),
}


@pytest.mark.parametrize("route", ROUTES)
@pytest.mark.parametrize("rtol", [1e-4, 1e-10, 1e-12])
def test_the_estimate_covers_the_error_over_the_whole_domain(route, rtol):
    rng = np.random.default_rng(1)
    for _ in range(30):
        C, M, scale = 10 ** rng.uniform([-3, -2, -6], [1, 3, 3])
        Y = rng.choice([rng.uniform(-3, 1), 0, 0.5, 0.99, 0.999])
        order = int(rng.choice([0, 1, 5, 30]))
        integral = ROUTES[route](C, M, Y, scale).quadrature(1, order, method="malliavin", rtol=rtol)
        assert_covers(integral, exact_cmy(C, M, Y, scale, order), rtol)


@pytest.mark.parametrize("rtol", [1e-4, 1e-7, 1e-10])
def test_the_estimate_covers_the_error_at_a_kink_or_step_in_size(rtol):
    jumps = CompoundExponential(1, 1)
    for place in 10 ** np.random.default_rng(2).uniform(-3, 1, 25):
        kinked = dsp.LevyHazard(jumps, lambda s, z, cap=place: np.minimum(z, cap))
        assert_covers(kinked.quadrature(1, 4, rtol=rtol), exact_capped(place, 4), rtol)
        stepped = dsp.LevyHazard(jumps, lambda s, z, floor=place: 2 * (z > floor))
        exact = math.exp(-place) * (stats.poisson.pmf(np.arange(5), 2) - [1, 0, 0, 0, 0])
        assert_covers(stepped.quadrature(1, 4, rtol=rtol), exact, rtol)


@pytest.mark.parametrize("rtol", [1e-4, 1e-10])
def test_the_estimate_covers_the_error_at_a_step_in_time(rtol):
    before, after = exact_cmy(0.5, 2, 0.5, 1, 3), exact_cmy(0.5, 2, 0.5, 3, 3)
    for i, date in enumerate(np.random.default_rng(3).uniform(0, 2, 100)):

        def scale(s, date=date):
            return np.where(s < date, 1, 3)

        exact = date * before + (2 - date) * after
        assert_covers(dsp.CMY(0.5, 2, 0.5, scale).quadrature(2, 3, rtol=rtol), exact, rtol)
        gain = (6 - 2 * date) * np.array([-1, 1])
        assert_covers(dsp.Poisson(scale).quadrature(2, 1, rtol=rtol), gain, rtol)
        if i < 4:
            general = dsp.LevyHazard(MEASURE, lambda s, z: scale(s) * z)
            assert_covers(general.quadrature(2, 3, rtol=rtol), exact, rtol)


def test_a_kink_may_move_with_time():
    model = dsp.LevyHazard(CompoundExponential(1, 1), lambda s, z: np.minimum(z, 0.5 + s))
    nodes, weights = np.polynomial.legendre.leggauss(40)
    exact = weights @ np.array([exact_capped(1.5 + x, 3) for x in nodes])
    assert_covers(model.quadrature(2, 3), exact, 1e-10)


def test_a_month_of_activity_in_a_century_is_not_missed():
    for start in np.random.default_rng(4).uniform(0, 99, 20):
        model = dsp.Poisson(lambda s, start=start: 12.0 * ((s > start) & (s < start + 1 / 12)))
        assert model.survival(100) == pytest.approx(math.exp(-1), rel=1e-9)


def test_a_rate_may_be_infinite_at_time_zero():
    T = np.array([0, 1e-3, 1, 30])
    assert_allclose(dsp.Poisson(lambda s: 0.2 * s**-0.8).survival(T), np.exp(-(T**0.2)), 1e-10)


@pytest.mark.parametrize("route", ["built in", "sigma"])
def test_narrow_peaks_at_high_order_keep_their_relative_accuracy(route):
    integral = ROUTES[route](1, 0.01, 0.5, 1).quadrature(1, 1500, method="malliavin")
    assert_covers(integral, exact_cmy(1, 0.01, 0.5, 1, 1500), 1e-10)


@pytest.mark.parametrize(("M", "order"), [(0.02, 5000), (1.5, 900), (1e-4, 40_000)])
def test_thousands_of_orders_cost_about_as_much_as_a_hundred(M, order):
    model = dsp.LevyHazard(CompoundExponential(1, M), lambda s, z: z * (1 + s))
    integral = model.quadrature(1, order)
    k = np.geomspace(60, order, 12).astype(int)

    def exact(n):
        """A burst is geometric, with a ratio exp(-v) that can be the variable."""
        least, most = (mp.log1p(mp.mpf(M) / a) for a in (2, 1))
        ends = [0, *(x for x in (2, 8, 30) if x < n * (most - least)), n * (most - least)]
        scaled = mp.quad(lambda x: mp.exp(-x) / mp.expm1(least + x / n), ends)
        return float(M * mp.exp(-n * least) * scaled / n)

    with mp.workdps(20):
        expected = np.array([exact(n) for n in k.tolist()])
    assert_covers(dsp.levy.Integral(integral.value[k], integral.error[k], 0), expected, 1e-10)
    assert integral.evaluations < 40 * model.quadrature(1, 96).evaluations


def test_a_power_tail_reaches_the_highest_order():
    integral = dsp.LevyHazard(Density(lambda z: z**-1.5)).quadrature(1, 10**5)
    k = np.geomspace(1, 10**5, 40).astype(int)
    with mp.workdps(30):
        exact = np.array([mp.gammaprod([n - 0.5], [n + 1]) for n in k.tolist()], float)
    assert_allclose(integral.value[k], exact, rtol=1e-10)
    assert np.all(np.abs(integral.value[k] - exact) <= integral.error[k])
    assert integral.evaluations < 10**6


def test_an_atom_too_large_for_exp_still_has_its_poisson_weights():
    k = np.array([20, 100, 700, 800, 1200])
    c = dsp.LevyHazard(Atoms(720, 1)).quadrature(1, 1200).value
    assert_allclose(c[k], stats.poisson.pmf(k, 720), rtol=1e-11)


@pytest.mark.parametrize("alpha", [0.03125, 0.5, 0.96875])
def test_stable_jumps_have_power_laws_at_both_ends(alpha):
    model = dsp.LevyHazard(Density(lambda z: z ** (-1 - alpha)))
    exact = np.array([mp.gamma(k - alpha) / mp.factorial(k) for k in range(9)], float)
    assert_covers(model.quadrature(1, 8), exact, 1e-10)


def test_horizons_share_their_work_in_any_order():
    model = dsp.LevyHazard(MEASURE, lambda s, z: np.log1p(z * (1 + s)))
    T = [7, 2, 10, 2, 0, 5]
    together = model.quadrature(T, 5)
    assert together.evaluations == model.quadrature(10, 5).evaluations
    assert_allclose(together.value, [model.quadrature(x, 5).value for x in T], rtol=1e-12)


def test_malliavin_integrates_where_bell_has_a_closed_form():
    model = dsp.CMY(0.35, 2, 0.5, drift=0.02)
    assert model.quadrature(5, 3, method="bell").evaluations == 0
    assert model.quadrature(5, 3, method="malliavin").evaluations > 100


def test_a_looser_tolerance_costs_less():
    model = dsp.LevyHazard(MEASURE, lambda s, z: np.minimum(z, 0.7))
    assert 1.5 * model.quadrature(1, 3, rtol=1e-4).evaluations < model.quadrature(1, 3).evaluations


def test_a_tolerance_out_of_reach_is_an_error():
    with pytest.raises(dsp.ConvergenceError, match="rtol = 1e-14"):
        dsp.CMY(0.01, 2, 0.9999).survival(1, method="malliavin", rtol=1e-14)
