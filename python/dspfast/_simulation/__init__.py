"""Hazard paths and jump times."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _core
from .._base import checks
from .._base.arrays import Floats, Integers, Shape
from .._base.checks import NON_NEGATIVE, POSITIVE
from .._base.limits import HIGHEST_ORDER, new_result, require_memory

_Number = TypeVar("_Number", np.float64, np.int64)


@dataclass(frozen=True, eq=False, repr=False)
class Simulation:
    """Paths of a model, from the valuation time `t` on. Names are independent of each other.

    Attributes
    ----------
    times
        The horizons `T` in years, as they were given.
    hazard, counts
        The hazard gained and the number of jumps over `(t, T]`, of shape
        `model.shape + (paths,) + shape(T)`. Once the hazard is infinite, as after a certain
        default, the count is the largest int64.
    jump_times
        The first `n` jumps after `t`, of shape `model.shape + (paths, n)`. A jump that has not come
        by the last horizon is `inf`. Jumps that come together have equal times.
    intensity
        The hazard rate per year at each horizon, of the shape of `hazard`. Risky dates add nothing
        to it. It is `None` if the hazard itself jumps at random, as in `CMY`, `Sato` and
        `LevyHazard`.

    Examples
    --------
    >>> paths = dsp.CIR(0.5, 0.02, 0.1, 0.05).simulate([1, 5], 10_000, seed=1)
    >>> paths.intensity.mean(axis=0).round(2)
    array([0.04, 0.02])
    """

    times: Floats
    hazard: Floats
    counts: Integers
    jump_times: Floats
    intensity: Floats | None = None

    def __repr__(self) -> str:
        *names, paths, n = self.jump_times.shape
        return (
            f"<Simulation of {paths:,} paths: names {tuple(names)}, times {self.times.shape}, "
            f"n = {n}>"
        )


def simulate(
    term: _core.hazards.Term,
    shape: Shape,
    T: ArrayLike,
    paths: int,
    *,
    seed: int,
    n: int,
    t: float,
    step: float | None,
    threads: int | None,
) -> Simulation:
    """`Model.simulate`, for the names of `term` arranged in `shape`."""
    t = checks.as_float("t", t, NON_NEGATIVE)
    times = checks.as_floats("T", T, copy=True)
    if not times.size:
        raise ValueError("T must hold at least one time")
    checks.require(times >= t, "T", times, f"at or after the valuation time t = {t}")
    paths = checks.as_paths(paths)
    seed = checks.as_seed(seed)
    n = checks.as_integer("n", n, 1, HIGHEST_ORDER)
    step = None if step is None else checks.as_float("step", step, POSITIVE)
    threads = checks.as_threads(threads)

    horizons, places = np.unique(times.reshape(-1), return_inverse=True)
    in_order = np.array_equal(horizons, times.reshape(-1))
    rows = (math.prod(shape), paths)
    width = n + 3 * horizons.size + (0 if in_order else 3 * times.size)
    require_memory(f"a simulation of {math.prod(rows):,} paths", 8 * math.prod(rows) * width)
    hazard = new_result((*rows, horizons.size))
    counts = new_result(hazard.shape).view(np.int64)
    jump_times = new_result((*rows, n))
    intensity = np.zeros(hazard.shape)  # its pages cost nothing until they are written
    has_intensity = _core.simulation.simulate(
        term, t, horizons, step, seed, threads, hazard, intensity, counts, jump_times
    )

    def arranged(values: NDArray[_Number]) -> NDArray[_Number]:
        ordered = values if in_order else values.take(places, axis=-1)
        return ordered.reshape(*shape, paths, *times.shape)

    return Simulation(
        times,
        arranged(hazard),
        arranged(counts),
        jump_times.reshape(*shape, paths, n),
        arranged(intensity) if has_intensity else None,
    )
