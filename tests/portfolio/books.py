"""Invented books, and laws computed without dspfast's portfolio code."""

import numpy as np

import dspfast as dsp


def gamma_factor(variance):
    """Its hazard at T = 1 is gamma with mean 1."""
    return dsp.CMY(C=1 / variance, M=1 / variance, Y=0)


def cir_names(size, seed=0):
    uniform = np.random.default_rng(seed).uniform
    bounds = [(0.1, 0.6), (0.005, 0.08), (0.03, 0.25), (0.002, 0.08)]
    return dsp.CIR(*(uniform(low, high, size) for low, high in bounds))


def mixed_models():
    return [
        dsp.CIR(0.5, 0.02, 0.1, 0.015),
        dsp.GammaOU(0.4, 1.2, 40, 0.01),
        dsp.CMY(0.05, 2, 0.5),
        dsp.CIR(0.2, 0.06, 0.3, 0.05),
        dsp.Poisson(dsp.Steps([1, 3], [0.01, 0.04])),
        dsp.InverseGaussianOU(0.3, 0.8, 12, 0.02) + dsp.RiskyDates([0.5], [0.03]),
        dsp.GammaOU(0.9, 0.3, 8, 0.03),
        2 * dsp.Sato(0.02, 3, 0.2, 1.1),
    ]


def mixed_book(factors=2):
    common = [
        (dsp.GammaOU(0.3, 1, 10, 0.02), [1, 0, 0.5, 2, 1, 0.3, 0, 1]),
        (dsp.CMY(0.05, 4, 0.3), 0.7),
    ]
    exposure = [3, 1.5, 0, 7.25, 0.4, 2, 5, 1]
    return dsp.Portfolio(mixed_models(), list("abcdefgh"), exposure, common[:factors])


def cost_transform(steps, z):
    """E[z^cost] of one event, of shape (names, points)."""
    steps = np.asarray(steps, float)[:, None]
    whole = np.floor(steps)
    return z**whole * (1 + (steps - whole) * (z - 1))


def circle(size):
    return np.exp(-2j * np.pi * np.arange(size // 2 + 1) / size)
