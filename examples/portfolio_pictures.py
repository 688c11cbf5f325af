"""Draws survival.png and loss.png of the manual, for an invented book, in the current folder."""

import numpy as np

import dspfast as dsp

random = np.random.default_rng(1)
size = 2000

# Half the names have a diffusing intensity, and half one that jumps.
own = [
    dsp.CIR(
        0.3, random.uniform(0.01, 0.08, size // 2), 0.15, random.uniform(0.005, 0.06, size // 2)
    ),
    dsp.GammaOU(
        0.4, random.uniform(0.3, 1.5, size // 2), 20, random.uniform(0.005, 0.06, size // 2)
    ),
]
market = dsp.CIR(speed=0.4, mean=1, vol=0.8, intensity=1)
shocks = dsp.CMY(C=1.2, M=1.5, Y=0)
book = dsp.Portfolio(
    own,
    exposure=random.lognormal(np.log(200_000), 0.8, size),
    factors=[(market, random.uniform(0.005, 0.05, size)), (shocks, random.uniform(0, 0.03, size))],
)

book.survival(np.linspace(0, 20, 41), n=[1, 2, 3, 4]).plot("survival.png")
book.loss_distribution(1).plot("loss.png")
