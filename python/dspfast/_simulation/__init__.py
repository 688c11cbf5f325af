"""Hazard paths and jump times."""

from typing import Any

from numpy.typing import ArrayLike

from .. import _core
from .._base.arrays import Shape

Simulation = Any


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
    raise NotImplementedError
