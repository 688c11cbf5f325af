from .._base.arrays import Floats, Integers
from .hazards import Term

def simulate(
    term: Term,
    t: float,
    horizons: Floats,
    step: float | None,
    seed: int,
    threads: int,
    hazard: Floats,
    intensity: Floats,
    counts: Integers,
    jump_times: Floats,
    /,
) -> bool: ...
