"""Arguments that NumPy would quietly read as something else."""

import warnings

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import dspfast as dsp

SPEEDS = pd.Series([0.5, 2.0, 1.0], index=["Alder", "Birch", "Cedar"])


@pytest.mark.parametrize(
    "T",
    [
        [0.5, np.timedelta64(365, "D")],
        [[0.5], [np.timedelta64(1, "ns")]],
        np.array([np.timedelta64(1, "Y")], object),
        [1, np.timedelta64(365, "D")],
        pd.Series(pd.to_timedelta([365], "D")),
    ],
)
def test_a_span_of_time_is_not_read_as_years(T):
    with pytest.raises(ValueError, match=r"T must be a real number, got np\.timedelta64"):
        dsp.Poisson(0.02).survival(T)


@pytest.mark.parametrize(
    ("rate", "place"),
    [
        ([[0.1, 0.2], np.ma.array([0.3, 0.4], mask=[0, 1])], r"\(1, 1\)"),
        (([np.ma.array([0.3, 0.4], mask=[1, 0])],), r"\(0, 0, 0\)"),
        ([0.1, np.ma.masked], "1"),
    ],
)
def test_a_mask_inside_a_list_is_not_dropped(rate, place):
    with pytest.raises(ValueError, match=f"rate is masked at entry {place}"):
        dsp.Poisson(rate)


def test_a_list_of_masked_arrays_with_nothing_masked_is_read():
    assert_allclose(dsp.Poisson([np.ma.array([0.5, 2])]).survival(1), np.exp([[-0.5, -2]]))


@pytest.mark.parametrize(
    "combine",
    [
        lambda one, other: dsp.CIR(one, other, 0.1, 0.01),
        lambda one, other: other * dsp.Poisson(one),
        lambda one, other: dsp.Poisson(one) + dsp.Poisson(other),
        lambda one, other: other * (dsp.Poisson(0.1) + dsp.Poisson(one)),
        lambda one, other: dsp.Poisson(one).survival(5, t=other),
        lambda one, other: dsp.Poisson(one).survival(other, per_name=True),
    ],
)
def test_the_same_labels_in_another_order_warn(combine):
    with pytest.warns(UserWarning, match="same labels in different orders") as caught:
        combine(SPEEDS, SPEEDS.sort_values())
    assert caught[0].filename == __file__
    with warnings.catch_warnings(action="error"):
        combine(SPEEDS, SPEEDS * 2)
        combine(SPEEDS, SPEEDS.reset_index(drop=True))
