import mpmath
import numpy as np
import pytest

import dspfast as dsp
from dspfast.structural import CompoundPoisson, DriftedGamma, VarianceGamma, intensity

MODEL = VarianceGamma(-0.02, 0.1, 0.15, 0.01)
DISTANCES = np.array([0, 1e-9, 0.0585, 0.3, 2])


def test_variance_gamma_intensity_matches_reference_figures():
    expected = [0.34510505981002, 0.016351692937169, 3.3500515602865e-06]
    assert MODEL.intensity([0, 0.0585, 0.3]) == pytest.approx(expected, rel=1e-12, abs=0)


@pytest.mark.parametrize("decay", [1e-3, 0.7, 30, 1e4])
def test_gamma_intensity_keeps_its_digits_where_its_two_terms_cancel(decay):
    model = DriftedGamma(0, decay, 1)
    for scaled in [1e-200, 1e-6, 0.5, 1.9, 2.99, 3.01, 8, 40, 140, 500]:
        with mpmath.workdps(40):
            x, rate = mpmath.mpf(scaled / decay), mpmath.mpf(decay)
            exact = rate**2 * (mpmath.e1(rate * x) - mpmath.exp(x) * mpmath.e1((rate + 1) * x))
        assert model.intensity(scaled / decay) == pytest.approx(float(exact), rel=1e-12, abs=0)


def test_a_negative_drift_counts_only_at_the_minimum():
    model = CompoundPoisson([-0.03, 0.03], 0.7, 6, 0.5, 9)
    assert model.intensity([0, 5e-324]) == pytest.approx(np.array([[0.13, 0.1], [0.1, 0.1]]))


@pytest.mark.parametrize(
    ("model", "measure"),
    [
        (DriftedGamma([0.1, -0.1], 0.08, 0.01), dsp.levy.Gamma(0.64, 8)),
        (DriftedGamma(-0.1, 0.08, 0.01), dsp.levy.Density(lambda z: 0.64 * np.exp(-8 * z) / z)),
        (CompoundPoisson(-0.03, [0.8, 2], 6, 1, 9), dsp.levy.CompoundExponential([0.8, 2], 6)),
    ],
)
def test_quadrature_agrees_with_the_closed_forms(model, measure):
    found = intensity(measure, DISTANCES, drift=model.drift)
    assert found == pytest.approx(model.intensity(DISTANCES), rel=1e-10, abs=0)


def test_quadrature_gives_the_laplace_exponent_at_the_minimum():
    exponent = mpmath.gamma(-0.9) * 0.2 * (3**0.9 - 4**0.9)
    found = intensity(dsp.levy.TemperedStable(0.2, 3, 0.9))
    assert found == pytest.approx(float(exponent), rel=1e-10)


def test_jumps_shorter_than_the_distance_add_nothing():
    found = intensity(dsp.levy.Atoms([0.1, 0.5], [3, 2]), [0.2, 0.5])
    assert found == pytest.approx([2 * (1 - np.exp(-0.3)), 0], abs=1e-15)


def test_a_history_is_measured_from_its_running_minimum():
    history = MODEL.along([100, 110, 95, 95, 99])
    distance = np.log([1, 1.1, 1, 1, 99 / 95])
    assert history.minimum.tolist() == [100, 100, 95, 95, 95]
    assert history.distance == pytest.approx(distance, rel=1e-14, abs=0)
    assert history.intensity == pytest.approx(MODEL.intensity(distance))


def test_a_history_starts_at_the_models_distance():
    history = MODEL.at([0, np.log(1.25)]).along([100, 90, 70])
    assert history.minimum == pytest.approx(np.array([[100, 90, 70], [80, 80, 70]]))
    assert history.distance == pytest.approx(np.log([[1, 1, 1], [1.25, 1.125, 1]]))


def test_the_least_rise_leaves_the_minimum():
    history = MODEL.along([1e200, np.nextafter(1e200, np.inf), 1e-200, 1e200])
    assert (history.distance > 0).tolist() == [False, True, False, True]
    assert history.distance[3] == pytest.approx(400 * np.log(10))
