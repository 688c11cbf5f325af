import numpy as np
import pytest
from scipy import integrate

import dspfast as dsp
from dspfast.structural import CompoundPoisson, DriftedGamma, VarianceGamma
from structural import domain, oracles

FALLING = VarianceGamma(-0.02, 0.1, 0.15, 0.01)
RISING = VarianceGamma(0.05, 0.25, 0.2, -0.1)
# Few jumps before the kink at a distance of 0.05, so the kink is sharp.
SHARP = VarianceGamma(-0.1, 4.0, 0.2, -0.05)
MODELS = [
    FALLING,
    RISING,
    SHARP,
    VarianceGamma(0, 1.5, 0.3, 0.2),
    DriftedGamma(0.1, 0.08, 0.01),
    DriftedGamma(-0.05, 0.08, 0.05),
    CompoundPoisson(0.05, 0.8, 6, 0.5, 9),
    CompoundPoisson(-0.03, 0.8, 6, 0.5, 9),
]


@pytest.mark.parametrize(
    ("model", "distance", "expected"),
    [
        (MODELS[0], 0, [0.9775951373461, 0.9348650581551, 0.9027611840546, 0.776196747316]),
        (MODELS[0], 0.0585, [0.9964830656492, 0.9712031909528, 0.9432459459681, 0.8173509391348]),
        (MODELS[1], 0.3, [0.9996968875483, 0.9952389168311, 0.9827906719865, 0.8262054597164]),
        (MODELS[4], 0.0585, [0.9974804901965, 0.9882464706334, 0.9785042533737, 0.9338837564962]),
        (MODELS[6], 0.3, [0.998035951862, 0.9889482008456, 0.9757302136723, 0.8598373570532]),
        (MODELS[7], 0.0585, [0.9918306739067, 0.9573424621671, 0.9124620301983, 0.6165074406665]),
    ],
)
def test_survival_matches_reference_figures(model, distance, expected):
    assert model.survival([0.1, 0.5, 1, 5], distance) == pytest.approx(expected, abs=1e-10)


def falling_compound_poisson(rng):
    model = domain.compound_poisson(rng)
    return CompoundPoisson(-abs(model.drift), model.down_rate, model.down_decay, 0, 1)


@pytest.mark.parametrize(
    ("draw", "oracle"),
    [
        (domain.drifted_gamma, oracles.drifted_gamma),
        (falling_compound_poisson, oracles.falling_compound_poisson),
    ],
)
def test_error_estimate_covers_the_error_against_exact_formulas(draw, oracle):
    rng = np.random.default_rng(1)
    for _ in range(domain.points(300)):
        model = draw(rng)
        h, x = domain.horizon_and_distance(rng, model)
        error = abs(model.default_probability(h, x) - oracle(model, h, x))
        assert error <= model.survival_error(h, x) <= 1e-8, (model, h, x)


@pytest.mark.parametrize("draw", [domain.variance_gamma, domain.compound_poisson])
def test_tolerance_is_met_over_the_stated_domain(draw):
    rng = np.random.default_rng(2)
    for _ in range(domain.points(200)):
        model = draw(rng)
        h, x = domain.horizon_and_distance(rng, model)
        assert model.survival_error(h, x) <= 1e-8, (model, h, x)


def by_vertical_contours(model, h, x, terms):
    def exponent(w):
        return oracles.variance_gamma_exponent(model, w)

    return oracles.vertical_inversion(exponent, h, x, terms, step=1.7 / terms)


def by_fourier_series(model, h, x, terms):
    return oracles.compound_poisson(model, h, x, 20 * terms)


@pytest.mark.parametrize(
    ("draw", "oracle"),
    [(domain.variance_gamma, by_vertical_contours), (domain.compound_poisson, by_fourier_series)],
)
def test_two_sided_processes_agree_with_other_inversions_where_those_converge(draw, oracle):
    rng = np.random.default_rng(3)
    points, compared = domain.points(30), 0
    for _ in range(points):
        model = draw(rng)
        h, x = domain.horizon_and_distance(rng, model)
        coarse, fine = oracle(model, h, x, 50), oracle(model, h, x, 75)
        if abs(coarse - fine) < 1e-9:
            compared += 1
            assert model.default_probability(h, x) == pytest.approx(fine, abs=5e-9), (model, h, x)
    assert compared > points / 2


@pytest.mark.parametrize("share", [0.75, 0.97, 1, 1.03, 1.25])
def test_compound_poisson_is_accurate_on_and_near_its_kink(share):
    model, x = MODELS[7], 0.0585
    h = share * x / 0.03
    expected = oracles.compound_poisson(model, h, x, terms=16_000)
    assert model.default_probability(h, x) == pytest.approx(expected, abs=1e-10)


@pytest.mark.parametrize("model", [SHARP, FALLING, MODELS[7]])
def test_the_routes_before_and_after_the_kink_meet_on_it(model):
    kink = 0.05 / -model.drift
    h = kink * np.array([1 - 1e-13, 1 + 1e-13])
    before, after = model.survival(h, 0.05)
    assert abs(before - after) <= model.survival_error(h, 0.05).sum() <= 1e-8


@pytest.mark.parametrize(("model", "h"), [(SHARP, 0.5), (FALLING, 0.05), (RISING, 2.0)])
def test_integral_over_distances_obeys_spitzers_identity(model, h):
    # With Y the fall to the minimum, the integral of p(x) over x is E[Y] - p(0).
    ends = np.array([0, abs(model.drift) * h, 0.5, 2, 15])
    parts = integrate.tanhsinh(
        lambda x: model.default_probability(h, x), ends[:-1], ends[1:], atol=1e-12, maxlevel=5
    )
    expected = oracles.mean_fall_of_variance_gamma(model, h) - model.default_probability(h)
    assert parts.integral.sum() == pytest.approx(expected, abs=1e-9)


@pytest.mark.parametrize("h", [0.2, 0.5, 2.0])
def test_variance_gamma_agrees_with_stick_breaking(h):
    rng = np.random.default_rng(4)
    left = h * np.cumprod(rng.uniform(size=(100_000, 20)), axis=1)
    pieces = -np.diff(left, prepend=h, append=0)
    clock = rng.gamma(pieces / SHARP.nu, SHARP.nu)
    moves = rng.normal(SHARP.drift * pieces + SHARP.theta * clock, SHARP.sigma * np.sqrt(clock))
    survives = np.exp(np.minimum(np.minimum(moves, 0).sum(axis=1) + 0.05, 0))
    error = survives.std() / np.sqrt(survives.size)
    assert SHARP.survival(h, 0.05) == pytest.approx(survives.mean(), abs=4 * error)


def test_a_drift_alone_creeps_through_the_barrier():
    h, x = np.array([0.5, 1.999, 2, 2.001, 40]), 0.1
    exact = np.exp(np.minimum(x - 0.05 * h, 0))
    assert CompoundPoisson(-0.05, 0, 1, 0, 1).survival(h, x) == pytest.approx(exact, abs=1e-10)


@pytest.mark.parametrize("drift", [-0.1, 0, 0.1])
def test_a_nearly_certain_fall_is_accurate_where_it_reaches_the_distance(drift):
    model = DriftedGamma(drift, 0.5, 1e-8)
    x = 0.5 - drift + np.array([-0.1, -2e-4, 0, 1e-4])
    # The path all but never rises, so its end is its minimum to within about 1e-8.
    expected = oracles.passes_barrier(0.25e8, 0.5e8, x + drift)
    assert model.default_probability(1, x) == pytest.approx(expected, abs=3e-8)


def test_a_value_that_never_falls_never_defaults():
    model = CompoundPoisson([0, 0.05], 0, 1, 2, 3)
    assert (model.survival([1, 50], [0, 0.1]) == 1).all()


@pytest.mark.parametrize("model", MODELS)
def test_survival_falls_with_the_horizon_and_rises_with_the_distance(model):
    survival = model.survival(np.geomspace(1e-3, 100, 60), [0, *np.geomspace(1e-6, 3, 30)])
    assert np.diff(survival, axis=0).max() < 1e-10
    assert np.diff(survival, axis=1).min() > -1e-10


@pytest.mark.parametrize("model", MODELS)
def test_short_spreads_tend_to_the_intensity(model):
    x = [0, 0.0585]
    for h in [0, 1e-300, 1e-12, 1e-7]:
        assert model.spread(h, x) == pytest.approx(model.intensity(x), abs=3e-6)


def test_survival_depends_on_time_only_through_its_products_with_the_rates():
    slow, fast = (CompoundPoisson(0.05 * k, 0.8 * k, 6, 0.5 * k, 9) for k in [1, 1e12])
    h = np.array([1e-8, 1e-3, 2])
    found = fast.default_probability(h / 1e12, [0, 0.1])
    assert found == pytest.approx(slow.default_probability(h, [0, 0.1]), rel=1e-4, abs=0)


def test_spread_is_the_yield_of_survival():
    h = np.array([0.5, 3])
    assert FALLING.spread(h, 0.1) == pytest.approx(-np.log(FALLING.survival(h, 0.1)) / h)


def test_spread_is_refused_where_survival_is_lost_in_its_error():
    with pytest.raises(dsp.ConvergenceError, match="too close to 0 to give a spread"):
        DriftedGamma(-1, 1, 0.1).spread(50)


def test_a_missed_tolerance_is_reported_and_raised():
    model = CompoundPoisson(0.1, 1e12, 1e-6, 1e12, 1e-6)
    assert model.survival_error(1e40, 1) > 1e-7
    with pytest.raises(dsp.ConvergenceError, match=r"entry 0 to h = 1e\+40 .* reached an error"):
        model.survival(1e40, 1)
