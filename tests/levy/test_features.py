"""Features of a user's function that fall between the nodes of the first panels."""

import math
import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import dspfast as dsp
from dspfast.levy import Atoms, CompoundExponential, Density, Gamma

DAY = 1 / 365
RATES = np.linspace(50, 20, 8)  # enough names to share a table


def window(x, start, end):
    return 1.0 * ((x > start) & (x < end))


# Each has the hazard RATES * (a function of time), for one name or for a book.
IN_TIME = {
    "rate": lambda f, rates: rates * dsp.Poisson(f),
    "drift": lambda f, rates: rates * dsp.CMY(0, 1, 0.5, drift=f),
    "scale": lambda f, rates: dsp.CMY(2 * rates, 1, -1, scale=f),
    "sigma": lambda f, rates: dsp.LevyHazard(
        CompoundExponential(3 * rates, 2), lambda s, z: z * f(s)
    ),
    "atoms": lambda f, rates: dsp.LevyHazard(
        Atoms(math.log(2), 2 * np.asarray(rates)[..., None]), lambda s, z: z * f(s)
    ),
}


@pytest.mark.parametrize("place", IN_TIME)
@pytest.mark.parametrize("rates", [RATES[0], RATES], ids=["name", "book"])
def test_two_days_of_activity_are_found_anywhere(place, rates):
    starts = [*np.random.default_rng(1).uniform(0, 2.9, 3), 1e-4, 1 - DAY, 1.001, 3 - 2.1 * DAY]
    for start in starts:
        model = IN_TIME[place](lambda s, a=start: window(s, a, a + 2 * DAY), rates)
        assert_allclose(model.default_probability(3), -np.expm1(-2 * DAY * rates), rtol=1e-9)


@pytest.mark.parametrize("place", ["rate", "scale", "atoms"])
def test_three_days_are_found_within_two_centuries(place):
    for start in np.random.default_rng(2).uniform(100, 199, 2):
        model = IN_TIME[place](lambda s, a=start: window(s, a, a + 3 * DAY), 50.0)
        assert model.survival(200) == pytest.approx(math.exp(-150 * DAY), rel=1e-9)


def test_a_faint_or_smooth_event_on_a_seasonal_rate_is_found():
    for start in np.random.default_rng(3).uniform(1, 4, 5):
        for event, area in [
            (lambda s, a=start: 1e-5 * window(s, a, a + 3 * DAY), 3e-5 * DAY),
            (stats.norm(start, DAY / 2).pdf, 1),
            (stats.expon(start, DAY).pdf, 1),
        ]:
            model = dsp.Poisson(lambda s, f=event: 0.02 + 0.01 * np.sin(2 * np.pi * s) + f(s))
            assert model.count_mean(5) == pytest.approx(0.1 + area, rel=1e-10)


def test_a_function_is_not_asked_outside_the_question():
    def rate(s):
        assert ((s > 0.5) & (s <= 2.25)).all()
        return 0.1 + 0 * s

    assert dsp.Poisson(rate).survival(2.25, t=0.5) == pytest.approx(math.exp(-0.175))
    model = dsp.LevyHazard(Gamma([1, 2], 1), lambda s, z: 10 * rate(s) * z)
    assert_allclose(model.survival(2.25, t=0.5), 0.5 ** (1.75 * np.array([1, 2])))


def test_a_brief_event_reaches_prices_and_simulation():
    start, end = 0.3, 0.3 + 3 * DAY
    steps = dsp.Steps([start, end, 9], [0, 1, 0])

    def as_sigma(scale):
        return scale if scale is steps else lambda s, z: scale(s) * z

    for build, priced in [
        (lambda f: 40 * dsp.Poisson(f), True),
        (lambda f: dsp.CMY(30, 1, 0.5, f), True),
        (lambda f: dsp.LevyHazard(Atoms(1, 60), as_sigma(f)), True),
        (lambda f: dsp.LevyHazard(dsp.levy.TemperedStable(30, 1, 0.5), as_sigma(f)), False),
    ]:
        model, exact = build(lambda s: window(s, start, end)), build(steps)
        if priced:
            spreads = [dsp.cds_spread(m, 1, rate=0.03, recovery=0.4) for m in (model, exact)]
            assert spreads[0] == pytest.approx(spreads[1], rel=1e-8)
        times = model.simulate(1, 20_000, seed=1, step=0.5).jump_times.ravel()
        assert np.mean(times < 1) == pytest.approx(exact.default_probability(1), abs=0.015)
        assert np.all(np.abs(times[times < 1] - start) < 20 * DAY)


SIZES = [1.1e-9, 0.7, 9e6, 9.9e11, *10 ** np.random.default_rng(4).uniform(-9, 12, 4)]


@pytest.mark.parametrize("size", SIZES)
def test_a_tenth_of_a_percent_of_a_density_is_found_at_any_size(size):
    def peak(z):
        return window(z, size, 1.001 * size) / (0.001 * size)

    assert Density(peak).integrate(lambda z: z).value == pytest.approx(1.0005 * size, rel=1e-10)
    both = Density(lambda z: np.exp(-z / size) / size + peak(z))
    assert both.integrate(lambda z: 1).value == pytest.approx(2, rel=1e-10)
    exact = -math.exp(-1) * math.expm1(-0.001) / 0.001
    assert dsp.LevyHazard(both, 1 / size).survival(1) == pytest.approx(math.exp(exact - 1.5), 1e-9)


@pytest.mark.parametrize("size", SIZES)
def test_a_tenth_of_a_percent_of_sigma_or_of_an_integrand_is_found_at_any_size(size):
    decay = np.linspace(1, 2, 8) / size
    mass = 1000 * np.exp(-decay * size) * -np.expm1(-0.001 * decay * size)
    jumps = CompoundExponential(1000, decay)
    assert_allclose(jumps.integrate(lambda z: window(z, size, 1.001 * size)).value, mass, 1e-9)
    book = dsp.LevyHazard(jumps, lambda s, z: window(z, size, 1.001 * size))
    assert_allclose(book.count_mean(1), mass, rtol=1e-9)
    assert_allclose(book[1].count_mean(1), mass[1], rtol=1e-9)
    assert_allclose(book.density(0), mass * -math.expm1(-1), rtol=1e-9)


@pytest.mark.parametrize("width", [0.002, 0.01, 0.05, 0.2])
def test_a_smooth_peak_on_a_power_law_is_found(width):
    for centre in 10 ** np.random.default_rng(5).uniform(4, 11, 5):
        peak = stats.lognorm(width, scale=centre).pdf
        measure = Density(lambda z, f=peak, c=centre: z**-2 + 1e-3 / c * f(z), (1000, np.inf))
        exact = 1e-3 * (1 + 1 / centre)
        assert measure.integrate(lambda z: 1).value == pytest.approx(exact, rel=1e-10)


@pytest.mark.parametrize("ratio", [1.003, 1.05])
def test_a_window_of_sizes_may_move_with_time(ratio):
    decay = np.linspace(1, 2, 8)
    book = dsp.LevyHazard(
        CompoundExponential(1, decay), lambda s, z: window(z, 1 + s / 4, ratio * (1 + s / 4))
    )

    def beyond(start):
        return 4 * np.exp(-decay * start) * -np.expm1(-decay * start / 4) / (decay * start)

    assert_allclose(book.count_mean(1), beyond(1) - beyond(ratio), rtol=1e-9)


def test_a_narrow_density_reaches_simulation_and_the_structural_intensity():
    measure = Density(lambda z: 0.2 * np.exp(-z) + window(z, 0.7, 0.702) / 0.002)
    hazard = dsp.LevyHazard(measure).simulate(1, 20_000, seed=2).hazard
    assert hazard.mean() == pytest.approx(0.901, abs=0.03)
    exact = 0.1 + 1 + math.exp(-0.7) * math.expm1(-0.002) / 0.002
    assert dsp.structural.intensity(measure) == pytest.approx(exact, rel=1e-9)


def test_simulation_keeps_the_mass_next_to_a_pole():
    for density in (lambda z: 0.1 * (2 - z) ** -0.9, lambda z: 0.1 * (z - 1) ** -0.9):
        hazard = dsp.LevyHazard(Density(density, (1, 2))).simulate(1, 20_000, seed=3).hazard
        assert np.mean(hazard == 0) == pytest.approx(math.exp(-1), abs=0.012)


def test_rounding_in_sigma_is_not_taken_for_features():
    jumps = CompoundExponential(1, 2)
    noisy, clean = (
        dsp.LevyHazard(jumps, sigma).quadrature(1, 3)
        for sigma in (lambda s, z: 1 - np.exp(-z), lambda s, z: -np.expm1(-z))
    )
    assert noisy.evaluations < 2 * clean.evaluations
    assert_allclose(noisy.value, clean.value, rtol=1e-10)


def test_stated_breaks_reach_what_the_scan_cannot():
    times, sizes = (0.3, 0.3 + 2**-14), (3, 3 + 2**-14)
    brief = dsp.Piecewise(lambda s: window(s, *times), times=times)
    for place in ("rate", "drift", "scale"):
        assert_allclose(IN_TIME[place](brief, RATES).survival(1), np.exp(-RATES * 2**-14), 1e-12)

    narrow = dsp.Piecewise(lambda z: window(z, *sizes), sizes=sizes)
    mass = math.exp(-3) * -math.expm1(-(2**-14))
    assert Density(narrow).integrate(lambda z: 1).value == pytest.approx(2**-14, rel=1e-9)
    assert CompoundExponential(1, 1).integrate(narrow).value == pytest.approx(mass, rel=1e-9)

    both = dsp.Piecewise(lambda s, z: brief(s) * narrow(z), times=times, sizes=sizes)
    book = dsp.LevyHazard(CompoundExponential(RATES, 1), both)
    assert_allclose(book.count_mean(1), RATES * mass * 2**-14, rtol=1e-9)
    assert_allclose(book[0].count_mean(1), RATES[0] * mass * 2**-14, rtol=1e-9)


def test_piecewise_is_a_value():
    model = dsp.Poisson(dsp.Piecewise(np.sqrt, times=[2, 1, 2]))
    assert pickle.loads(pickle.dumps(model)) == dsp.Poisson(dsp.Piecewise(np.sqrt, times=[1, 2]))


@pytest.mark.parametrize(
    ("ask", "message"),
    [
        (lambda: dsp.LevyHazard(Density(lambda z: 0 * z)).survival(1), "0 at all .* support"),
        (lambda: Density(lambda z: window(z, 3, 3.00001)).integrate(np.sqrt), "Piecewise"),
        (lambda: dsp.Piecewise(np.sqrt, times=[-1]), "times must be finite and not negative"),
        (lambda: dsp.Poisson(dsp.Piecewise(np.sqrt, sizes=1)).survival(1), "rate .* no sizes"),
    ],
)
def test_what_cannot_be_found_or_used_is_an_error(ask, message):
    with pytest.raises(ValueError, match=message):
        ask()
