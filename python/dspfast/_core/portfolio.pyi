import numpy as np
from numpy.typing import NDArray

from .._base.arrays import Floats, Integers
from .hazards import Term

def product(dense: Floats, sparse: Floats, /) -> Floats: ...
def composition(outer: Floats, inner: Floats, size: int, negligible: float, /) -> Floats: ...
def compound_poisson(rates: Floats, size: int, mass_left: float, /) -> Floats: ...
def evaluate_near_one(
    coefficients: Floats, offsets: NDArray[np.complex128], terms: Floats, threads: int, /
) -> NDArray[np.complex128]: ...
def sweep_noise(pmf: Floats, /) -> None: ...
def has_absolute_accuracy(term: Term, /) -> bool: ...
def burst_table(
    term: Term, names: int, T: float, negligible: float, most_entries: int, /
) -> tuple[Floats, Integers, float]: ...
def own_jumps(
    term: Term, steps: Floats, T: float, most_points: int, most_beyond: float, threads: int, /
) -> tuple[Floats, float]: ...
def weigh_own_jumps(
    term: Term, steps: Floats, T: float, most_points: int, weight: Floats, threads: int, /
) -> Floats: ...
def first_event_law(
    survival: Floats,
    default_probability: Floats,
    steps: Floats,
    loadings: Floats,
    factor_pmf: Floats,
    points: int,
    negligible: float,
    threads: int,
    /,
) -> Floats: ...
def draw_scenarios(
    exposure: Floats,
    own_rates: Floats,
    own_names: Integers,
    own_sizes: Integers,
    factors: list[tuple[Floats, Floats]],
    first_only: bool,
    seed: int,
    threads: int,
    counts: Floats,
    losses: Floats,
    /,
) -> None: ...
