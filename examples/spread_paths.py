"""Spreads of the first and second jump along simulated paths. Writes spread_paths.png."""

import matplotlib.pyplot as plt
import numpy as np

import dspfast as dsp

dynamics = {"speed": 0.5, "mean": 0.05, "vol": 0.15, "jump_rate": 0.3, "jump_mean": 0.15}
today = dsp.JumpCIR(intensity=0.04, **dynamics)
maturity, terms = 5, {"rate": 0.02, "recovery": 0.4}
times = np.arange(60) / 12
paths = today.simulate(times, 400, seed=1)

# Each path at each date is a name of its own, with the hazard rate and the count seen there.
states = dsp.JumpCIR(intensity=paths.intensity, **dynamics)
legs = dsp.cds_legs(states, maturity, n=[1, 2], t=times, count=paths.counts, **terms)

# A swap whose jump has come has no legs left, and its line ends.
spreads = legs.protection / np.where(legs.annuity > 0, legs.annuity, np.nan)
# The buyer, who pays today's par spread, is exposed to the seller while the swap has value.
premiums = dsp.cds_spread(today, maturity, n=[1, 2], **terms)
exposure = np.maximum(legs.protection - premiums * legs.annuity, 0).mean(axis=0)

figure, (left, right) = plt.subplots(1, 2, figsize=(9, 3.4), layout="constrained")
for jumps in range(3):
    path = np.argmax(paths.counts[:, -1] == jumps)
    left.plot(times, 1e4 * spreads[path, :, 0], color=f"C{jumps}", label=str(jumps))
    left.plot(times, 1e4 * spreads[path, :, 1], color=f"C{jumps}", linestyle="--")
left.set(title="Spreads: first jump, and second (dashed)", ylabel="bp", yscale="log")
left.legend(title="Jumps in five years", frameon=False)
right.plot(times, 100 * exposure[:, 0], color="black", label="first jump")
right.plot(times, 100 * exposure[:, 1], color="black", linestyle="--", label="second jump")
right.set(title="The buyer's expected exposure", ylabel="% of notional")
right.legend(frameon=False)
figure.supxlabel("time (years)", fontsize="medium")
figure.savefig("spread_paths.png", dpi=90)
