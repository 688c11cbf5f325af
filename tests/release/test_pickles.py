"""Pickles of format version 1 still load, and new ones name nothing private.

`version_1.pickle` was written by that release, with `python test_pickles.py`. It must never change.
"""

import copy
import pickle
import pickletools
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

import dspfast as dsp
from dspfast import levy, structural, term_structure

STORED = Path(__file__).with_name("version_1.pickle")

STEPS = dsp.Steps([1, 3], [[0.01, 0.02], [0.05, 0.03]])
MEASURE = (
    levy.TemperedStable(0.1, 2, 0.5)
    + levy.Gamma(0.1, 3)
    + levy.InverseGaussian(0.1, 4)
    + levy.CompoundExponential([0.1, 0.2], 5)
    + levy.Atoms([0.5, 1], [0.02, 0.01])
)
CIR = dsp.CIR(0.5, [0.02, 0.06], 0.1, 0.015)
VALUES = {
    "CIR": CIR,
    "JumpCIR": dsp.JumpCIR(0.5, 0.02, 0.1, 0.015, 0.1, 0.05),
    "GammaOU": dsp.GammaOU(0.4, 1.2, 40, 0.01),
    "InverseGaussianOU": dsp.InverseGaussianOU(0.4, 0.2, 10, 0.01),
    "CMY": dsp.CMY(0.3, 2, 0.5, STEPS, 0.01),
    "Sato": dsp.Sato(0.3, 2, 0.5, 1.2),
    "sum": [1, 2] * (dsp.Poisson(STEPS) + dsp.RiskyDates([2], [0.1])) + dsp.Poisson(np.log1p),
    "LevyHazard": dsp.LevyHazard(MEASURE, np.multiply, drift=0.01),
    "LevyOU": dsp.LevyOU(levy.Density(np.cos, (0.5, 1)), 0.4, 0.01),
    "Portfolio": dsp.Portfolio(
        [CIR, dsp.Poisson(0.02)], ["a", "b", "c"], [1, 2, 3], [(dsp.CMY(1, 4, 0), [0.1, 0, 0.2])]
    ),
    "plain Portfolio": dsp.Portfolio(CIR),
    "CompoundPoisson": structural.CompoundPoisson(0.02, 0.5, 10, 0.5, 20, distance=0.1),
    "DriftedGamma": structural.DriftedGamma(0.05, 0.04, 0.01),
    "VarianceGamma": structural.VarianceGamma(-0.02, 0.1, 0.15, 0.01),
    "Curve": term_structure.Curve(0.05, [1, 3], 0.3),
    "BadNews": term_structure.BadNews(0.4, 1, 0.3, 0.03),
}


def figures(value):
    if hasattr(value, "bond_price"):
        return [value.bond_price(4)]
    curve = np.ravel(value.survival(3)).tolist()
    if isinstance(value, dsp.Portfolio):
        law = value.loss_distribution(3, 1)
        return [*curve, law.mean, law.expected_shortfall(0.99)]
    return curve


@pytest.mark.parametrize("name", VALUES)
def test_a_released_pickle_loads_whole_with_the_same_figures(name):
    loaded, then = pickle.loads(pickle.loads(STORED.read_bytes())[name])
    assert_allclose(figures(loaded), then, rtol=1e-9)
    assert repr(loaded) == repr(VALUES[name])
    if isinstance(loaded, dsp.Portfolio):
        assert loaded.names.equals(VALUES[name].names)
    else:
        assert loaded == VALUES[name]


@pytest.mark.parametrize("name", VALUES)
def test_a_new_pickle_holds_public_names_only(name):
    data = pickle.dumps(VALUES[name])
    words = [word for _, word, _ in pickletools.genops(data) if isinstance(word, str)]
    ours = [word for word in words if word.startswith("dspfast")]
    assert ours
    assert [word for word in ours if "._" in word] == []
    # The others are NumPy's and the operator module's own.
    assert {word for word in words if word.startswith("_")} <= {
        "_frombuffer",
        "_reconstruct",
        "_operator",
    }
    for again in (pickle.loads(data), copy.deepcopy(VALUES[name])):
        assert figures(again) == figures(VALUES[name])


if __name__ == "__main__":
    each = {name: pickle.dumps((value, figures(value))) for name, value in VALUES.items()}
    STORED.write_bytes(pickle.dumps(each))
