"""Calibration, bootstrapping and swap prices

The quotes are invented, unless DSPFAST_QUOTES names a file that `dspfast calibrate` can read, with
a recovery column and tenors of whole quarters. SciPy fits a sample of 20 names, or as many as
DSPFAST_QUOTES_SAMPLE says. Everything but the fit to tranches runs on one thread.
"""

import os

import numpy as np
import pytest

import dspfast as dsp
import prices_rivals
from dspfast._files.quotes import QuoteRequest, read_quotes
from targets import Ratio

RATE = 0.01
SAMPLE = int(os.environ.get("DSPFAST_QUOTES_SAMPLE", "20"))
PRICED_NAMES = 20_000

RATIOS = [
    *(
        Ratio(
            f"calibrate {model}: SciPy over dspfast",
            f"test_calibrate_scipy[{model}]",
            f"test_calibrate[{model}]",
            at_least=30,
        )
        for model in prices_rivals.MODELS
    ),
    Ratio("bootstrap: QuantLib over dspfast", "test_bootstrap_quantlib", "test_bootstrap", 20),
    Ratio("cds_spread: NumPy over dspfast", "test_cds_spread_numpy", "test_cds_spread[shared]"),
]


def invented_quotes(size=220):
    """Noisy curves that no model fits exactly: rising when tight, flat or falling when wide."""
    generator = np.random.default_rng(0)
    maturities = np.array([1.0, 2, 3, 5, 7, 10])
    level = np.exp(generator.normal(np.log(0.015), 0.8, (size, 1)))
    short_end = (level / 0.1) ** 0.8 * generator.uniform(0.5, 1.3, (size, 1))
    fading = np.exp(-((maturities / generator.uniform(3, 7, (size, 1))) ** 1.5))
    noise = np.exp(generator.normal(0, 0.02, (size, maturities.size)))
    return maturities, level * (1 + (short_end - 1) * fading) * noise, np.full(size, 0.4)


@pytest.fixture(scope="module")
def quotes():
    if path := os.environ.get("DSPFAST_QUOTES"):
        book = read_quotes(path, QuoteRequest())
        return book.maturities, book.spreads, book.recovery
    return invented_quotes()


def fit(model, maturities, spreads, recoveries):
    kind = getattr(dsp, model)
    return dsp.calibrate(kind, maturities, spreads, rate=RATE, recovery=recoveries, threads=1)


@pytest.mark.parametrize("model", [*prices_rivals.MODELS, "JumpCIR", "CMY", "Sato"])
def test_calibrate(benchmark, quotes, model):
    result = benchmark.pedantic(fit, (model, *quotes), rounds=2)
    benchmark.extra_info["median rmse"] = f"{1e4 * np.median(result.rmse):.2f} bp"
    benchmark.extra_info["converged"] = f"{result.converged.mean():.0%}"


@pytest.mark.parametrize("model", prices_rivals.MODELS)
def test_calibrate_scipy(benchmark, quotes, model):
    maturities, spreads, recoveries = quotes
    rows = np.unique(np.linspace(0, len(spreads) - 1, SAMPLE).astype(int))
    arguments = (model, maturities, spreads[rows], RATE, recoveries[rows])
    theirs = benchmark.pedantic(prices_rivals.scipy_rmse, arguments)
    ours = fit(model, maturities, spreads[rows], recoveries[rows]).rmse
    as_good = np.mean(ours <= 1.02 * theirs + 0.05e-4)
    benchmark.extra_info["scale"] = len(spreads) / rows.size
    benchmark.extra_info["dspfast fits as well on"] = f"{as_good:.0%} of {rows.size} names"
    assert as_good >= 0.95


def test_bootstrap(benchmark, quotes):
    maturities, spreads, recoveries = quotes
    terms = {"rate": RATE, "recovery": recoveries, "threads": 1}
    curves = benchmark.pedantic(dsp.bootstrap, (maturities, spreads), terms, rounds=20)
    miss = np.nanmax(np.abs(dsp.cds_spread(curves, maturities, **terms) / spreads - 1))
    benchmark.extra_info["worst repricing error"] = f"{miss:.1e}"
    assert miss < 1e-9


def test_bootstrap_quantlib(benchmark, quotes):
    maturities, spreads, recoveries = quotes
    arguments = (maturities, spreads, RATE, recoveries)
    curves = benchmark.pedantic(prices_rivals.quantlib_curves, arguments, rounds=3)
    ours = dsp.bootstrap(maturities, spreads, rate=RATE, recovery=recoveries).rate.values[:, 0]
    # QuantLib counts one more day of premium in the last period.
    np.testing.assert_allclose([nodes[1][1] for nodes in curves], ours, rtol=0.02)


def test_bootstrap_with_a_factor(benchmark, quotes):
    maturities, spreads, recoveries = quotes
    terms = {"rate": RATE, "recovery": recoveries, "threads": 1}
    market = dsp.JumpCIR(0.2, 0.003, 0.054, 0.002, 0.037, 0.067)
    factors = [(market, 50 * np.nanmin(spreads, axis=1))]
    own = benchmark.pedantic(
        dsp.bootstrap, (maturities, spreads), {"factors": factors, **terms}, rounds=5
    )
    whole = dsp.cds_spread(dsp.Portfolio(own, factors=factors), maturities, **terms)
    assert np.nanmax(np.abs(whole / spreads - 1)) < 1e-9


def test_calibrate_factor(benchmark):
    """iTraxx Europe on 28 March 2025, from Bu, Cai, Xia and Yang, arXiv 2602.08039."""
    tranches = [
        (5, 0, 0.03, 0.28438, 0.01),
        (5, 0.03, 0.06, 0.04531, 0.01),
        (5, 0.06, 0.12, 0, 0.010632),
        (5, 0.12, 1, 0, 0.002744),
    ]
    arguments = (dsp.JumpCIR, [5], np.full((125, 1), 0.0058), tranches)
    terms = {"rate": 0.02417, "recovery": 0.4, "threads": 2}
    result = benchmark.pedantic(dsp.calibrate_factor, arguments, terms)
    benchmark.extra_info["target"] = "30 s on two threads, and 1.5% on each quote"
    benchmark.extra_info["largest error"] = f"{np.abs(result.errors).max():.2%}"
    assert np.abs(result.errors).max() < 0.015


def test_cs01(benchmark, quotes):
    maturities, spreads, recoveries = quotes
    terms = {"rate": RATE, "recovery": recoveries, "threads": 1}

    def upfront(curves):
        return dsp.cds_legs(curves, 4.3, **terms).upfront(0.01)

    benchmark.pedantic(dsp.cs01, (upfront, maturities, spreads), terms, rounds=2)


@pytest.fixture(scope="module")
def parameters():
    low, high = [0.1, 0.005, 0.03, 0.002], [1, 0.08, 0.3, 0.08]
    return np.random.default_rng(0).uniform(low, high, (PRICED_NAMES, 4)).T


@pytest.mark.parametrize("dates", ["shared", "per name"])
def test_cds_spread(benchmark, parameters, dates):
    maturity = 5 if dates == "shared" else np.linspace(1, 9, PRICED_NAMES)
    terms = {"rate": RATE, "recovery": 0.4, "per_name": dates != "shared", "threads": 1}
    benchmark.pedantic(dsp.cds_spread, (dsp.CIR(*parameters), maturity), terms, rounds=5)


def test_cds_spread_numpy(benchmark, parameters):
    def spreads():
        times, protection, annuity = prices_rivals.leg_matrices(np.array([5.0]), RATE)
        default = -np.expm1(prices_rivals.cir_log_survival(times, *parameters[..., None]))
        return 0.6 * (default @ protection[0]) / ((1 - default) @ annuity[0])

    theirs = benchmark.pedantic(spreads, rounds=5)
    ours = dsp.cds_spread(dsp.CIR(*parameters), 5, rate=RATE, recovery=0.4)
    benchmark.extra_info["relative error"] = f"{np.abs(theirs / ours - 1).max():.0e}"
    np.testing.assert_allclose(theirs, ours, rtol=1e-6)
