"""Prices against a quadrature of survival that is split at every coupon and at the kink."""

import itertools

import numpy as np
import pytest
from scipy import integrate

import dspfast as dsp
from dspfast.structural import CompoundPoisson, DriftedGamma, VarianceGamma

RATE, RECOVERY, MATURITY = 0.03, 0.4, 3.0
MODELS = [
    VarianceGamma(-0.02, 0.1, 0.15, 0.01),
    VarianceGamma(-0.02, 0.1, 0.15, 0.01).at(0.0585),
    VarianceGamma(-0.1, 4, 0.2, -0.05).at(0.06),
    DriftedGamma(0.1, 0.08, 0.01).at(0.1),
    CompoundPoisson(-0.03, 0.8, 6, 0.5, 9).at(0.0585),
]


def discounted_integral(model, function, start, end):
    kink = np.clip(-model.distance / model.drift, start, end)
    parts = integrate.tanhsinh(
        lambda u: np.exp(-RATE * u) * function(u), [start, kink], [kink, end], atol=1e-11
    )
    return parts.integral.sum()


def protection(model):
    at_maturity = np.exp(-RATE * MATURITY) * model.default_probability(MATURITY)
    return at_maturity + RATE * discounted_integral(model, model.default_probability, 0, MATURITY)


@pytest.mark.parametrize("model", MODELS)
def test_par_spread_is_protection_over_annuity(model):
    def premium(start, end):
        return discounted_integral(
            model, lambda u: model.survival(u) * (1 - RATE * (u - start)), start, end
        )

    annuity = sum(itertools.starmap(premium, itertools.pairwise(np.linspace(0, MATURITY, 13))))
    found = dsp.cds_spread(model, MATURITY, rate=RATE, recovery=RECOVERY)
    assert found == pytest.approx((1 - RECOVERY) * protection(model) / annuity, abs=1e-8)


@pytest.mark.parametrize("model", MODELS)
def test_bond_is_worth_its_surviving_payments_and_its_recovery(model):
    dates = np.arange(1, 7) / 2
    payments = np.exp(-RATE * dates) * model.survival(dates)
    expected = 0.025 * payments.sum() + payments[-1] + RECOVERY * protection(model)
    found = dsp.bond_price(model, MATURITY, rate=RATE, coupon=0.05, recovery=RECOVERY)
    assert found == pytest.approx(expected, abs=1e-8)


@pytest.mark.parametrize("distances", [11, 40])  # 40 kinks are too many to declare
def test_a_batch_is_priced_like_its_names(distances):
    book = CompoundPoisson([[-0.03], [0.05]], 0.8, 6, 0.5, 9).at(np.linspace(0, 0.2, distances))
    spreads = dsp.cds_spread(book, [1, 5], rate=RATE, recovery=RECOVERY)
    for index in [(0, 0), (0, 3), (1, 4), (1, 10)]:
        alone = dsp.cds_spread(book[index], [1, 5], rate=RATE, recovery=RECOVERY)
        assert spreads[index] == pytest.approx(alone, abs=1e-8)


def test_there_is_no_second_default():
    with pytest.raises(ValueError, match="n must be 1"):
        dsp.cds_spread(MODELS[0], 5, rate=RATE, recovery=RECOVERY, n=2)
