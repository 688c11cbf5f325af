"""Loan books with each name lost once, tranches and baskets."""

import multiprocessing
import resource
import time
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import pytest

import dspfast as dsp
from targets import Ratio

NAMES = 100_000
SECTORS = 10
COUNT_SIZES = (1_000, 10_000, 100_000, 1_000_000)
INDEX_POINTS = np.array([0, 0.03, 0.06, 0.09, 0.12, 0.22])

RATIOS = [
    Ratio("100,000 loans over np.full", f"test_one_factor[{NAMES}]", "test_floor", at_most=150),
    Ratio("Ten times the loans", f"test_one_factor[{10 * NAMES}]", f"test_one_factor[{NAMES}]"),
    Ratio("Their contributions over their law", "test_contributions", f"test_one_factor[{NAMES}]"),
    *(
        Ratio(
            f"fast-poibin over dspfast, {size:,} names",
            f"test_fast_poibin[{size}]",
            f"test_no_factor[{size}]",
            at_least=1,
        )
        for size in COUNT_SIZES
    ),
    Ratio("Five tranches over np.full", "test_tranches", "test_floor", at_most=2),
    Ratio("Baskets, k = 1..10, over np.full", "test_baskets", "test_floor", at_most=3),
]


def loans(size, sectors):
    """All names differ, and one in a hundred is expected to default."""
    random = np.random.default_rng(0)
    pd = random.lognormal(0, 1, size)
    sector = random.integers(sectors, size=size)
    weights = random.uniform(0.5, 1, size)
    return dsp.loan_book(
        0.01 * pd / pd.mean(),
        ead=random.integers(1, 41, size),
        sectors=[(0.5, weights * (sector == i)) for i in range(sectors)],
    )


def index():
    random = np.random.default_rng(0)
    market = dsp.JumpCIR(0.2, 0.003, 0.054, 0.002, 0.037, 0.067)
    own = dsp.Poisson(random.uniform(0.001, 0.012, 125))
    return dsp.Portfolio(own, exposure=0.6 / 125, factors=[(market, random.uniform(0.5, 1.5, 125))])


def chances(size):
    return np.random.default_rng(0).uniform(0, 1, size)


def test_floor(benchmark):
    benchmark(np.full, (100_000, 10, 10), 0.5)


@pytest.mark.parametrize("size", [NAMES, 10 * NAMES])
def test_one_factor(benchmark, size):
    book = loans(size, 1)
    rounds = 3 if size == NAMES else 1
    law = benchmark.pedantic(book.loss_distribution, (1, 1), {"threads": 1}, rounds=rounds)
    benchmark.extra_info["error bound"] = f"{law.error_bound:.1e}"
    assert law.mean == pytest.approx(book.default_probability(1).values @ book.exposure, rel=1e-10)


def test_contributions(benchmark):
    law = loans(NAMES, 1).loss_distribution(1, 1, threads=1)
    parts = benchmark.pedantic(law.shortfall_contributions, (0.999,), rounds=3)
    assert parts.sum() == pytest.approx(law.expected_shortfall(0.999), rel=1e-8)


def capital_by_name(size):
    book = loans(size, SECTORS)
    start = time.perf_counter()
    law = book.loss_distribution(1, 1, threads=2)
    parts = law.shortfall_contributions(0.999)
    seconds = time.perf_counter() - start
    assert parts.sum() == pytest.approx(law.expected_shortfall(0.999), rel=1e-8)
    return seconds, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024, law.error_bound


def test_a_million_loans_in_ten_sectors(benchmark):
    """In a process of its own, whose peak memory is then that of this work alone."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        seconds, memory, error = benchmark.pedantic(
            lambda: pool.submit(capital_by_name, 10 * NAMES).result()
        )
    verdict = "met" if seconds <= 60 and memory <= 2e9 else "MISSED"
    benchmark.extra_info["error bound"] = f"{error:.1e}"
    benchmark.extra_info["with contributions"] = (
        f"{seconds:.1f} s and {memory / 1e9:.2f} GB; at most 60 s and 2 GB: {verdict}"
    )


@pytest.mark.parametrize("size", COUNT_SIZES)
def test_no_factor(benchmark, size):
    rates = -np.log1p(-chances(size))
    benchmark(
        lambda: dsp.Portfolio(dsp.Poisson(rates)).count_distribution(1, events="first", threads=1)
    )


@pytest.mark.parametrize("size", COUNT_SIZES)
def test_fast_poibin(benchmark, size):
    rival = pytest.importorskip("fast_poibin").PoiBin
    pd = chances(size)
    ours = dsp.loan_book(pd).count_distribution(1).pmf
    np.testing.assert_allclose(rival(pd).pmf, ours, rtol=0, atol=1e-10)  # this also compiles it
    benchmark(lambda: rival(pd).cdf)


def test_tranches(benchmark):
    low, high = INDEX_POINTS[:-1], INDEX_POINTS[1:]
    benchmark(dsp.tranche_legs, index(), 5, low, high, rate=0.03, threads=1)


def test_baskets(benchmark):
    ranks = np.arange(1, 11)
    benchmark(dsp.kth_to_default_spread, index(), 5, ranks, rate=0.03, recovery=0.4, threads=1)
