"""What a `Portfolio` holds, and how it and its results are stored."""

import itertools
import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.stats import poisson

import dspfast as dsp

EVENTS = ["first", "all", "first"]
NAMES = dsp.Poisson([0.5, 2, 0.1])


@pytest.mark.parametrize("column", [list, iter, np.array, pl.Series, pd.Series])
def test_events_may_be_any_column_and_are_stored(column):
    book = dsp.Portfolio(NAMES, events=column(EVENTS))
    assert book.events.tolist() == pickle.loads(pickle.dumps(book)).events.tolist() == EVENTS


@pytest.mark.parametrize("events", ["all", "first"])
def test_a_question_may_override_the_books_events(events):
    own = dsp.Portfolio(NAMES, events=events).count_distribution(1)
    overridden = dsp.Portfolio(NAMES, events=EVENTS).count_distribution(1, events=events)
    assert own.events == overridden.events == events
    assert_array_equal(own.pmf, overridden.pmf)
    assert own.mean == pytest.approx(2.6 if events == "all" else 3 - NAMES.survival(1).sum())


@pytest.mark.parametrize(
    ("events", "message"),
    [
        ("once", "events must be one of 'all', 'first', got 'once'"),
        (["all", None, "all"], "got 'None' at entry 1"),
        (True, "events must be one of"),
        (["all", "first"], "one for each of the 3 names"),
    ],
)
def test_bad_events_are_refused(events, message):
    with pytest.raises(ValueError, match=message):
        dsp.Portfolio(NAMES, events=events)


@pytest.mark.parametrize("shuffled", ["names", "exposure", "loadings"])
def test_pandas_columns_in_different_orders_get_a_warning(shuffled):
    rates = pd.Series([0.01, 0.02, 0.03], ["a", "b", "c"])
    columns = {"names": rates.index, "exposure": rates, "loadings": rates}
    columns[shuffled] = columns[shuffled][::-1]
    names, exposure, loadings = columns.values()
    with pytest.warns(UserWarning, match=f"models and .*{shuffled}.* different orders"):
        dsp.Portfolio(dsp.Poisson(rates), names, exposure, [(dsp.Poisson(1), loadings)])


def test_results_that_release_0_1_pickled_give_the_same_figures():
    stored = pickle.loads((Path(__file__).parent / "stored" / "results-0.1.pickle").read_bytes())
    loss, count, first = stored["figures"]
    assert_allclose(stored["loss"].shortfall_contributions(0.9), loss, rtol=1e-13)
    assert_allclose(stored["count"].shortfall_contributions(0.9), count, rtol=1e-13)
    assert stored["loss"].std_contributions().sum() == pytest.approx(stored["loss"].std)
    assert stored["first"].expected_shortfall(0.9) == first
    assert_array_equal(stored["paths"].losses, stored["book"].simulate(1, 20, seed=1).losses)
    assert_allclose(stored["curves"].values, stored["book"].survival(1).values, rtol=1e-14)


def test_a_mixed_book_matches_enumeration():
    """Loans and pools in shuffled rows. One factor is shared, and one is the pools' alone."""
    own, exposure = np.array([0.3, 0.8, 0.1, 0.2]), np.array([7, 1, 4, 2])
    common, claims = np.array([0.5, 0.4, 1, 0]), np.array([0, 1, 0, 0.3])
    models = [dsp.Poisson(0.3), 2 * dsp.Poisson(0.4), 2 * dsp.Poisson(0.05), dsp.Poisson(0.2)]
    shocks = [dsp.LevyHazard(dsp.levy.Atoms([0.6], [rate])) for rate in (0.5, 0.2)]
    factors = zip(shocks, (common, claims), strict=True)
    book = dsp.Portfolio(models, None, exposure, factors, ["first", "all", "first", "all"])
    law = book.loss_distribution(1)

    counts, joint = np.arange(45), 0
    for first, second in itertools.product(range(16), range(13)):
        a, b, c, d = own + 0.6 * (first * common + second * claims)
        each = [np.exp(-a), -np.expm1(-a)], poisson.pmf(counts, b)
        each += [np.exp(-c), -np.expm1(-c)], poisson.pmf(counts, d)
        chance = poisson.pmf([first, second], [0.5, 0.2]).prod()
        joint += chance * np.einsum("a,b,c,d->abcd", *each)
    losses = exposure[:, None] * np.indices(joint.shape).reshape(4, -1)
    joint, total = joint.ravel(), losses.sum(0)

    assert law.events == "mixed"
    assert_allclose(law.pmf, np.bincount(total, joint)[: law.pmf.size], rtol=0, atol=1e-12)
    above, at = joint * (total > law.quantile(0.99)), joint * (total == law.quantile(0.99))
    tail = above + at * (0.01 - above.sum()) / at.sum()
    assert_allclose(law.shortfall_contributions(0.99), losses @ tail / 0.01, rtol=1e-8)
    assert_allclose(law.quantile_contributions(0.99), losses @ at / at.sum(), rtol=1e-8)
    covariances = losses @ (joint * (total - total @ joint))
    assert_allclose(law.std_contributions() * law.std, covariances, rtol=1e-8)
