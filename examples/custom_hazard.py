"""A hazard of your own: shocks that are capped, and that bite harder in winter."""

import numpy as np

import dspfast as dsp

shocks = dsp.levy.TemperedStable(C=0.05, M=2, Y=0.5) + dsp.levy.Atoms(sizes=[3], rates=[0.01])
model = dsp.LevyHazard(shocks, lambda s, z: np.minimum(z, 2) * (1 + np.cos(2 * np.pi * s) / 2))

print(model.survival([1, 5, 10], n=[1, 2, 3]))
