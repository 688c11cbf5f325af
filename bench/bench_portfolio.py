"""Portfolios: the loss law of 100,000 names, first events, and a shuffled book."""

import numpy as np
import polars as pl
import pytest

import dspfast as dsp
from targets import Ratio

NAMES = 100_000
POINTS = 65_536
VARIANCES = (0.1, 0.2, 0.3)
HORIZONS = [0.25, 0.5, 1, 2, 3, 4, 5, 7, 10, 15]
ORDERS = np.arange(1, 11)

RATIOS = [
    Ratio("Loss law, gamma factors, over a NumPy FFT", "test_loss_law[gamma]", "test_numpy_fft"),
    Ratio(
        "Loss law, CIR names and mixed factors, over that FFT",
        "test_loss_law[mixed]",
        "test_numpy_fft",
    ),
    *(
        Ratio(
            f"Shuffled book over sorted, {regimes}",
            f"test_survival[{regimes}-shuffled]",
            f"test_survival[{regimes}-sorted]",
            at_most=1.5,
        )
        for regimes in ("usual regimes", "all regimes")
    ),
]


def cir_names(random, size):
    bounds = [(0.1, 0.6), (0.005, 0.08), (0.03, 0.25), (0.002, 0.08)]
    return dsp.CIR(*(random.uniform(low, high, size) for low, high in bounds))


def book_of(kind):
    random = np.random.default_rng(0)
    exposure = random.uniform(0.5, 5, NAMES)
    loadings = random.uniform(0, 0.015, (3, NAMES))
    if kind == "gamma":
        names = dsp.Poisson(random.uniform(0.002, 0.08, NAMES))
        factors = [dsp.CMY(1 / variance, 1 / variance, 0) for variance in VARIANCES]
    else:
        names = cir_names(random, NAMES)
        factors = [dsp.CIR(0.5, 1, 0.8, 1), dsp.GammaOU(1, 3, 3, 1), dsp.CMY(1, 3, 0.5)]
    book = dsp.Portfolio(names, None, exposure, zip(factors, loadings, strict=True))
    return names, book


def unit_for_the_lattice(book):
    return book.loss_distribution(1, 1).values[-1] / POINTS


@pytest.mark.parametrize("kind", ["gamma", "mixed"])
def test_loss_law(benchmark, kind):
    book = book_of(kind)[1]
    unit = unit_for_the_lattice(book)
    law = benchmark.pedantic(book.loss_distribution, (1, unit), {"threads": 1}, rounds=3)
    benchmark.extra_info.update(points=law.pmf.size, target="about 2 s")


def numpy_fft(rates, steps, loadings):
    """CreditRisk+ by its closed-form transform, which only gamma factors have."""
    whole = steps.astype(int)
    up = steps - whole

    def change(weights):
        on_lattice = np.bincount(whole, weights * (1 - up), POINTS)
        on_lattice += np.bincount(whole + 1, weights * up, POINTS)
        return np.fft.rfft(on_lattice) - weights.sum()

    exponent = change(rates)
    for variance, weights in zip(VARIANCES, loadings, strict=True):
        exponent -= np.log1p(-variance * change(weights)) / variance
    return np.fft.irfft(np.exp(exponent))


def test_numpy_fft(benchmark):
    names, book = book_of("gamma")
    unit = unit_for_the_lattice(book)
    loadings = [factor.loadings for factor in book.factors]
    pmf = benchmark(numpy_fft, names.rate, book.exposure / unit, loadings)
    exact = book.loss_distribution(1, unit).pmf[:POINTS]
    np.testing.assert_allclose(pmf[: exact.size], exact, rtol=0, atol=1e-12)
    benchmark.extra_info["negative probabilities"] = int((pmf < 0).sum())


@pytest.mark.parametrize(
    "factor", [dsp.CIR(0.3, 0.02, 0.1, 0.02), dsp.CMY(0.05, 2, 0.5)], ids=["CIR", "CMY"]
)
def test_first_events_of_250_names(benchmark, factor):
    random = np.random.default_rng(0)
    factors = [(factor, random.uniform(0.5, 1.5, 250))]
    book = dsp.Portfolio(cir_names(random, 250), None, random.integers(1, 10, 250), factors)
    options = {"events": "first", "threads": 1}
    law = benchmark.pedantic(book.loss_distribution, (5, 1), options, rounds=2)
    benchmark.extra_info["points"] = law.pmf.size


def test_loan_book_of_a_million_names(benchmark):
    random = np.random.default_rng(0)
    pd, sector = 10 ** random.uniform(-4, -0.7, 10 * NAMES), random.integers(0, 10, 10 * NAMES)
    sectors = [(0.5, 0.8 * (sector == index)) for index in range(10)]
    book = benchmark.pedantic(dsp.loan_book, (pd,), {"sectors": sectors}, rounds=2)
    np.testing.assert_allclose(book.default_probability(1).values, pd, rtol=1e-13)


def mixed_rows(regimes):
    """Four models. With all regimes, speeds and jump sizes run over the whole stated domain."""
    random = np.random.default_rng(0)
    wide = regimes == "all regimes"

    def between(low, high, widest=None):
        low, high = widest if wide and widest else (low, high)
        return np.exp(random.uniform(np.log(low), np.log(high), NAMES // 4))

    def ou():
        speed, b = between(0.1, 1, (0.01, 25)), between(5, 60, (0.01, 1000))
        return {"speed": speed, "b": b, "a": between(0.2, 2), "intensity": between(0.002, 0.08)}

    columns = {
        "CIR": {
            "speed": between(0.1, 0.6, (0.01, 25)),
            "vol": between(0.03, 0.25, (0.01, 2)),
            "mean": between(0.005, 0.08),
            "intensity": between(0.002, 0.08),
        },
        "GammaOU": ou(),
        "InverseGaussianOU": ou(),
        "CMY": {
            "M": between(0.5, 10, (0.01, 1000)),
            "C": between(0.01, 0.5),
            "Y": between(0.05, 0.9),
        },
    }
    # Sorted by the two parameters that decide which formula a name needs.
    frames = [
        pl.DataFrame(values)
        .sort(pl.nth(0).log().round(), pl.nth(1))
        .with_columns(model=pl.lit(model))
        for model, values in columns.items()
    ]
    return pl.concat(frames, how="diagonal").with_row_index("name")


@pytest.mark.parametrize("order", ["sorted", "shuffled"])
@pytest.mark.parametrize("regimes", ["usual regimes", "all regimes"])
def test_survival(benchmark, regimes, order):
    rows = mixed_rows(regimes)
    book = dsp.read_portfolio(
        rows if order == "sorted" else rows.sample(fraction=1, shuffle=True, seed=0)
    )
    benchmark.pedantic(book.survival, (HORIZONS, ORDERS), {"threads": 1}, rounds=7)
