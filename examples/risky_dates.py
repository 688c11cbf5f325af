"""A bond curve before and after a risky date is announced. Writes risky_dates.png."""

import matplotlib.pyplot as plt
import numpy as np

from dspfast.term_structure import Curve, Dynamics

# A coupon due in 1.5 years is in doubt, and more such dates may be announced.
curve = Curve(forward=0.07, dates=[1.5], premium=0.15)
dynamics = Dynamics(forward_vol=0.004, premium_vol=0.02, news=lambda s, u: 0.2 * np.exp(s - u))

# Half a year on, a vote is called for year 3.25. Bonds that mature before it do not move.
now, vote = 0.5, 3.25
maturities = np.linspace(now, 5, 901)
before = curve.bond_price(maturities, t=now)
after = curve.announce(vote).bond_price(maturities, t=now)

# The forward curve charges for such news in advance. Without that term there is arbitrage.
times = np.linspace(0, 5, 11)
means = {}
for label, omit in [("no-arbitrage drifts", ()), ("news term left out", "news")]:
    paths = dynamics.simulate(curve, times, 5, 5000, seed=1, spread=0.02, events=False, omit=omit)
    means[label] = paths.discounted_prices.mean(axis=0)
    print(f"{label}: {means[label][0]:.3f} today, {means[label][-1]:.3f} on average at maturity")

figure, (left, right) = plt.subplots(1, 2, figsize=(9, 3.4), layout="constrained")
left.plot(maturities, after, color="C1", label=f"after year {vote} is announced")
left.plot(maturities, before, color="C0", linestyle="--", label="before")
left.set(title=f"Bond prices at t = {now}", xlabel="maturity (years)", ylabel="price")
for label, mean in means.items():
    right.plot(times, mean, marker="o", markersize=3, label=label)
right.set(title="Mean discounted price of the 5-year bond", xlabel="time (years)")
left.legend(frameon=False)
right.legend(frameon=False)
figure.savefig("risky_dates.png", dpi=90)
