from enum import IntEnum

from .._base.arrays import Floats
from .hazards import Term
from .levy import Measure

class Jumps(IntEnum):
    exponential = ...
    gamma = ...

class Output(IntEnum):
    survival = ...
    default_probability = ...
    spread = ...
    error = ...

class Processes:
    def __init__(self, jumps: Jumps, parameters: tuple[Floats, ...], /) -> None: ...

def answer(
    processes: Processes,
    horizons: Floats,
    distances: Floats,
    output: Output,
    out: Floats,
    threads: int,
    /,
) -> None: ...
def intensities(processes: Processes, distances: Floats, out: Floats, threads: int, /) -> None: ...
def jump_intensities(
    measure: Measure, distances: Floats, rtol: float, out: Floats, threads: int, /
) -> None: ...
def simulate(
    processes: Processes,
    start: Floats,
    times: Floats,
    paths: int,
    seed: int,
    value: Floats,
    minimum: Floats,
    distance: Floats,
    barrier: Floats,
    threads: int,
    /,
) -> None: ...
def term(processes: Processes, distance: Floats, /) -> Term: ...
