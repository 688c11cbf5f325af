"""Hazard paths and jump times."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from .. import _core
from .._base import checks
from .._base.arrays import Floats, Integers, Shape
from .._base.checks import NON_NEGATIVE, POSITIVE
from .._base.limits import HIGHEST_ORDER, new_result, require_memory
from .._base.seeds import as_paths, as_seed


@dataclass(frozen=True, eq=False, repr=False)
class Simulation:
    """Paths of a model, from the valuation time `t` on. Names are independent of each other.

    times
        The horizons `T`, as they were given.
    hazard, counts
        The hazard gained and the number of jumps over `(t, T]`, of shape
        `model.shape + (paths,) + shape(T)`.
    jump_times
        The first `n` jumps after `t`, of shape `model.shape + (paths, n)`. A jump that has not come
        by the last horizon is `inf`. Jumps that come together have equal times.
    """

    times: Floats
    hazard: Floats
    counts: Integers
    jump_times: Floats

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
    paths = as_paths(paths)
    seed = as_seed(seed)
    n = checks.as_integer("n", n, 1, HIGHEST_ORDER)
    step = None if step is None else checks.as_float("step", step, POSITIVE)
    threads = checks.as_threads(threads)

    horizons, places = np.unique(times.reshape(-1), return_inverse=True)
    in_order = np.array_equal(horizons, times.reshape(-1))
    rows = (math.prod(shape), paths)
    width = n + 2 * horizons.size + (0 if in_order else 2 * times.size)
    require_memory(f"a simulation of {math.prod(rows):,} paths", 8 * math.prod(rows) * width)
    hazard = new_result((*rows, horizons.size))
    counts = new_result(hazard.shape).view(np.int64)
    jump_times = new_result((*rows, n))
    _core.simulation.simulate(term, t, horizons, step, seed, threads, hazard, counts, jump_times)

    if not in_order:
        hazard, counts = hazard.take(places, axis=-1), counts.take(places, axis=-1)
    return Simulation(
        times,
        hazard.reshape(*shape, paths, *times.shape),
        counts.reshape(*shape, paths, *times.shape),
        jump_times.reshape(*shape, paths, n),
    )
