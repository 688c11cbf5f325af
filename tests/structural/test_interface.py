import pickle
import re

import numpy as np
import pytest

import dspfast as dsp
from dspfast.structural import CompoundPoisson, DriftedGamma, VarianceGamma, intensity

MODEL = VarianceGamma(-0.02, 0.1, 0.15, 0.01)
BOOK = VarianceGamma([[-0.02], [0.05]], 0.1, [0.1, 0.15, 0.3], 0.01)


def test_an_answer_has_the_axes_of_names_horizons_and_distances():
    assert type(MODEL.survival(1)) is type(MODEL.intensity()) is float
    assert BOOK.survival([1, 2, 3, 4], np.zeros((5, 1))).shape == (2, 3, 4, 5, 1)
    assert BOOK.survival([], [0, 1]).shape == (2, 3, 0, 2)
    assert BOOK[:0].intensity([0, 1]).shape == (0, 3, 2)


def test_a_value_does_not_depend_on_what_else_is_asked_or_on_the_threads():
    h, x = np.linspace(0, 20, 41), [0.3, 0, 0.04, 1e-5, 0.04, 1, 2]
    grid = BOOK.survival(h, x, threads=1)
    assert (grid == BOOK.survival(h[::-1], x[::-1], threads=2)[..., ::-1, ::-1]).all()
    for i, j in [(4, 2), (1, 0), (40, 3)]:
        assert grid[0, 1, i, j] == MODEL.survival(h[i], x[j])


def test_at_gives_each_name_its_own_distance():
    x = [0, 0.1, 0.2]
    assert (MODEL.at(x).survival([1, 2]) == MODEL.survival([1, 2], x).T).all()
    assert (MODEL.at(x).intensity() == MODEL.intensity(x)).all()
    assert MODEL.at(0.3).survival(1, 0) == MODEL.survival(1)
    assert MODEL.at(x)[1] == VarianceGamma(-0.02, 0.1, 0.15, 0.01, distance=0.1)


def test_models_pickle():
    assert pickle.loads(pickle.dumps(BOOK.at(0.1))) == BOOK.at(0.1)


def test_extreme_inputs_give_a_probability_or_a_convergence_error():
    rng = np.random.default_rng(1)
    answered = 0
    for kind, size in [(CompoundPoisson, 4), (DriftedGamma, 2), (VarianceGamma, 3)] * 20:
        drift = rng.choice([-1, 1]) * 10 ** rng.uniform(-40, 6)
        model = kind(drift, *10 ** rng.uniform(-9, 9, size))
        h, x = 10 ** rng.uniform(-12, 6), rng.choice([0, 1e-300, 1e-3, 1, 1e300])
        assert 0 <= model.intensity(x) < np.inf
        try:
            assert 0 <= model.survival(h, x) <= 1
            answered += 1
        except dsp.ConvergenceError:
            assert model.survival_error(h, x) > 1e-7
    assert answered > 50


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: VarianceGamma(0, [0.1, 0], 0.1, 0), "nu must be positive.* got 0.0 at entry 1"),
        (lambda: VarianceGamma(np.nan, 0.1, 0.1, 0), "drift must be .* got nan"),
        (lambda: DriftedGamma(0, 0.1, -1), "variance_rate must be positive"),
        (lambda: CompoundPoisson(0, -1, 1, 1, 1), "down_rate must be between 0"),
        (lambda: MODEL.survival([1, -1]), "h must be finite and not negative, got -1.0 at entry 1"),
        (lambda: MODEL.intensity(-0.1), "distance must be finite and not negative"),
        (lambda: BOOK.at([0, 1]), re.escape("distance has shape (2,)")),
        (lambda: MODEL.along([1, 0]), "values must be finite and positive, got 0.0 at entry 1"),
        (lambda: MODEL.along(1), "values must hold one or more times"),
        (lambda: MODEL.simulate([2, 1], 5, seed=1), "times must be strictly increasing"),
        (lambda: MODEL.simulate([1], 5, seed=-1), "seed must be"),
        (lambda: MODEL.simulate([1], 10**12, seed=1), "more memory than is available"),
        (lambda: intensity(np.exp, 0), "measure must be a measure from dsp.levy"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(ValueError, match=message):
        call()
