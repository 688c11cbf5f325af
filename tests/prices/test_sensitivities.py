import mpmath
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.stats import poisson

import dspfast as dsp
import oracle

TERMS = {"rate": 0.02, "recovery": 0.4}
RANGES = {
    "CIR": {"speed": (1e-3, 25), "mean": (1e-6, 2), "vol": (1e-3, 2), "intensity": (1e-9, 20)},
    "GammaOU": {"speed": (1e-3, 25), "a": (1e-3, 5), "b": (0.01, 1000), "intensity": (1e-9, 20)},
    "CMY": {"C": (1e-4, 0.1), "M": (0.01, 1000), "Y": (1e-3, 0.99)},
    "Sato": {"C": (1e-4, 1), "M": (0.01, 1000), "Y": (1e-3, 0.99), "exponent": (0.2, 2)},
}


@pytest.mark.parametrize("kind", RANGES)
def test_survival_slopes_match_mpmath_across_the_domain(kind):
    generator = np.random.default_rng(0)
    values = {name: np.exp(generator.uniform(*np.log(r), 12)) for name, r in RANGES[kind].items()}
    model, horizons = getattr(dsp, kind)(**values), [0.1, 10]
    slopes = dsp.sensitivities(lambda m: m.survival(horizons), model, values)
    survival = model.survival(horizons)
    for i, j in np.ndindex(survival.shape):
        point = {name: mpmath.mpf(column[i]) for name, column in values.items()}
        for name, at in point.items():
            with mpmath.workdps(60):
                up, down = (
                    mpmath.exp(
                        oracle.exponent(
                            kind, (point | {name: at + h}).values(), horizons[j], 1
                        ).terms[0]
                    )
                    for h in (mpmath.mpf("1e-20"), mpmath.mpf("-1e-20"))
                )
                exact = float((up - down) / 2e-20)
            allowed = 1e-8 * (abs(exact) + survival[i, j] / max(float(at), 0.1))
            assert abs(slopes[name][i, j] - exact) <= allowed, (name, point)


def test_price_slopes_match_the_elementary_formulas():
    hazards = np.array([0, 1e-12, 0.02, 3, 400])
    model, total = dsp.Poisson(hazards), hazards + 0.02
    spread = dsp.sensitivities(lambda m: dsp.cds_spread(m, 5, rate=0, recovery=0.4), model)
    assert_allclose(spread["rate"], 0.6, rtol=1e-8)
    bond = dsp.sensitivities(lambda m: dsp.bond_price(m, 5, **TERMS), model)
    left = np.exp(-5 * total)
    exact = -5 * left + 0.4 * (0.02 * (1 - left) / total**2 + 5 * left * hazards / total)
    assert_allclose(bond["rate"], exact, rtol=1e-8, atol=1e-11)


@pytest.mark.parametrize("n", [2, 6])
def test_tiny_probabilities_keep_their_slopes(n):
    rates = np.array([0, 1e-8, 1e-3])
    slopes = dsp.sensitivities(lambda m: m.default_probability(1, n), dsp.Poisson(rates))
    exact = poisson.pmf(n - 1, rates)  # 0 at a rate of 0, which differences can only approach
    assert_allclose(slopes["rate"], exact, rtol=1e-8, atol=1e-10 * exact[1])


def test_paths_reach_into_sums_steps_and_dates():
    steps = dsp.Poisson(dsp.Steps([1, 4], [0.02, 0]))
    model = 2 * steps + dsp.RiskyDates([0.5, 9], [0.999, 0.1])
    slopes = dsp.sensitivities(lambda m: m.survival(3), model)
    survival = model.survival(3)
    assert slopes == pytest.approx(
        {
            "parts[0].weight": -0.02 * survival,
            "parts[0].model.rate.values[0]": -2 * survival,
            "parts[0].model.rate.values[1]": -4 * survival,
            "parts[1].probabilities[0]": -1000 * survival,
            "parts[1].probabilities[1]": 0,
        },
        rel=1e-8,
    )


def test_a_quadrature_model_has_the_slopes_of_its_closed_form():
    def price(model):
        return dsp.cds_spread(model, 3, n=2, **TERMS)

    general = dsp.LevyHazard(dsp.levy.TemperedStable(0.3, 2, 0.4), lambda s, z: z)
    slopes = dsp.sensitivities(price, general)
    closed = dsp.sensitivities(price, dsp.CMY(0.3, 2, 0.4), ["C", "M", "Y", "drift"])
    assert list(slopes) == ["measure.C", "measure.M", "measure.Y", "drift"]
    assert_allclose(list(slopes.values()), list(closed.values()), rtol=1e-6)
    density = dsp.LevyHazard(dsp.levy.Density(np.ones_like, (0, 1)))
    assert list(dsp.sensitivities(price, density)) == ["drift"]


def test_a_function_that_is_not_smooth_is_refused():
    with pytest.raises(dsp.ConvergenceError, match="derivative in rate at entry 1 did not settle"):
        dsp.sensitivities(lambda m: np.sqrt(m.default_probability(1)), dsp.Poisson([1, 0]))


@pytest.mark.parametrize(
    ("function", "parameters", "message"),
    [
        (lambda m: m.survival(1).sum(), None, "must lead with the names' shape"),
        (lambda m: dsp.cds_legs(m, 1, **TERMS), None, "got a tuple"),
        (lambda m: m.survival(1), "speed", "must be one of 'rate'"),
    ],
)
def test_bad_input_is_named(function, parameters, message):
    with pytest.raises(ValueError, match=message):
        dsp.sensitivities(function, dsp.Poisson([0.1, 0.2]), parameters)


MATURITIES = [5, 1, 10, 3.1]
SPREADS = np.array(
    [[0.012, 0.004, 0.015, 0.009], [0.25, 0.4, np.nan, np.nan], [0.03, np.nan, 0.032, 0.02]]
)


def test_cs01_is_the_limit_of_bumping_each_quote():
    terms = {"rate": dsp.Steps([2, 9], [-0.005, 0.03]), "recovery": [0.4, 0.2, 0.3]}

    def price(curve):
        return dsp.bond_price(curve, [2, 7.5, 12], coupon=0.05, **terms)

    def bumped(shift):
        return price(dsp.bootstrap(MATURITIES, SPREADS + shift, **terms))

    expected = np.stack([(bumped(e) - bumped(-e)) * 100 for e in 5e-7 * np.eye(4)], axis=-1)
    got = dsp.cs01(price, MATURITIES, SPREADS, **terms)
    assert_allclose(got, expected, rtol=1e-7, atol=1e-12)
    assert (got[1, :, 2:] == 0).all()


def test_a_quoted_swap_moves_with_its_own_quote_only():
    def spreads(curve):
        return dsp.cds_spread(curve, MATURITIES, **TERMS)

    assert_allclose(dsp.cs01(spreads, MATURITIES, SPREADS[0], **TERMS), np.eye(4) / 1e4, atol=1e-12)


def test_cs01_refuses_a_quote_that_cannot_tell_its_hazard():
    with pytest.raises(dsp.ConvergenceError, match="at maturity 30 hardly depends"):
        dsp.cs01(lambda curve: curve.survival(1), [10, 30], [3, 3], **TERMS)
