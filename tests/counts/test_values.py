"""Models are immutable values."""

import copy
import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import dspfast as dsp
from books import KINDS, book

COMPOSITE = (
    [[1], [2]] * dsp.CMY([0.1, 0.2, 0.3], 2, 0.5, scale=dsp.Steps([1, 2], [[1, 2], [3, 4], [5, 6]]))
    + dsp.RiskyDates([1, 2], [0.1, 0.2])
    + dsp.CIR(0.5, 0.02, 0.1, [[0.01], [0.03]])
)


@pytest.mark.parametrize(
    "model", [*(book(kind, 3) for kind in KINDS), COMPOSITE], ids=[*KINDS, "sum"]
)
def test_a_used_model_survives_pickling_and_copying(model):
    before = model.survival(3, [1, 2])
    for twin in (pickle.loads(pickle.dumps(model)), copy.deepcopy(model)):
        assert twin == model
        assert hash(twin) == hash(model)
        assert_array_equal(twin.survival(3, [1, 2]), before)
    assert model != model[::-1]


@pytest.mark.parametrize(
    "index", [0, (1, 2), (..., 1), (slice(None), [2, 0]), np.eye(2, 3, dtype=bool), None], ids=str
)
def test_indexing_selects_names_as_numpy_would(index):
    assert_allclose(COMPOSITE[index].survival(3, 2), COMPOSITE.survival(3, 2)[index], rtol=1e-14)


def test_an_index_out_of_range_is_an_error():
    with pytest.raises(IndexError):
        COMPOSITE[2]
    with pytest.raises(TypeError, match="single name"):
        len(COMPOSITE[0, 0])


def test_a_model_cannot_be_changed_from_outside():
    rate = np.array([0.1, 0.2])
    model = dsp.Poisson(rate)
    rate[0] = 5
    assert model.rate.tolist() == [0.1, 0.2]
    with pytest.raises(AttributeError, match="cannot be changed"):
        model.rate = rate
    with pytest.raises(ValueError, match="read-only"):
        model.rate[0] = 5


def test_repr_reads_back():
    model = 2 * (dsp.CIR(0.5, 0.02, [0.1, 1 / 3], 0.015) + dsp.Poisson(dsp.Steps([1], [0.1])))
    assert eval(repr(model), vars(dsp)) == model
