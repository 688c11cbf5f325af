import math

import numpy as np
import pytest
from numpy.testing import assert_allclose

import dspfast as dsp
from dspfast import levy
from dspfast.reference import _malliavin as malliavin
from dspfast.reference import _quadrature as quadrature

JUMPS = levy.TemperedStable(0.3, 2, 0.5)
MODELS = [
    dsp.CMY(0.001, 2, 0.999, dsp.Steps([1, 2], [1, 2]), lambda s: 0.1 * s),
    dsp.CMY(1, 0.5, -1, lambda s: 1 + np.sin(s) / 2, dsp.Steps([1, 2], [0.1, 0])),
    dsp.LevyHazard(JUMPS, lambda s, z: np.minimum(z, 0.7) * np.exp(-s / 10), 0.02),
    dsp.LevyHazard(levy.Density(lambda z: z**50 * np.exp(-z) / 3e64), 0.01),
    dsp.LevyHazard(levy.Density(lambda z: z**-4, (0.5, np.inf)) + levy.Gamma(1, 3)),
    dsp.LevyOU(levy.InverseGaussian(1, 3) + levy.Atoms([1, 2], [0.1, 0.2]), 0.5, 0.02),
    dsp.LevyOU(levy.CompoundExponential(1, 3), 0, 0.02),
    2 * dsp.InverseGaussianOU(0.3, 0.7, 5, 0.01) + dsp.RiskyDates([1], [0.1]),
    dsp.GammaOU(0.3, 0.7, 5, 0.01) + dsp.Poisson(np.sqrt),
]


@pytest.mark.parametrize("model", MODELS)
def test_the_reference_agrees_with_the_core(model):
    survival = model.survival(2.5, [1, 2, 3, 4], t=0.5)
    assert_allclose(malliavin.survival(model, 2.5, 4, 0.5), survival, rtol=1e-9)
    assert_allclose(malliavin.tilted_moments(model, 1, 3), model.tilted_moments(1, 3), rtol=1e-9)


def test_the_reference_takes_a_cumulant_function():
    model = dsp.CumulantHazard(lambda u, t, T: -2 * (T - t) * np.log(1 - 0.5j * u))
    exact = [-4 * math.log(2), *(4 * 0.5**k / k for k in range(1, 6))]
    assert_allclose(malliavin.coefficients(model, 3, 5, 1, weight=2), exact, rtol=0, atol=1e-14)


def test_each_component_meets_its_own_tolerance():
    got = quadrature.integrate(lambda x: [math.exp(x), 1e-40 * (x > 0.3), x**0.5], [0, 1], 1e-11)
    assert_allclose(got, [math.e - 1, 0.7e-40, 2 / 3], rtol=1e-11)


def test_the_reference_reports_divergence():
    with pytest.raises(ArithmeticError, match="diverges"):
        malliavin.survival(dsp.LevyHazard(JUMPS, lambda s, z: np.sqrt(z)), 1, 1)
