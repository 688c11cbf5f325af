import math

import numpy as np
import pytest
from mpmath import mp
from numpy.testing import assert_allclose, assert_array_equal

import dspfast as dsp


def test_ones_give_the_bell_numbers():
    assert_array_equal(dsp.bell.complete(np.ones(22)), [int(mp.bell(n)) for n in range(23)])
    assert dsp.bell.complete(np.ones(200))[-1] == pytest.approx(float(mp.bell(200)), rel=1e-15)


def test_ones_give_the_stirling_numbers_of_the_second_kind():
    expected = [[mp.stirling2(n, k, exact=True) for k in range(21)] for n in range(21)]
    assert_array_equal(dsp.bell.partial(np.ones(20)), np.array(expected, dtype=float))


def test_signed_factorials_give_the_stirling_numbers_of_the_first_kind():
    x = [(-1) ** j * math.factorial(j) for j in range(15)]
    expected = [[mp.stirling1(n, k, exact=True) for k in range(16)] for n in range(16)]
    assert_array_equal(dsp.bell.partial(x), np.array(expected, dtype=float))


@pytest.mark.parametrize("scale", [1e-14, 0.7, 1e14])
def test_terms_that_cancel_keep_their_digits_at_any_scale(scale):
    # Hermite's polynomials, whose terms change sign. At the last order they near 1e-280 or 1e290.
    x = np.zeros(20)
    x[:2] = 2.3 * scale, -2 * scale**2
    with mp.workdps(50):
        root = mp.sqrt(-mp.mpf(x[1]) / 2)
        expected = [float(root**n * mp.hermite(n, x[0] / (2 * root))) for n in range(21)]
    assert_allclose(dsp.bell.complete(x), expected, rtol=3e-16)


def test_partial_polynomials_add_up_to_the_complete_ones_in_a_batch():
    x = np.random.default_rng(0).uniform(0, 2, (2, 3, 9))
    assert_allclose(dsp.bell.partial(x).sum(axis=-1), dsp.bell.complete(x), rtol=1e-14)
    assert_array_equal(dsp.bell.complete(x)[1, 2], dsp.bell.complete(x[1, 2]))


def test_the_pmf_is_the_complete_polynomials_of_the_tilted_cumulants():
    model = dsp.GammaOU(0.4, 1.2, 3, 0.2)
    kappa = model.tilted_cumulants(5, 12)
    factorials = [math.factorial(k) for k in range(13)]
    theorem = np.exp(kappa[0]) * dsp.bell.complete(kappa[1:]) / factorials
    assert_allclose(model.pmf(5, range(13)), theorem, rtol=1e-13)


def test_no_arguments_leave_the_constant_one():
    assert dsp.bell.complete([]).tolist() == [1]
    assert dsp.bell.partial([]).tolist() == [[1]]


@pytest.mark.parametrize("table", [dsp.bell.complete, dsp.bell.partial])
def test_bad_arguments_and_overflow_are_errors(table):
    with pytest.raises(ValueError, match="x must be finite, got nan at entry 1"):
        table([1, np.nan])
    with pytest.raises(ValueError, match="single number"):
        table(3)
    with pytest.raises(OverflowError, match="exceeds the range"):
        table(np.ones(300))
