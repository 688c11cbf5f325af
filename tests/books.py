"""Seeded books of names for tests, for every model that has a closed form."""

import numpy as np

from dspfast._models.parametric import PARAMETRIC

KINDS = tuple(PARAMETRIC)

# Wide enough for every numerical regime. Any other parameter is spread over its range in a fit.
SPANS = {
    **dict.fromkeys(("rate", "intensity", "drift"), (1e-4, 5)),
    **dict.fromkeys(("vol", "C"), (1e-3, 2)),
    "speed": (1e-3, 25),
    "mean": (1e-4, 2),
    "a": (0.01, 5),
    "b": (0.05, 1000),
    "jump_rate": (0.01, 2),
    "jump_mean": (1e-3, 1),
    "scale": (0.1, 3),
    "exponent": (0.2, 2),
}


def book(kind, size, seed=0):
    """`size` names of the class called `kind`."""
    rng = np.random.default_rng(seed)

    def spread(name, lower, upper, *_):
        low, high = SPANS.get(name, (max(lower, -1), upper))
        if low <= 0:
            return rng.uniform(low, high, size)
        return np.exp(rng.uniform(np.log(low), np.log(high), size))

    model = PARAMETRIC[kind]
    return model(**{name: spread(name, *limits) for name, limits in model._ranges.items()})
