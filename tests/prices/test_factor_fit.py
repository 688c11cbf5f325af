"""Fitting a common factor to tranche quotes."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import dspfast as dsp
from dspfast._prices.tranche_quotes import as_tranches, require_possible

TERMS = {"rate": 0.02417, "recovery": 0.4}
# iTraxx Europe on 28 March 2025, from Bu, Cai, Xia and Yang, arXiv 2602.08039.
ITRAXX = np.array(
    [
        (5, 0, 0.03, 0.28438, 0.01),
        (5, 0.03, 0.06, 0.04531, 0.01),
        (5, 0.06, 0.12, 0, 0.010632),
        (5, 0.12, 1, 0, 0.002744),
    ]
)
INDEX = np.full((125, 1), 0.0058)

MATURITIES = [3, 5]
SPREADS = np.linspace(0.005, 0.02, 10)[:, np.newaxis] * [0.9, 1]
GAMMA = {"fixed": {"Y": 0}, **TERMS}


def quotes_of(factor, spreads=SPREADS):
    """Upfronts at 100 bp, of which the senior one is negative."""
    factors = [(factor, spreads[:, -1] / spreads[:, -1].mean())]
    own = dsp.bootstrap(MATURITIES, spreads, factors=factors, **TERMS)
    index = dsp.Portfolio(own, exposure=0.6 / len(spreads), factors=factors)
    rows = [(5, 0.1, 0.25), (3, 0, 0.1), (5, 0, 0.1), (5, 0.25, 1)]
    return [(*row, dsp.tranche_legs(index, *row, **TERMS).upfront(0.01), 0.01) for row in rows]


def test_jump_cir_fits_itraxx_from_default_starts():
    fit = dsp.calibrate_factor(dsp.JumpCIR, [5], INDEX, ITRAXX, **TERMS)
    _, attachment, detachment, upfront, running = ITRAXX.T
    legs = dsp.tranche_legs(fit.portfolio, 5, attachment, detachment, **TERMS)
    errors = legs.protection / (upfront + running * legs.annuity) - 1
    assert np.abs(errors).max() < 0.015
    assert_allclose(fit.errors, errors, atol=1e-9)
    assert_allclose(dsp.cds_spread(fit.portfolio, [5], **TERMS), INDEX, rtol=1e-9)
    assert fit.converged


def test_a_factor_comes_back_from_its_tranches_on_any_number_of_threads():
    tranches = quotes_of(dsp.CMY(0.02, 1.5, 0))
    one, three = (
        dsp.calibrate_factor(
            dsp.CMY, MATURITIES, SPREADS, tranches, names=list("abcdefghij"), threads=k, **GAMMA
        )
        for k in (1, 3)
    )
    assert_allclose([one.factor.C, one.factor.M], [0.02, 1.5], rtol=1e-3)
    assert_allclose(one.upfronts, one.tranches[:, 3], atol=1e-5)
    assert_allclose(one.spreads, 0.01, atol=1e-5)
    assert (one.factor, one.converged, one.on_bound) == (three.factor, True, False)
    assert one.exhausted.size == 0
    assert one.portfolio.names[1] == "b"
    assert one.portfolio.exposure.sum() == pytest.approx(0.6)


def test_the_factor_stops_where_a_name_has_no_hazard_left_to_give():
    tranches = quotes_of(dsp.CMY(0.03, 1.5, 0))
    spreads = SPREADS.copy()
    spreads[0, 0] /= 2
    fit = dsp.calibrate_factor(dsp.CMY, MATURITIES, spreads, tranches, **GAMMA)
    assert_allclose(dsp.cds_spread(fit.portfolio, MATURITIES, **TERMS), spreads, rtol=1e-9)
    ((factor, loadings),) = fit.portfolio.factors
    assert dsp.cds_spread(loadings[0] * factor, 3, **TERMS) > 0.99 * spreads[0, 0]
    assert fit.exhausted.tolist() == [0]


def test_a_bound_holds_and_is_reported():
    tranches = quotes_of(dsp.CMY(0.02, 1.5, 0))
    fit = dsp.calibrate_factor(
        dsp.CMY, MATURITIES, SPREADS, tranches, bounds={"M": (3, 9)}, **GAMMA
    )
    assert (fit.factor.M, fit.on_bound, fit.bounds_met) == (3, True, {"C": False, "M": True})


def changed(row, **cells):
    table = ITRAXX.copy()
    for name, value in cells.items():
        table[row, ["maturity", "attachment", "detachment", "upfront", "running"].index(name)] = (
            value
        )
    return {"tranches": table}


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (changed(1, detachment=0.02), "detachment .* above the attachment, got 0.02 at entry 1"),
        (changed(0, attachment=-0.01), "attachment of tranches .* got -0.01 at entry 0"),
        (changed(2, detachment=12), r"\(0.03 for 3%\), got 12.0 at entry 2"),
        (changed(0, upfront=28.4), "0.05 for 5 points"),
        (changed(3, running=27.44), "0.012 for 120 bp"),
        (changed(3, running=np.nan), "tranches must be finite"),
        (changed(3, attachment=0.6), "60-100% to 5 years at entry 3 is above 0.6"),
        (changed(1, upfront=-0.05), "buyer of 3-6% to 5 years at entry 1 pays nothing"),
        (changed(0, upfront=1), "0-3% .* is all that it could lose"),
        (changed(1, upfront=0.29), "3-6% .* is safer than 0-3% .*, and yet costs more"),
        (changed(2, running=0.03), "6-12% .* is safer than 3-6%"),
        ({"tranches": [*ITRAXX, (3, 0, 0.03, 0.4, 0.01)]}, "0-3% to 3 years .* safer than 0-3%"),
        (changed(3, running=0.008), "losses of at least 0.04.*spreads for 0.026"),
        ({"spreads": 2 * INDEX}, "losses of at most 0.02.*spreads for 0.05"),
        ({"tranches": ITRAXX[:, 1:]}, r"rows \(maturity, attachment"),
        ({"maturities": [3, 5], "spreads": [0.005, 0.0058]}, "a row for each name"),
        ({"recovery": np.full(125, 0.4)}, "recovery must be one number"),
        ({"rate": np.full(125, 0.02)}, "rate must be one curve"),
        ({"model_class": dsp.Poisson}, "links no names"),
    ],
)
def test_bad_quotes_are_named(change, message):
    given = {"model_class": dsp.JumpCIR, "maturities": [5], "spreads": INDEX, "tranches": ITRAXX}
    with pytest.raises(ValueError, match=message):
        dsp.calibrate_factor(**given | TERMS | change)


@pytest.mark.parametrize("rate", [-0.03, 0, 0.2])
@pytest.mark.parametrize(
    "factor",
    [dsp.Poisson(0), dsp.RiskyDates(0.01, 0.6), dsp.RiskyDates(4.99, 0.6), dsp.CMY(1, 1, 0)],
)
def test_the_quotes_of_a_true_loss_law_are_never_refused(factor, rate):
    terms = {"rate": rate, "recovery": 0.4}
    index = dsp.Portfolio(dsp.Poisson(np.full(10, 0.05)), exposure=0.06, factors=[(factor, 1)])
    points = np.array([[0, 0.1, 0.2, 0, 0.3], [0.1, 0.2, 1, 0.3, 0.6]])
    legs = dsp.tranche_legs(index, 5, *points, **terms)
    for running in (0, 0.05, legs.spread.clip(max=10)):
        upfront = legs.protection - running * legs.annuity
        table = np.column_stack(np.broadcast_arrays(5, *points, upfront, running))
        quotes = as_tranches(table[upfront < 1])  # only a negative rate gives more
        riskless = dsp.cds_legs(dsp.Poisson(0), quotes.maturity, **terms).annuity
        names = dsp.cds_legs(index, quotes.maturity, **terms).protection[0]
        require_possible(quotes, 0.4, riskless, np.exp(-rate * quotes.maturity), names)
