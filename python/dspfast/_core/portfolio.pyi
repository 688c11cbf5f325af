from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from .._base.arrays import Floats, Integers
from .._portfolio.counts import BurstSource
from .._portfolio.drawing import ScenarioBook
from .hazards import Term

PROBE_MEAN: int
PROBE_ORDER: int

def product(dense: Floats, sparse: Floats, /) -> Floats: ...
def composition(outer: Floats, inner: Floats, size: int, negligible: float, /) -> Floats: ...
def compound_poisson(rates: Floats, size: int, mass_left: float, /) -> Floats: ...
def evaluate_near_one(
    coefficients: Floats, offsets: NDArray[np.complex128], terms: Floats, threads: int, /
) -> NDArray[np.complex128]: ...
def sweep_noise(pmf: Floats, /) -> None: ...
def has_absolute_accuracy(term: Term, /) -> bool: ...
def burst_table(
    source: BurstSource, names: int, most_entries: int, /
) -> tuple[Floats, Integers, float]: ...
def own_jumps(
    source: BurstSource, units: Floats, most_points: int, threads: int, /
) -> tuple[Floats, float]: ...
def weigh_own_jumps(
    source: BurstSource, units: Floats, most_points: int, weight: Floats, threads: int, /
) -> Floats: ...
def draw_scenarios(
    book: ScenarioBook,
    counts: Floats,
    losses: Floats,
    threads: int,
    report: Callable[[float], None],
    /,
) -> None: ...
def sum_group_losses(
    book: ScenarioBook,
    paths: Integers,
    weights: Floats,
    other_weights: Floats,
    group_of_name: Integers,
    sums: Floats,
    /,
) -> None: ...
