from enum import IntEnum

from .._base.arrays import Floats, Integers
from .hazards import Term

class Quantity(IntEnum):
    survival = ...
    default_probability = ...
    density = ...
    pmf = ...
    logpmf = ...
    cumulants = ...
    moments = ...

def answer_batch(
    term: Term,
    quantity: Quantity,
    horizons: Floats,
    orders: Integers,
    t: Floats,
    count: Floats | None,
    hazard: Floats | None,
    alive: bool,
    threads: int,
    out: Floats,
    rows: Integers | None,
) -> None: ...
def answer_scalar(
    term: Term, quantity: Quantity, T: float, order: int, t: float, count: int, hazard: float, /
) -> float: ...
