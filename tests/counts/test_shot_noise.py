"""Shot noise is Gamma-OU in an insurer's parameters, and goes on to a speed of 0."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import dspfast as dsp
from books import book


@pytest.mark.parametrize("question", ["survival", "default_probability", "pmf", "density"])
def test_it_is_gamma_ou_when_it_decays(question):
    same = book("GammaOU", 50)
    model = dsp.ShotNoise(same.speed, same.speed * same.a, 1 / same.b, same.intensity)
    got, expected = (getattr(m, question)([0.01, 3, 40], [1, 2, 9, 40]) for m in (model, same))
    assert_allclose(got, expected, rtol=1e-10, atol=1e-280)


@pytest.mark.parametrize("method", ["bell", "malliavin"])
def test_jumps_that_never_decay(method):
    # A jump u years before T is survived with the chance 1 / (1 + jump_mean u).
    model, T = dsp.ShotNoise(0, 0.3, [0.5, 0], 0.02), 4
    expected = np.exp(-0.02 * T - 0.3 * (T - np.array([np.log1p(0.5 * T) / 0.5, T])))
    assert_allclose(model.survival(T, method=method), expected, rtol=1e-10)
    assert_allclose(model.count_mean(T), 0.02 * T + 0.3 * model.jump_mean * T * T / 2, rtol=1e-13)


@pytest.mark.parametrize("speed", [0, 2])
def test_simulation_agrees(speed):
    model, paths = dsp.ShotNoise(speed, 0.8, 0.7, 0.1), 40_000
    alive = model.simulate(2, paths, seed=3).counts[:, np.newaxis] < [1, 2, 4]
    assert_allclose(alive.mean(axis=0), model.survival(2, [1, 2, 4]), atol=2 / paths**0.5)


def test_it_is_fitted_and_stored_like_any_other_model(tmp_path):
    model, maturities = dsp.ShotNoise(0.3, 0.2, 0.05, 0.004), [1, 2, 3, 5, 7, 10]
    market = {"rate": 0.02, "recovery": 0.4}
    quotes = dsp.cds_spread(model, maturities, **market)
    assert dsp.calibrate(dsp.ShotNoise, maturities, quotes, **market).rmse < 1e-6
    dsp.write_portfolio(dsp.Portfolio(model), tmp_path / "book.csv")
    assert dsp.read_portfolio(tmp_path / "book.csv").survival(5)[0] == model.survival(5)
