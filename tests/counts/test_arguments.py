"""Shapes, input types, `out`, and the errors for bad arguments."""

from decimal import Decimal

import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import dspfast as dsp
from books import book

MODEL = dsp.CIR(0.5, 0.02, 0.1, 0.015)


def test_the_result_has_the_shape_of_names_then_horizons_then_orders():
    rate, T, n = np.arange(1, 7).reshape(2, 3) / 10, np.array([[3, 1], [3, 0]]), [4, 1, 4]
    expected = stats.poisson(rate[..., None, None, None] * T[..., None]).cdf(np.subtract(n, 1))
    assert_allclose(dsp.Poisson(rate).survival(T, n), expected, rtol=1e-14, strict=True)


def test_one_name_horizon_and_order_give_a_float():
    for value in (MODEL.survival(5), MODEL.survival(np.float32(5), np.int8(1), threads=1)):
        assert type(value) is float
        assert value == MODEL.survival([5])[0]


@pytest.mark.parametrize(
    "past",
    [{"t": 1}, {"t": np.float64(1.5), "count": np.int64(2)}, {"hazard": 0.3, "threads": 2}],
    ids=str,
)
@pytest.mark.parametrize(
    "question", ["survival", "default_probability", "density", "pmf", "logpmf"]
)
def test_plain_numbers_give_what_arrays_give(question, past):
    ask = getattr(MODEL, question)
    for order in (1, np.int64(2), 5):
        assert ask(5, order, **past) == ask([5], order, **past)[0]
        assert ask(np.int64(5), order, **past) == ask([5], order, **past)[0]


@pytest.mark.parametrize("threads", [0, 4097, True, 1.5])
def test_a_scalar_call_checks_its_threads_too(threads):
    with pytest.raises(ValueError, match="threads must be"):
        MODEL.survival(5, threads=threads)


@pytest.mark.parametrize("names", [1, 15, 16, 17, 37])
@pytest.mark.parametrize("orders", [1, 2, 3, 4, 5, 10, 19])
def test_every_size_of_block_and_table_lands_in_place(names, orders):
    rate, T = np.linspace(0.1, 2, names), np.arange(names * 3).reshape(names, 3) / 20
    expected = stats.poisson((rate[:, None] * T)[..., None]).cdf(np.arange(orders))
    got = dsp.Poisson(rate).survival(T, range(1, orders + 1), per_name=True)
    assert_allclose(got, expected, rtol=1e-13)


def test_empty_axes_give_empty_results():
    assert dsp.Poisson([]).survival([1, 2], [1, 2, 3]).shape == (0, 2, 3)
    assert dsp.Poisson(dsp.Steps([1], np.empty((0, 1)))).survival(1).shape == (0,)
    assert MODEL.survival([], [1]).shape == (0, 1)
    assert MODEL.pmf([1], []).shape == (1, 0)


@pytest.mark.parametrize(
    "values",
    [
        (1, 2, 3),
        range(1, 4),
        np.array([1, 2, 3], np.uint8),
        np.array([1, 2, 3], np.float16),
        np.array([1, 2, 3], np.longdouble),
        np.array([1, 2, 3], ">f8"),
        np.array([3.0, 0, 2, 0, 1])[::-2],
        np.array([(0, 1), (0, 2), (0, 3)], "i1, f8")["f1"],
        np.ma.array([1, 2, 3]),
        [Decimal(1), 2.0, np.int64(3)],
        pd.Series([1, 2, 3], index=[7, 5, 6], dtype="Int64"),
        pl.Series([1, 2, 3], dtype=pl.Float32),
    ],
    ids=lambda values: f"{type(values).__name__}-{getattr(values, 'dtype', '')}",
)
def test_any_real_container_serves_as_parameter_horizon_or_order(values):
    plain = [1.0, 2.0, 3.0]
    expected = dsp.Poisson(plain).survival(plain, [1, 2, 3])
    assert_array_equal(dsp.Poisson(values).survival(values, values), expected)


@pytest.mark.parametrize(
    ("value", "words"),
    [
        (-0.1, r"vol must be finite and not negative, got -0.1$"),
        ([0.1, np.nan], "got nan at entry 1"),
        ([[0.1, np.inf]], r"got inf at entry \(0, 1\)"),
        ("0.1", "vol must be a real number, got '0.1'"),
        ([0.1, None], "got None at entry 1"),
        (0.1 + 0j, "a real number"),
        (True, "a real number"),
        (np.timedelta64(1, "D"), "a real number"),
        ([[1], [1, 2]], "rectangular"),
        (10**400, "too large"),
        (np.ma.array([1, 2], mask=[0, 1]), "masked at entry 1"),
        (pl.Series([0.1, None]), "at entry 1"),
        (pd.Series([0.1, None], dtype="Float64"), "at entry 1"),
        (dsp.Steps([1], [0.1]), "vol must be a real number"),
    ],
    ids=lambda value: type(value).__name__,
)
def test_a_bad_parameter_is_named_with_its_value_and_entry(value, words):
    with pytest.raises(ValueError, match=words):
        dsp.CIR(0.5, 0.02, value, 0.01)


def test_shapes_that_do_not_broadcast_are_named():
    with pytest.raises(ValueError, match=r"vol has shape \(3,\).*\(2,\) of speed"):
        dsp.CIR([0.5, 0.4], 0.02, [0.1, 0.2, 0.3], 0.01)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"T": -1.0}, "T must not be before"),
        ({"T": np.inf}, "T must be finite"),
        ({"T": [1, np.nan]}, "T must be finite, got nan at entry 1"),
        ({"n": 0}, "n must be a whole number from 1 to 100,000, got 0"),
        ({"n": [1, 1.5]}, "got 1.5 at entry 1"),
        ({"n": 100_001}, "100,000"),
        ({"threads": 0}, "threads must be"),
        ({"method": "fast"}, "method must be one of"),
        ({"rtol": 0}, "rtol must be"),
        ({"T": [1, 2, 3], "per_name": True}, r"must begin with the model's \(2,\)"),
        ({"out": [0.0, 0.0]}, "out must be a NumPy array of float64, got list"),
        ({"out": np.zeros(2, np.float32)}, "got dtype float32"),
        ({"out": np.zeros(3)}, r"shape \(2,\), got \(3,\)"),
        ({"out": np.broadcast_to(0.0, 2)}, "read-only"),
        ({"out": np.lib.stride_tricks.as_strided(np.zeros(1), (2,), (0,))}, "overlaps itself"),
    ],
)
def test_a_bad_argument_is_named(arguments, words):
    with pytest.raises(ValueError, match=words):
        dsp.Poisson([0.1, 0.2]).survival(**{"T": 1} | arguments)


def test_a_misspelt_keyword_is_not_ignored():
    with pytest.raises(TypeError, match="'thread'"):
        MODEL.survival(1, thread=2)


def test_out_is_filled_and_returned_whatever_its_strides():
    model = book("CIR", 20)
    expected = model.survival([1, 2, 3], [1, 2])
    for out in (np.empty((20, 3, 2)), np.empty((2, 3, 20)).T, np.empty((20, 3, 4))[..., ::-2]):
        assert model.survival([1, 2, 3], [1, 2], out=out) is out
        assert_array_equal(out, expected)


def test_out_may_overlap_the_horizons():
    model, storage = book("CIR", 50), np.linspace(1, 9, 70)
    expected = model.survival(storage[:50], per_name=True)
    assert_array_equal(model.survival(storage[:50], per_name=True, out=storage[20:]), expected)
