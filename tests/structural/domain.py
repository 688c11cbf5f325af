"""Random points of the domain that the manual states, dense at its edges and at the kink."""

import os

import numpy as np

from dspfast import structural


def points(usual):
    """DSPFAST_STRUCTURAL_SWEEP multiplies the number of points in a test."""
    return usual * int(os.environ.get("DSPFAST_STRUCTURAL_SWEEP", "1"))


def spread_over(rng, lowest, highest):
    return np.exp(rng.uniform(np.log(lowest), np.log(highest)))


def drift(rng):
    return rng.choice([-1, -1, 0, 1, 1]) * spread_over(rng, 1e-4, 1)


def drifted_gamma(rng):
    return structural.DriftedGamma(drift(rng), spread_over(rng, 1e-3, 1), spread_over(rng, 1e-4, 1))


def variance_gamma(rng):
    theta = rng.choice([-1, 1]) * spread_over(rng, 1e-3, 1)
    nu, sigma = spread_over(rng, 1e-3, 10), spread_over(rng, 0.01, 1)
    return structural.VarianceGamma(drift(rng), nu, sigma, theta)


def compound_poisson(rng):
    def side():
        return spread_over(rng, 1e-3, 100), spread_over(rng, 0.1, 1000)

    return structural.CompoundPoisson(drift(rng), *side(), *side())


def horizon_and_distance(rng, model):
    h, kind = spread_over(rng, 1e-4, 100), rng.integers(6)
    if kind == 0:
        return h, 0.0
    if kind <= 2 and model.drift < 0:
        offset = rng.choice([-1, 0, 1]) * spread_over(rng, 1e-9, 0.3)
        return h, min(-model.drift * h * (1 + offset), 5.0)
    return h, spread_over(rng, 1e-8 if kind == 3 else 1e-2, 5)
