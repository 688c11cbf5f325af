"""Identities that hold for every model, on books that mix all numerical regimes in each block."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import dspfast as dsp
from books import KINDS, book

HORIZONS = [1e-4, 0.3, 2, 11, 100]


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("highest", [1, 2, 5, 10, 17, 18, 40])
def test_the_three_probabilities_agree(kind, highest):
    model, n = book(kind, 70, seed=highest), np.arange(1, highest + 1)
    survival, default = model.survival(HORIZONS, n), model.default_probability(HORIZONS, n)
    assert_allclose(survival, model.pmf(HORIZONS, n - 1).cumsum(-1), rtol=1e-12, atol=1e-280)
    assert_allclose(survival + default, 1, rtol=1e-12)
    assert min(survival.min(), default.min()) >= 0
    assert max(survival.max(), default.max()) <= 1
    assert (np.diff(survival) >= 0).all()
    assert (np.diff(default) <= 0).all()


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("question", ["survival", "default_probability", "density"])
def test_a_name_does_not_depend_on_its_neighbours(kind, question):
    model, n = book(kind, 35), [1, 4, 24]
    alone = [getattr(name, question)(HORIZONS, n) for name in model]
    assert_allclose(getattr(model, question)(HORIZONS, n), alone, rtol=2e-11, atol=1e-280)


@pytest.mark.parametrize("kind", KINDS)
def test_the_block_and_careful_paths_agree(kind):
    model = book(kind, 4 if kind == "JumpCIR" else 40)
    for ask in (model.survival, model.default_probability, model.density):
        careful = ask([0.3, 11], [1, 9, 257, 258])[..., :-1]
        assert_allclose(ask([0.3, 11], [1, 9, 257]), careful, rtol=5e-11, atol=1e-280)


@pytest.mark.parametrize("kind", KINDS)
def test_any_number_of_threads_gives_the_same_bits(kind):
    model = book(kind, 300 if kind == "JumpCIR" else 6001)
    for ask in (model.survival, model.default_probability):
        one = ask(HORIZONS[:4], range(1, 8), threads=1)
        assert_array_equal(ask(HORIZONS[:4], range(1, 8), threads=2), one)
        assert_array_equal(ask(HORIZONS[:4], range(1, 8), threads=7), one)


EXTREME = st.one_of(
    st.sampled_from([0.0, 5e-324, 1e-300, 1e-31, 1e-29, 1.0, 1e29, 1e31, 1e300]),
    st.floats(-40, 40).map(lambda power: 10**power),
)


@pytest.mark.parametrize("kind", [kind for kind in KINDS if kind != "JumpCIR"])
@settings(derandomize=True, deadline=None, max_examples=100, database=None)
@given(values=st.lists(EXTREME, min_size=5, max_size=5), Y=st.floats(-3, 0.999), T=EXTREME)
def test_far_outside_the_domain_there_is_an_answer_or_a_clear_error(kind, values, Y, T):
    names = list(book(kind, 1)._fields)
    parameters = {name: Y if name == "Y" else values[i] for i, name in enumerate(names)}
    try:
        model = getattr(dsp, kind)(**parameters)
        survival, default = model.survival(T, [1, 2, 5]), model.default_probability(T, [1, 2, 5])
    except (ValueError, dsp.ConvergenceError):
        return
    assert_allclose(survival + default, 1, rtol=1e-9)
    # A weight far from 1 sends a name down the careful path.
    careful = model + 1e-300 * dsp.Poisson(0)
    assert_allclose(survival, careful.survival(T, [1, 2, 5]), rtol=1e-9, atol=1e-280)
