"""Histories of a firm's value, observed or simulated."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from .._base.arrays import Floats


@dataclass(frozen=True, eq=False)
class Paths:
    """Arrays of one shape, with time along the last axis.

    `minimum` is the running minimum of `value`, `distance` is `log(value / minimum)`, and
    `intensity` is the default intensity of a firm that is still alive.
    """

    value: Floats
    minimum: Floats
    distance: Floats
    intensity: Floats


@dataclass(frozen=True, eq=False)
class SimulatedPaths(Paths):
    """Paths with the `barrier` that was drawn for each, and whether the firm is still `alive`.

    A path goes on after its default. `barrier` has no axis of time.
    """

    barrier: Floats
    alive: NDArray[np.bool_]
