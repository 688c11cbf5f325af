"""Prices against figures from 30-digit quadrature, all with a recovery of 0.4."""

import pytest

import dspfast as dsp

# The model, maturity, rate and n; then the par spread, a bond with a 5% coupon and recovery of par,
# and zero-coupon bonds with recovery of treasury and of market value.
CASES = [
    (
        (dsp.CIR(0.136, 0.0493, 0.054, 0.0551), 5, 0.03, 1),
        (0.03206421524805104, 0.9469944183604212, 0.7402793116707497, 0.7335966152371992),
    ),
    (
        (dsp.CIR(0.297, 0.00938, 0.0923, 0.00883), 5, 0.03, 2),
        (0.00017970835153692763, 1.0902322432110665, 0.8599171022372948, None),
    ),
    (
        (dsp.GammaOU(0.405, 0.993, 9.69, 0.0402), 10, -0.005, 1),
        (0.04321053547957392, 1.0809739558839704, 0.7222441497291633, 0.6561975706034759),
    ),
    (
        (dsp.GammaOU(0.882, 0.215, 5.33, 0.068), 3, 0.06, 2),
        (0.0033395410814881384, 0.9614360831363856, 0.8268271061102754, None),
    ),
    (
        (dsp.InverseGaussianOU(0.869, 0.329, 14.3, 0.00889), 10, -0.005, 1),
        (0.012696834098269943, 1.3908945512501973, 0.9303830384067044, 0.925045147902355),
    ),
    (
        (dsp.InverseGaussianOU(0.167, 0.626, 8.92, 0.0111), 10, -0.005, 2),
        (0.004395779718199396, 1.5077609371718879, 1.0064663241515965, None),
    ),
    (
        (dsp.CMY(0.0109, 6.15, 0.3, 1.08, 0), 10, -0.005, 1),
        (0.00242542434965035, 1.5283692031991076, 1.026266489334135, 1.0255062571028668),
    ),
    (
        (dsp.CMY(0.0367, 4.34, 0.15, 1.34, 0.0578), 10, 0.06, 2),
        (0.010094212689074398, 0.8512239385030149, 0.49310509084945126, None),
    ),
]


@pytest.mark.parametrize(("contract", "figures"), CASES)
def test_prices_match_high_precision_figures(contract, figures):
    model, maturity, rate, n = contract
    spread, par, treasury, market = figures
    terms = {"rate": rate, "recovery": 0.4, "n": n}
    assert dsp.cds_spread(model, maturity, **terms) == pytest.approx(spread, rel=1e-11, abs=0)
    assert dsp.bond_price(model, maturity, coupon=0.05, **terms) == pytest.approx(par, rel=1e-12)
    for kind, price in [("treasury", treasury), ("market", market)]:
        if price is not None:
            got = dsp.bond_price(model, maturity, recovery_of=kind, **terms)
            assert got == pytest.approx(price, rel=1e-12)


def test_bootstrap_matches_a_known_distressed_curve():
    maturities = [0.5, 1, 2, 3]
    curve = dsp.bootstrap(maturities, [0.1214, 0.1769, 0.2471, 0.2816], rate=0.01, recovery=0.6)
    expected = [0.85936392, 0.63141879, 0.23597553, 0.04607835]
    assert curve.survival(maturities) == pytest.approx(expected, abs=2e-8)
