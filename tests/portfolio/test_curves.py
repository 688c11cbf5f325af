import pickle

import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import dspfast as dsp
from portfolio.books import cir_names, gamma_factor, mixed_book, mixed_models


def test_each_row_of_a_mixed_book_is_its_own_models_answer():
    models = mixed_models()
    curves = dsp.Portfolio(models).survival([[1, 5], [0, 2]], [3, 1])
    assert curves.shape == (8, 2, 2, 2)
    assert_allclose(curves, [m.survival([[1, 5], [0, 2]], [3, 1]) for m in models], rtol=1e-13)


def test_batches_in_a_list_keep_their_places():
    rates = [dsp.Poisson([[1, 2], [3, 4]]), dsp.CMY(0, 1, 0, drift=5), dsp.Poisson(6)]
    assert_allclose(dsp.Portfolio(rates).survival(1), np.exp(-np.arange(1, 7)), rtol=1e-14)


def test_names_that_share_a_function_each_get_a_row():
    model = dsp.Poisson(lambda time: 2 * time)
    book = dsp.Portfolio([model, dsp.Poisson(3), model], factors=[(model, [0, 1, 2])])
    assert_allclose(book.survival(1), np.exp([-1, -4, -3]), rtol=1e-9)


def test_a_gamma_factor_makes_each_count_negative_binomial():
    loadings = np.array([1e-9, 0.3, 40])
    book = dsp.Portfolio(dsp.Poisson(np.zeros(3)), factors=[(gamma_factor(0.25), loadings)])
    expected = stats.nbinom(4, 4 / (4 + loadings[1:, None])).cdf([0, 1, 6])
    assert_allclose(book.survival(1, [1, 2, 7])[1:], expected, rtol=1e-12)
    assert book.default_probability(1, 2)[0] == pytest.approx(1.25e-18 / 2, rel=1e-8, abs=0)


def test_per_name_options_follow_their_rows():
    models, T, t = mixed_models(), np.arange(2.0, 10), np.linspace(0, 1, 8)
    count = np.arange(8) % 3
    curves = dsp.Portfolio(models).survival(T, 2, t=t, count=count, per_name=True)
    expected = [m.survival(T[i], 2, t=t[i], count=count[i]) for i, m in enumerate(models)]
    assert_allclose(curves, expected, rtol=1e-13)
    assert_array_equal(curves.to_polars()["horizon"], T)


def test_the_table_is_long_and_in_the_books_order():
    curves = dsp.Portfolio(dsp.Poisson([1, 2]), names=["007", "NA"]).default_probability(
        [3, 1], [2, 1]
    )
    rows = [
        (name, T, n, pytest.approx(stats.poisson(rate * T).sf(n - 1), rel=1e-12))
        for name, rate in [("007", 1), ("NA", 2)]
        for T in (3, 1)
        for n in (2, 1)
    ]
    assert curves.to_polars().columns == ["name", "horizon", "n", "default_probability"]
    assert curves.to_polars().rows() == rows
    assert list(curves.to_pandas().itertuples(index=False, name=None)) == rows


def test_a_written_table_reads_back_the_same(tmp_path):
    curves = mixed_book().survival([1, 2], [1, 2])
    curves.write(tmp_path / "curves.parquet")
    assert pl.read_parquet(tmp_path / "curves.parquet").equals(curves.to_polars())


def test_a_name_selects_its_row_unless_it_is_unknown_or_repeated():
    curves = dsp.Portfolio(dsp.Poisson([1, 2, 3]), names=["a", "b", "a"]).survival(1)
    assert curves["b"] == curves[1] == pytest.approx(np.exp(-2))
    with pytest.raises(KeyError, match="2 rows"):
        curves["a"]
    with pytest.raises(KeyError, match="no rows"):
        curves["c"]


@pytest.mark.parametrize("container", [list, tuple, np.array, pd.Index, pd.Series, pl.Series, iter])
def test_names_come_in_any_container(container):
    assert dsp.Portfolio(dsp.Poisson([1, 2]), container(["x", "y"])).names.to_list() == ["x", "y"]


def test_an_empty_book_has_an_empty_table():
    curves = dsp.Portfolio([]).survival([1, 2], [1, 2, 3])
    assert curves.shape == (0, 2, 3)
    assert curves.to_polars().shape == (0, 4)


def test_a_book_pickles_and_does_not_follow_its_inputs():
    exposure = np.array([1.0, 2.0, 3.0])
    book = dsp.Portfolio(cir_names(3), exposure=exposure, factors=[(gamma_factor(1), exposure)])
    before = book.survival(1).values
    exposure[:] = 0
    copy = pickle.loads(pickle.dumps(book))
    assert_array_equal(copy.survival(1), before)
    assert copy.exposure.tolist() == [1, 2, 3]


def test_an_error_names_the_row_of_the_book():
    book = dsp.Portfolio([dsp.Poisson(1), dsp.Poisson(1), dsp.CMY(1, 1e-3, -300)], list("xyz"))
    with pytest.raises((dsp.ConvergenceError, OverflowError), match="entry 2"):
        book.survival(1, 3)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"models": 3}, "models must be a model or a list"),
        ({"models": [dsp.Poisson(1), "CIR"]}, "'CIR' at entry 1"),
        ({"names": ["a"]}, "names must be a list of 2"),
        ({"names": "ab"}, "names must be a list of 2"),
        ({"names": ["a", None]}, "entry 1 is missing"),
        ({"names": ["a", 1]}, "all of one type"),
        ({"exposure": [1, -2]}, "exposure must be finite and not negative, got -2.0 at entry 1"),
        ({"exposure": [1, 2, 3]}, "one for each of the 2 names"),
        ({"factors": (dsp.Poisson(1), 1)}, "list of pairs"),
        ({"factors": [(1, dsp.Poisson(1))]}, "list of pairs"),
        ({"factors": [(dsp.Poisson([1, 2]), 1)]}, "factor 0 must be one hazard"),
        ({"factors": [(dsp.Poisson(1), [1, np.nan])]}, "loadings of factor 0 .* nan at entry 1"),
    ],
)
def test_a_bad_book_is_refused_with_its_cause(arguments, message):
    with pytest.raises(ValueError, match=message):
        dsp.Portfolio(**({"models": dsp.Poisson([1, 2])} | arguments))


def test_a_numbered_name_is_not_taken_for_a_row():
    curves = dsp.Portfolio(dsp.Poisson([0.1, 0.2, 0.3]), names=[1, 2, 3]).survival(1)
    assert curves["1"] == pytest.approx(np.exp(-0.1))
    assert list(curves) == curves.values.tolist()
    with pytest.raises(ValueError, match="ambiguous"):
        curves[1]


def test_exposures_and_loadings_may_have_the_shape_of_the_model():
    grid = np.arange(6.0).reshape(2, 3)
    book = dsp.Portfolio(dsp.Poisson(grid), exposure=grid, factors=[(dsp.Poisson(1), grid)])
    assert book.exposure.tolist() == [0, 1, 2, 3, 4, 5]
    np.testing.assert_allclose(book.survival(1), np.exp(-2 * np.arange(6)))
