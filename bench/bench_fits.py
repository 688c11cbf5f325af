"""Fits to counts

The targets are a table of frequencies in under 50 ms, and a million policies of different sizes in
under 30 s. DSPFAST_POLICIES sets another number of policies. dspfast runs on one thread.
"""

import os

import numpy as np
import pytest
from statsmodels.discrete.discrete_model import NegativeBinomial

import dspfast as dsp
from dspfast._models.parametric import PARAMETRIC
from targets import Ratio

POLICIES = int(os.environ.get("DSPFAST_POLICIES", "1000000"))
MOTOR = [7840, 1317, 239, 42, 14, 4, 4, 1]  # Thyrion's policies, by their number of claims

RATIOS = [
    Ratio(
        "negative binomial: statsmodels over dspfast",
        "test_negative_binomial_statsmodels",
        "test_negative_binomial",
        at_least=1,
    )
]

pytestmark = pytest.mark.filterwarnings("ignore:these counts cannot identify")


def invented_policies(periods):
    generator = np.random.default_rng(0)
    size = generator.lognormal(0, 0.8, POLICIES)
    T = generator.uniform(0.1, 3, POLICIES) if periods else 1
    return generator.poisson(size * generator.gamma(1.5 * T, 0.1, POLICIES)), size, T


def timed(benchmark, target, fit, rounds):
    result = benchmark.pedantic(fit, rounds=rounds)
    assert result.converged
    met = benchmark.stats is not None and benchmark.stats.stats.min < target
    benchmark.extra_info["loglik"] = f"{result.loglik:.3f}"
    benchmark.extra_info[f"under {target:g} s:"] = "met" if met else "MISSED"


@pytest.mark.parametrize("model", PARAMETRIC)
def test_table(benchmark, model):
    kind = PARAMETRIC[model]
    timed(benchmark, 0.05, lambda: dsp.fit_counts(kind, range(8), weights=MOTOR, threads=1), 10)


def test_negative_binomial(benchmark):
    counts, size, _ = invented_policies(periods=False)
    keywords = {"size": size, "fixed": {"Y": 0}, "threads": 1}
    timed(benchmark, 30, lambda: dsp.fit_counts(dsp.CMY, counts, **keywords), 3)


def test_negative_binomial_statsmodels(benchmark):
    counts, size, _ = invented_policies(periods=False)

    def fit():
        result = NegativeBinomial(counts, np.ones(POLICIES), exposure=size).fit(disp=False)
        return result.llf, result.bse

    benchmark.extra_info["loglik"] = f"{benchmark.pedantic(fit, rounds=3)[0]:.3f}"


@pytest.mark.parametrize("model", PARAMETRIC)
def test_policies_of_different_sizes_and_periods(benchmark, model):
    kind, (counts, size, T) = PARAMETRIC[model], invented_policies(periods=True)
    timed(benchmark, 30, lambda: dsp.fit_counts(kind, counts, size=size, T=T, threads=1), 1)
