"""Random points of the stated domain against mpmath, dense where the kernels switch method.

    python tests/sweep.py [POINTS_PER_MODEL [MODEL ...]]

prints the worst relative error by model and instruction set. One point in five has a large count.
The tests run a slice of it.
"""

import itertools
import math
import os
import pickle
import subprocess
import sys

import numpy as np

import dspfast as dsp
import oracle

MODELS = tuple(oracle.models())
TOLERANCES = {"survival": 1e-12, "default_probability": 1e-10, "pmf": 1e-10, "logpmf": 1e-10}
# Entries from this one on are owed a digit less, and survival two.
FIRST_HIGH_ENTRY = 200
SMALLEST = 1e-280
# Multiplying all of these multiplies every coefficient.
AMPLITUDES = {"rate", "mean", "intensity", "jump_rate", "a", "C", "drift"}


class Draw:
    def __init__(self, seed):
        self.rng = np.random.default_rng(seed)

    def chance(self, probability):
        return self.rng.random() < probability

    def scale(self, low, high, zero=0.0):
        """Log-uniform; half of the draws keep to the top three decades, and some hit the top."""
        if self.chance(zero):
            return 0.0
        if self.chance(0.03):
            return high
        low = max(low, high * 1e-3) if self.chance(0.5) else low
        return math.exp(self.rng.uniform(math.log(low), math.log(high)))

    def near(self, value):
        return value * (1 + self.rng.choice([-1, 1]) * 10 ** self.rng.uniform(-12, -0.7))

    def order(self):
        """The highest table entry. The absolute series and CIR's root method both end at 16."""
        kind = self.rng.choice(4, p=[0.55, 0.25, 0.16, 0.04])
        return int(self.rng.integers(*[(1, 13), (13, 20), (20, 61), (61, 200)][kind]))

    def level(self, zero=0.0):
        return self.scale(1e-7, 500 if self.chance(0.3) else 1, zero)

    def decay(self):
        return 10 ** self.rng.uniform(-2, 3)

    def index(self, lowest):
        if self.chance(0.3):
            return float(self.rng.choice([0, 1e-9, 0.5, 0.99, 0.999, lowest]))
        return self.rng.uniform(lowest if self.chance(0.4) else 0, 0.999)


def _cir(draw, h, order):
    speed, vol = draw.scale(1e-6, 25, 0.05), draw.scale(1e-8, 2, 0.03)
    g = math.sqrt(speed**2 + 2 * vol**2)
    if g and draw.chance(0.4):
        h = 2 * draw.near(draw.rng.choice([math.log(2) / 4, 4, 5.5, 2 * math.sqrt(order)])) / g
    return [speed, draw.level(0.05), vol, draw.level()], h


def _ou(draw, h, order, gamma):
    speed, b = draw.scale(1e-6, 25, 0.03), draw.decay()
    mu = 1 / b if gamma else 2 / b**2
    if speed and draw.chance(0.4):
        # Q, or beta Q, at the value where a recurrence changes direction.
        target = min(draw.near((1 / 30) ** (1 / order)), 0.9999)
        e = target / (mu * (1 - target) + (speed if draw.chance(0.6) else 0))
        h = -math.log1p(-speed * e) / speed if speed * e < 1 else h
    return [speed, draw.scale(1e-4, 30), b, draw.level(0.2 if speed else 0)], h


def _size(model, parameters, t, T):
    """-log P(N = 0)."""
    return -float(oracle.converged(lambda: oracle.exponent(model, parameters, T, 1, t).terms)[0])


def point(model, seed):
    """`(parameters, t, T, order)`."""
    draw = Draw([list(oracle.EXPONENTS).index(model), seed])
    h, order, t = draw.scale(1e-6, 100), draw.order(), 0.0
    if model in ("CIR", "JumpCIR"):
        parameters, h = _cir(draw, h, order)
        if model == "JumpCIR":
            parameters += [draw.scale(1e-4, 20), draw.scale(1e-5, 10)]
    elif model.endswith("OU"):
        parameters, h = _ou(draw, h, order, model == "GammaOU")
    elif model == "ShotNoise":
        (speed, _, b, intensity), h = _ou(draw, h, order, gamma=True)
        parameters = [0 if draw.chance(0.1) else speed, draw.scale(1e-4, 20), 1 / b, intensity]
    elif model == "CMY":
        parameters = [draw.scale(1e-6, 30), draw.decay(), draw.index(-3)]
        parameters += [draw.scale(1e-3, 10), draw.level(0.4)]
    elif model == "Sato":
        parameters = [draw.scale(1e-6, 30), draw.decay(), draw.index(0), draw.rng.uniform(0.1, 2.5)]
        t = draw.scale(1e-3, 30, 0.5)
    elif model == "Poisson":
        parameters = [draw.level()]
    else:
        raise LookupError(f"the sweep has no ranges for {model}")
    h = min(h, 100)
    if model in ("Poisson", "CMY") and draw.chance(0.2):
        # Around the hazard up to which plain doubles are trusted.
        h = min(draw.near(32) / _size(model, parameters, 0, 1), 100)
    return [float(value) for value in parameters], t, t + h, order


def large_point(model, seed):
    """The same with P(N = 0) from exp(-32) down to where the orders in hand reach 1e-280."""
    parameters, t, T, order = point(model, seed)
    draw = Draw([seed, 1])
    size = draw.near(600) if draw.chance(0.2) else 32 * 40 ** draw.rng.random()
    if draw.chance(0.5):
        order = int(min(size * draw.rng.uniform(0.5, 2), draw.rng.choice([199, 199, 450])))
    factor = size / _size(model, parameters, t, T)
    pairs = zip(getattr(dsp, model)._domains, parameters, strict=True)
    return [value * factor if name in AMPLITUDES else value for name, value in pairs], t, T, order


def case(model, seed):
    """A point and its true values."""
    parameters, t, T, order = (large_point if seed % 5 == 4 else point)(model, seed)
    exact = oracle.law(model, parameters, T, order, t)
    exact["logpmf"] = [oracle.mp.log(p) for p in exact["pmf"]]
    return model, parameters, t, T, {name: np.array(v, dtype=float) for name, v in exact.items()}


def errors(model, parameters, t, T, exact):
    """The worst relative error of each quantity, for one name and for a full block of them.

    That of `logpmf` is relative to at least 1. Those of high entries are scaled to `TOLERANCES`.
    """
    one = getattr(dsp, model)(*parameters)
    worst = dict.fromkeys(exact, 0.0)
    for hazard, (name, expected) in itertools.product((one, np.ones(32) * one), exact.items()):
        entries = np.arange(len(expected))
        if name == "logpmf" and model == "JumpCIR":
            entries = entries[expected > math.log(SMALLEST)]
        got = getattr(hazard, name)(T, entries + (0 if name.endswith("pmf") else 1), t=t)
        size = np.maximum(np.abs(expected[entries]), 1 if name == "logpmf" else SMALLEST)
        size[entries >= FIRST_HIGH_ENTRY] *= 100 if name == "survival" else 10
        worst[name] = float(np.max(np.abs(got - expected[entries]) / size, initial=worst[name]))
    return worst


def report(cases):
    print(f"\n{dsp._core.instruction_set:<20}" + "".join(f"{name:>21}" for name in TOLERANCES))
    misses = []
    for model in dict.fromkeys(c[0] for c in cases):
        found = [(errors(*c), c[:4], len(c[4]["pmf"])) for c in cases if c[0] == model]
        worst = (max(each[name] for each, *_ in found) for name in TOLERANCES)
        print(f"{model:<20}" + "".join(f"{error:>21.1e}" for error in worst))
        misses += [f for f in found if not all(f[0][q] <= TOLERANCES[q] for q in TOLERANCES)]
    print(*misses[:20], f"{len(misses)} of {len(cases)} points miss their tolerance", sep="\n")
    return len(misses)


if __name__ == "__main__":
    if sys.argv[1:] == ["-"]:
        sys.exit(report(pickle.load(sys.stdin.buffer)) > 0)
    count = int(sys.argv[1]) if sys.argv[1:] else 1500
    data = pickle.dumps(
        [case(model, seed) for model in sys.argv[2:] or MODELS for seed in range(count)]
    )
    # The instruction set is fixed at import, so each gets a process of its own.
    sets = ["avx512", "avx2", "baseline"]
    runs = [
        subprocess.run(
            [sys.executable, __file__, "-"], input=data, env=os.environ | {"DSPFAST_ISA": isa}
        )
        for isa in sets[sets.index(dsp._core.instruction_set) :]
    ]
    sys.exit(any(run.returncode for run in runs))
