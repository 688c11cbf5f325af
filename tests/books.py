"""Seeded books of names for tests."""

import numpy as np

import dspfast as dsp


def book(kind, size, seed=0):
    """`size` names of the class `kind`, with parameters spread over every numerical regime."""
    rng = np.random.default_rng(seed)

    def spread(low, high):
        return np.exp(rng.uniform(np.log(low), np.log(high), size))

    level = spread(1e-4, 5)
    cir = (spread(1e-3, 25), spread(1e-4, 2), spread(1e-3, 2), level)
    ou = (spread(1e-3, 25), spread(0.01, 5), spread(0.05, 1000), level)
    stable = (spread(1e-3, 2), spread(0.01, 1000))
    parameters = {
        "Poisson": (level,),
        "CIR": cir,
        "JumpCIR": (*cir, spread(0.01, 2), spread(1e-3, 1)),
        "GammaOU": ou,
        "InverseGaussianOU": ou,
        "CMY": (*stable, rng.uniform(-1, 0.999, size), spread(0.1, 3), level),
        "Sato": (*stable, rng.uniform(0, 0.999, size), rng.uniform(0.2, 2, size)),
    }
    return getattr(dsp, kind)(*parameters[kind])


KINDS = ("Poisson", "CIR", "JumpCIR", "GammaOU", "InverseGaussianOU", "CMY", "Sato")
