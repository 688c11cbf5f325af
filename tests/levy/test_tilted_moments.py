import math

import mpmath as mp
import numpy as np
import pytest
from numpy.testing import assert_allclose

import dspfast as dsp
from dspfast.levy import Atoms, Density, Gamma


def exact_moments(C, M, Y, T, order):
    """The printed recursion, with its integrals in closed form and 150 digits."""
    with mp.workdps(150):
        C, M, Y = map(mp.mpf, (C, M, Y))
        kappa = [T * C * mp.gamma(k - Y) * (M + 1) ** (Y - k) for k in range(order + 1)]
        mean = T * C * mp.gamma(1 - Y) * M ** (Y - 1)
        m = [mp.exp(kappa[0] - T * C * mp.gamma(-Y) * M**Y + mean)]
        for r in range(order):
            later = (mp.binomial(r, k) * m[r - k] * kappa[k + 1] for k in range(1, r + 1))
            m.append(m[r] * (kappa[1] - mean) + mp.fsum(later))
        return np.array(m, float)


@pytest.mark.parametrize(
    ("C", "M", "Y", "order"),
    [
        (0.38, 2, 0.5, 12),
        (1, 0.01, 0.5, 40),
        (0.1, 1e6, 0.999, 6),  # the mean and c_1 agree to nine digits
        (1, 1000, -2.5, 130),  # the last c_k are below 1e-308
    ],
)
def test_moments_follow_the_printed_recursion(C, M, Y, order):
    got = dsp.CMY(C, M, Y, drift=0.3).tilted_moments(5, order)
    assert_allclose(got, exact_moments(C, M, Y, 5, order), rtol=1e-10)


def test_moments_are_those_of_the_centred_hazard():
    # With one atom, the hazard is 0.7 times a Poisson count of mean 1.2.
    j = np.arange(60)
    weights = np.array([math.exp(-1.2) * 1.2**i / math.factorial(i) for i in range(60)])
    centred = 0.7 * (j - 1.2)
    exact = [weights @ (np.exp(-centred) * centred**r) for r in range(7)]
    halves = dsp.LevyHazard(Atoms(0.35, 0.2), 2) + 7 * dsp.LevyHazard(
        Atoms(1, 0.2), lambda s, z: 0.1
    )
    assert_allclose(halves.tilted_moments(4, 6, t=1), exact, rtol=1e-12)


def printed_sum(model, T, n):
    m, x = model.tilted_moments(T, n - 1), model.count_mean(T)
    terms = (
        x**j * m[k - j] / math.factorial(j) / math.factorial(k - j)
        for k in range(n)
        for j in range(k + 1)
    )
    return math.exp(-x) * sum(terms)


@pytest.mark.parametrize(
    "model",
    [
        dsp.CMY(0.35, 2, 0.5, drift=0.02),
        dsp.GammaOU(0.4, 1.2, 3, 0.05),
        dsp.LevyHazard(Gamma(0.5, 2), lambda s, z: np.log1p(z * (1 + s))),
    ],
)
def test_the_double_sum_gives_survival_while_it_is_short(model):
    assert printed_sum(model, 3, 4) == pytest.approx(model.survival(3, 4), rel=1e-11)


def test_malliavin_stays_right_where_the_double_sum_cancels():
    model = dsp.CMY(1, 0.01, 0.5, drift=0.02)
    exact = model.survival(5, 30, method="bell")
    assert exact == pytest.approx(0.1059, abs=1e-4)
    assert abs(printed_sum(model, 5, 30)) > 1000
    assert model.survival(5, 30, method="malliavin") == pytest.approx(exact, rel=1e-11)


def test_moments_have_the_shape_of_any_answer():
    model = dsp.CMY([0.1, 0.2], 2, 0.5)
    out = np.empty((2, 3, 2))
    assert model.tilted_moments([3, 1, 2], 1, t=[0, 1], out=out) is out
    assert_allclose(out[1, 0], exact_moments(0.2, 2, 0.5, 2, 1), rtol=1e-12)
    assert out[1, 1].tolist() == [1, 0]
    assert model[0].tilted_moments(3, 0) == pytest.approx(out[0, 0, :1])
    assert dsp.Poisson(1).tilted_moments(3, 2).tolist() == [1, 0, 0]


def test_moments_that_cannot_be_had_are_errors():
    with pytest.raises(OverflowError, match="exceeds the range"):
        dsp.CMY(1, 1, 0.5).tilted_moments(5, 400)
    with pytest.raises(dsp.ConvergenceError, match="diverges"):
        dsp.LevyHazard(Density(lambda z: z**-1.5)).tilted_moments(1, 2)
    with pytest.raises(dsp.ConvergenceError, match="underflow"):
        dsp.LevyHazard(Gamma(1, 1000), lambda s, z: z).tilted_moments(1, 130)
