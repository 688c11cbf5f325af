"""A firm's value, its running minimum, its default intensity and its spread curves.

Writes hidden_barrier.png. Needs the plot extra.
"""

import matplotlib.pyplot as plt
import numpy as np

import dspfast as dsp

firm = dsp.structural.VarianceGamma(drift=-0.02, nu=0.1, sigma=0.15, theta=0.01)
times = np.linspace(0, 2, 501)
path = firm.simulate(times, paths=1, seed=5)

panels = [["value", "spread"], ["intensity", "spread"]]
figure, axes = plt.subplot_mosaic(panels, figsize=(9, 4.2), layout="constrained")

axes["value"].plot(times, path.value[0], linewidth=1, label="value")
axes["value"].plot(times, path.minimum[0], linewidth=1, label="running minimum")
axes["value"].set(title="One path of the firm's value")
axes["value"].legend(frameon=False)

axes["intensity"].plot(times, path.intensity[0], linewidth=1, color="C3")
axes["intensity"].set(title="Default intensity along it", xlabel="years")

horizons = np.linspace(0, 5, 201)
distances = [0, 0.02, 0.0585, 0.15]
labels = [f"distance {distance}" for distance in distances]
axes["spread"].plot(horizons, 1e4 * firm.spread(horizons, distances), label=labels)
axes["spread"].set(title="Spread curves", xlabel="horizon in years", ylabel="basis points")
axes["spread"].legend(frameon=False)

figure.savefig("hidden_barrier.png", dpi=90)
