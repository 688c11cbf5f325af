import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.optimize import least_squares

import dspfast as dsp

TERMS = {"rate": 0.02, "recovery": 0.4}
MATURITIES = np.array([0.5, 1, 2, 3, 5, 7, 10])
RISING = np.array([21, 26, 41, 52, 83, 97, 112]) / 1e4
HUMPED = np.array([610, 700, 790, 805, 770, 720, 690]) / 1e4


def random_models(size):
    generator = np.random.default_rng(0)

    def draw(low, high):
        return np.exp(generator.uniform(np.log(low), np.log(high), size))

    speed, intensity = draw(0.05, 3), draw(1e-3, 1.5)
    return [
        dsp.CIR(speed, draw(0.003, 0.5), draw(0.02, 1), intensity),
        dsp.GammaOU(speed, draw(0.1, 3), draw(2, 100), intensity),
        dsp.InverseGaussianOU(speed, draw(0.1, 3), draw(2, 100), intensity),
        dsp.JumpCIR(speed, draw(0.003, 0.5), draw(0.02, 1), intensity, draw(0.02, 1), 0.1),
        dsp.CMY(draw(0.01, 1), draw(1, 50), 1 - draw(0.1, 3)),
        dsp.Sato(draw(0.02, 1), draw(1, 50), draw(0.05, 0.8), draw(0.6, 2)),
    ]


@pytest.mark.parametrize("truth", random_models(20), ids=lambda model: type(model).__name__)
def test_a_models_own_spreads_are_fitted_to_a_sliver_of_a_basis_point(truth):
    spreads = dsp.cds_spread(truth, MATURITIES, **TERMS)
    fit = dsp.calibrate(type(truth), MATURITIES, spreads, **TERMS)
    assert type(fit.model) is type(truth)
    assert fit.converged.all()
    # JumpCIR has separate minima whose curves lie within 0.02 bp of one another.
    basis_points = 0.05 if isinstance(truth, dsp.JumpCIR) else 0.01
    assert_allclose(fit.spreads, spreads, atol=1e-4 * basis_points, rtol=0)
    assert_allclose(fit.model.survival(4), truth.survival(4), rtol=1e-4)


def test_exact_quotes_give_back_the_parameters():
    spreads = dsp.cds_spread(dsp.CIR(0.3, 0.05, 0.25, 0.01), MATURITIES, **TERMS)
    fit = dsp.calibrate(dsp.CIR, MATURITIES, spreads, **TERMS)
    model = fit.model
    assert_allclose(
        [model.speed, model.mean, model.vol, model.intensity], [0.3, 0.05, 0.25, 0.01], 1e-3
    )
    assert (fit.converged, fit.on_bound) == (True, False)
    assert isinstance(fit.rmse, float)


@pytest.mark.parametrize("spreads", [RISING, HUMPED])
@pytest.mark.parametrize("kind", [dsp.CIR, dsp.GammaOU, dsp.InverseGaussianOU])
def test_scipy_finds_no_better_fit_in_the_same_box(kind, spreads):
    names = ["speed", "mean", "vol"] if kind is dsp.CIR else ["speed", "a", "b"]
    box = np.array([(0.05, 5), (0.001, 3), (0.02, 2) if kind is dsp.CIR else (1, 50), (1e-4, 1)])
    bounds = dict(zip([*names, "intensity"], box, strict=True))
    fit = dsp.calibrate(kind, MATURITIES, spreads, bounds=bounds, **TERMS)

    def errors(logarithms):
        return 1e4 * (dsp.cds_spread(kind(*np.exp(logarithms)), MATURITIES, **TERMS) - spreads)

    rival = least_squares(errors, np.log(box).mean(axis=1), bounds=np.log(box.T))
    assert 1e4 * fit.rmse <= np.sqrt(np.mean(rival.fun**2)) * (1 + 1e-6)
    for name, (lower, upper) in bounds.items():
        value = getattr(fit.model, name)
        assert lower <= value <= upper
        assert fit.bounds_met[name] == (value in (lower, upper))
    assert fit.on_bound == any(fit.bounds_met.values())


def test_the_report_follows_the_maturities_as_given():
    order = [4, 0, 6, 2, 1, 5, 3]
    quotes = np.where(MATURITIES == 2, np.nan, RISING)[order]
    fit = dsp.calibrate(dsp.CIR, MATURITIES[order], quotes, **TERMS)
    assert_array_equal(fit.maturities, MATURITIES[order])
    assert_array_equal(fit.quotes, quotes)
    assert_allclose(fit.spreads, dsp.cds_spread(fit.model, MATURITIES[order], **TERMS), rtol=1e-14)
    assert fit.rmse == pytest.approx(np.sqrt(np.nanmean((fit.spreads - quotes) ** 2)))
    without = dsp.calibrate(dsp.CIR, np.delete(MATURITIES, 2), np.delete(RISING, 2), **TERMS)
    assert fit.rmse == pytest.approx(without.rmse, rel=1e-6)
    assert pickle.loads(pickle.dumps(fit)).model == fit.model


def test_fixed_parameters_stay_and_may_differ_by_name():
    truth = dsp.CIR([0.2, 0.9], 0.04, 0, [0.01, 0.1])
    terms = {"rate": dsp.Steps([2, 9], [[0.01, 0.03], [-0.01, 0]]), "recovery": [0.4, 0.1]}
    spreads = dsp.cds_spread(truth, MATURITIES, frequency=2, **terms)
    fixed = {"speed": [0.2, 0.9], "vol": 0}
    fit = dsp.calibrate(dsp.CIR, MATURITIES, spreads, fixed=fixed, frequency=2, **terms)
    assert_array_equal([fit.model.speed, fit.model.vol], [[0.2, 0.9], [0, 0]])
    assert_allclose([fit.model.mean, fit.model.intensity], [[0.04, 0.04], [0.01, 0.1]], rtol=1e-6)
    assert list(fit.bounds_met) == ["mean", "intensity"]


def test_cmy_fits_the_weighted_mean_of_the_quotes():
    # With no interest its spread is the same at every maturity.
    weights = np.arange(7.0)
    fit = dsp.calibrate(dsp.CMY, MATURITIES, RISING, rate=0, recovery=0.4, weights=weights)
    assert_allclose(fit.spreads, np.average(RISING, weights=weights), rtol=1e-6)
    assert (fit.model.scale, fit.model.drift) == (1, 0)


def test_bounds_free_the_drift_of_cmy():
    keywords = {"fixed": {"C": 0, "M": 1, "Y": -5}, "bounds": {"drift": (0, 1)}}
    fit = dsp.calibrate(dsp.CMY, [5], [0.012], rate=0, recovery=0.4, **keywords)
    assert fit.model.drift == pytest.approx(0.02)


def test_a_tiny_range_is_still_searched():
    fit = dsp.calibrate(dsp.CIR, MATURITIES, RISING, bounds={"vol": (0, 1e-12)}, **TERMS)
    calm = dsp.calibrate(dsp.CIR, MATURITIES, RISING, fixed={"vol": 0}, **TERMS)
    assert fit.converged
    assert fit.rmse == pytest.approx(calm.rmse, rel=1e-6)


def test_many_maturities_are_fitted_in_one_go():
    maturities = np.arange(1, 41) * 0.3
    spreads = dsp.cds_spread(dsp.GammaOU(0.4, 1, 20, 0.01), maturities, **TERMS)
    assert dsp.calibrate(dsp.GammaOU, maturities, spreads, **TERMS).rmse < 1e-8


@pytest.mark.parametrize("kind", [type(model) for model in random_models(1)])
def test_bad_names_disturb_no_other_and_threads_change_no_bit(kind):
    absurd = [[np.nan] * 7, [0] * 7, [10, 0, 10, 0, 10, 0, 10], [1e-300] * 7, [10] * 7]
    spreads = np.array([RISING, *absurd, HUMPED])
    one, three = (dsp.calibrate(kind, MATURITIES, spreads, threads=k, **TERMS) for k in (1, 3))
    assert one.model == three.model
    assert one.model[[0, -1]] == dsp.calibrate(kind, MATURITIES, [RISING, HUMPED], **TERMS).model
    assert_array_equal(np.isnan(one.rmse), [0, 1, 0, 0, 0, 0, 0])
    assert one.converged[[0, -1]].all()
    assert not one.converged[1]
    assert one.rmse[2] < 1e-10
    assert one.rmse[3] > 1


def test_an_extreme_fixed_value_spoils_only_its_name():
    fixed = {"mean": [0.05, 1e308, 0.05], "intensity": [0.01, 0.01, 1e308]}
    fit = dsp.calibrate(dsp.CIR, MATURITIES, [RISING] * 3, fixed=fixed, **TERMS)
    assert fit.converged[0]
    assert not fit.converged[2]
    assert_array_equal(fit.rmse < 0.01, [True, False, False])


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"model_class": dsp.Poisson}, "got Poisson; for a Poisson hazard use bootstrap"),
        ({"model_class": dsp.CIR(1, 1, 1, 1)}, "must be one of the classes CIR"),
        ({"fixed": {"sigma": 1}}, "each key of fixed must be one of 'speed'"),
        ({"fixed": {"vol": -1}}, "vol must be finite and not negative"),
        ({"fixed": {"vol": [1, 2]}}, r"vol has shape \(2,\)"),
        ({"fixed": dict.fromkeys(["speed", "mean", "vol", "intensity"], 1)}, "no parameter to fit"),
        ({"fixed": {"vol": 1}, "bounds": {"vol": (0, 2)}}, "both fixed and given bounds"),
        ({"bounds": {"vol": (2, 1)}}, "lower < upper"),
        ({"bounds": {"vol": (-1, 1)}}, "the bounds of vol must be finite and not negative"),
        ({"weights": [1, 2]}, "weights must have one entry for each"),
        ({"weights": [np.nan] * 7}, "weights must be a number wherever there is a quote"),
        ({"recovery": 1}, "recovery must be a decimal of at least 0 and below 1"),
    ],
)
def test_bad_input_is_named(change, message):
    arguments = {"model_class": dsp.CIR, "maturities": MATURITIES, "spreads": RISING, **TERMS}
    with pytest.raises(ValueError, match=message):
        dsp.calibrate(**arguments | change)
