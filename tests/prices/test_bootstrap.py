import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import dspfast as dsp

TERMS = {"rate": 0.02, "recovery": 0.4}
MATURITIES = np.array([0.4, 1, 2.35, 5, 10])


@pytest.mark.parametrize("frequency", [1, 4, 12])
@pytest.mark.parametrize("rate", [0, -0.02, 0.3, dsp.Steps([0.7, 3, 9], [-0.01, 0.05, 0.02])])
def test_hazards_come_back_from_their_spreads(rate, frequency):
    generator = np.random.default_rng(0)
    hazards = np.exp(generator.uniform(np.log(1e-5), np.log(1.5), (300, 5)))
    hazards[generator.random(hazards.shape) < 0.15] = 0
    terms = {"rate": rate, "recovery": generator.uniform(0, 0.9, 300), "frequency": frequency}
    spreads = dsp.cds_spread(dsp.Poisson(dsp.Steps(MATURITIES, hazards)), MATURITIES, **terms)
    curve = dsp.bootstrap(MATURITIES, spreads, **terms)
    assert_allclose(dsp.cds_spread(curve, MATURITIES, **terms), spreads, rtol=2e-12)
    assert_allclose(curve.rate.values, hazards, rtol=1e-7, atol=1e-9)


@pytest.mark.parametrize("spread", [0, 1e-12, 0.01, 2, 10])
def test_flat_quotes_are_repriced_even_once_survival_has_vanished(spread):
    maturities = [1, 3, 5, 10, 30, 100]
    curve = dsp.bootstrap(maturities, [spread] * 6, **TERMS)
    assert_allclose(dsp.cds_spread(curve, maturities, **TERMS), spread, rtol=1e-11)


@pytest.mark.parametrize("factors", [[], [(dsp.Poisson(1), 1)]])
def test_a_hazard_that_no_quote_can_tell_goes_on_as_it_was(factors):
    curve = dsp.bootstrap([1, 3, 5, 7, 10], [3] * 5, rate=0.03, recovery=0.4, factors=factors)
    assert_allclose(curve.rate.values + len(factors), 4.98506907, rtol=1e-8)


def test_true_quotes_are_matched_though_default_comes_almost_surely_before_some():
    maturities, generator = [0.1, 0.5, 1, 2.3, 5, 10, 30], np.random.default_rng(1)
    hazards = np.exp(generator.uniform(-14, 2.7, (3000, 7))) * (generator.random((3000, 7)) > 0.15)
    spreads = dsp.cds_spread(dsp.Poisson(dsp.Steps(maturities, hazards)), maturities, **TERMS)
    curve = dsp.bootstrap(maturities, spreads, **TERMS)
    assert_allclose(dsp.cds_spread(curve, maturities, **TERMS), spreads, rtol=1e-9)


def test_masks_hold_in_a_list_of_masked_arrays():
    curve = dsp.bootstrap([1, 2], [np.ma.array([0.012, 0.05], mask=[0, 1])], rate=0, recovery=0.4)
    assert_allclose(curve.rate.values, [[0.02, 0.02]], rtol=1e-13)


def test_without_interest_a_flat_quote_is_the_loss_times_the_hazard():
    assert_allclose(
        dsp.bootstrap([1, 5], [0.03] * 2, rate=0, recovery=0.4).rate.values, 0.05, 1e-13
    )


def test_the_order_of_the_maturities_does_not_matter():
    shuffled = dsp.bootstrap([5, 1, 3], [0.03, 0.01, 0.02], **TERMS)
    assert shuffled == dsp.bootstrap([1, 3, 5], [0.01, 0.02, 0.03], **TERMS)


@pytest.mark.parametrize(
    "spreads",
    [
        [np.nan, 0.01, np.nan, 0.02, np.nan],
        [None, 0.01, None, 0.02, np.nan],
        np.ma.masked_less([-1, 0.01, -1, 0.02, -1], 0),
    ],
)
def test_a_missing_quote_is_as_if_its_maturity_were_not_there(spreads):
    times = np.linspace(0, 12, 25)
    expected = dsp.bootstrap([1, 5], [0.01, 0.02], **TERMS).survival(times)
    assert_allclose(dsp.bootstrap(MATURITIES, spreads, **TERMS).survival(times), expected, 1e-14)


def test_names_keep_their_axes_and_threads_change_no_bit():
    spreads = np.linspace(0.001, 0.05, 2000)[:, None] * [1, 1.1, 1.2, 1.3, 1.35]
    terms = {"rate": 0.02, "recovery": [[0.2], [0.4]]}
    one, three = (dsp.bootstrap(MATURITIES, spreads, threads=k, **terms) for k in (1, 3))
    assert one.shape == (2, 2000)
    assert one == three
    assert one[1, 77] == dsp.bootstrap(MATURITIES, spreads[77], **TERMS)
    assert dsp.bootstrap(MATURITIES, spreads[:0], **TERMS).shape == (0,)


def test_an_impossible_quote_is_named_with_the_nearest_possible_one():
    spreads = [[0.02, 0.01], [0.02, 0.1], [0.01, 0.2]]
    first = dsp.bootstrap(1, 0.1, **TERMS).rate.values[0]
    lowest = 1e4 * dsp.cds_spread(dsp.Poisson(dsp.Steps([1, 3], [first, 0])), 3, **TERMS)
    message = f"of 'Birch' at maturity 3 is too low.* 200 bp.* {lowest:.6g} bp; names .*: 2"
    with pytest.raises(ValueError, match=message):
        dsp.bootstrap([3, 1], spreads, names=["Alder", "Birch", "Cedar"], **TERMS)
    with pytest.raises(ValueError, match="of entry 1 at maturity 3 is too high"):
        dsp.bootstrap([1, 3], [[0.01, 0.02], [0.01, 0.7]], **TERMS)


def test_quotes_close_to_either_limit_are_matched():
    for hazard in (1e-11, 1e4, 1e8):
        spreads = dsp.cds_spread(dsp.Poisson(dsp.Steps([1, 3], [0.02, hazard])), [1, 3], **TERMS)
        curve = dsp.bootstrap([1, 3], spreads, **TERMS)
        assert_allclose(dsp.cds_spread(curve, [1, 3], **TERMS), spreads, rtol=1e-11)


@pytest.mark.parametrize(
    ("maturities", "spreads", "message"),
    [
        ([1, 3, 1], [0.01] * 3, "maturities must be all different, got 1.0 at entry 2"),
        ([[1, 3]], [0.01] * 2, "maturities must be one list"),
        ([1, 3], [0.01], "one entry for each of the 2 maturities"),
        ([1, 3], [50, 80], "0.012 for 120 bp"),
        ([1, 3], [0.01, -0.01], "got -0.01 at entry 1"),
        ([1, 3], [0.01, np.inf], "got inf at entry 1"),
        ([1, 3], ["0.01", "0.02"], "spreads must be a real number"),
        ([1, 3], [[0.01, 0.02], [0.01]], "rectangular"),
        ([1, 3], [[0.01, 0.02], [np.nan, np.nan]], "all the spreads of entry 1 are missing"),
    ],
)
def test_bad_quotes_are_named(maturities, spreads, message):
    with pytest.raises(ValueError, match=message):
        dsp.bootstrap(maturities, spreads, **TERMS)


def test_a_nullable_pandas_frame_may_lack_a_quote():
    spreads = [[0.01, 0.02], [0.01, np.nan]]
    frame = pd.DataFrame([[0.01, 0.02], [0.01, None]], dtype="Float64")
    assert dsp.bootstrap([1, 5], frame, **TERMS) == dsp.bootstrap([1, 5], spreads, **TERMS)
