"""The pure-Python reference gives the core's answers."""

import ast
import sys
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

import dspfast as dsp
from books import KINDS, book

CLOSE = {"rtol": 1e-10, "atol": 1e-280}


@pytest.mark.parametrize("kind", KINDS)
def test_every_regime_agrees(kind):
    model, T, n = book(kind, 6 if kind == "JumpCIR" else 40), [0, 0.01, 3, 40], [1, 7, 2, 30]
    assert_allclose(dsp.reference.survival(model, T, n), model.survival(T, n), **CLOSE)


@pytest.mark.parametrize(
    "past", [{}, {"count": 2}, {"hazard": 1.7}, {"hazard": 1.7, "alive": True}], ids=str
)
def test_a_composite_agrees_whatever_is_known(past):
    model = sum(1.9 * book(kind, 1)[0] for kind in KINDS) + dsp.RiskyDates([1, 3], [0.1, 0.2])
    model += dsp.CMY(0.3, 2, -1, dsp.Steps([2, 3], [1, 2]), dsp.Steps([1, 4], [0.1, 0.3]))
    expected = model.survival(5, [1, 2, 6], t=1.5, **past)
    assert_allclose(dsp.reference.survival(model, 5, [1, 2, 6], t=1.5, **past), expected, **CLOSE)


def test_both_theorems_agree_with_the_core():
    model = dsp.CMY(0.35, 2, 0.5, drift=0.02)
    by_moments = dsp.reference.survival(model, 5, [1, 4], method="malliavin")
    assert_allclose(by_moments, model.survival(5, [1, 4]), rtol=1e-9)
    custom = 2 * dsp.LevyHazard(dsp.levy.TemperedStable(0.3, 2, 0), lambda s, z: z * z)
    assert_allclose(dsp.reference.survival(custom, 1, [1, 4]), custom.survival(1, [1, 4]), 1e-9)


def test_shot_noise_by_its_jumps_agrees_with_its_closed_form():
    # The later names have no decay, no jumps, and jumps of no size.
    model = 1.5 * dsp.ShotNoise([4, 0, 1, 1], [2, 0.3, 0, 2], [3, 0.2, 1, 0], 0.4)
    by_moments = dsp.reference.survival(model, 2.5, [1, 4], t=0.5, method="malliavin")
    assert_allclose(by_moments, model.survival(2.5, [1, 4], t=0.5), rtol=1e-9)


def test_it_is_right_when_the_chance_of_no_jump_underflows():
    model, n = dsp.CIR(0.5, 200, 2, 180), np.array([500, 900, 1100])
    assert_allclose(dsp.reference.survival(model, 5, n), model.survival(5, n), **CLOSE)


def test_bad_arguments_are_errors():
    with pytest.raises(ValueError, match="n must be"):
        dsp.reference.survival(dsp.Poisson(1), 1, 0)
    with pytest.raises(ValueError, match="T must be"):
        dsp.reference.survival(dsp.Poisson(1), 1, t=2)


def test_it_imports_the_standard_library_and_itself_only():
    for path in Path(dsp.reference.__file__).parent.glob("*.py"):
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.ImportFrom):
                assert node.level == 1 or node.module.split(".")[0] in sys.stdlib_module_names
            elif isinstance(node, ast.Import):
                assert {alias.name for alias in node.names} <= sys.stdlib_module_names
