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

    Examples
    --------
    >>> firm = dsp.structural.VarianceGamma(drift=-0.02, nu=0.1, sigma=0.15, theta=0.01)
    >>> firm.along([100, 104, 97, 99]).minimum
    array([100., 100.,  97.,  97.])
    """

    value: Floats
    minimum: Floats
    distance: Floats
    intensity: Floats


@dataclass(frozen=True, eq=False)
class SimulatedPaths(Paths):
    """Paths with the `barrier` that was drawn for each, and whether the firm is still `alive`.

    A path goes on after its default. `barrier` has no axis of time.

    Examples
    --------
    >>> firm = dsp.structural.VarianceGamma(drift=-0.02, nu=0.1, sigma=0.15, theta=0.01)
    >>> firm.simulate([1, 5], paths=100, seed=1).alive.shape
    (100, 2)
    """

    barrier: Floats
    alive: NDArray[np.bool_]
