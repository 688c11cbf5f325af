from typing import ClassVar

from .._base.arrays import Floats, Integers
from .hazards import Term

class Quantity:
    survival: ClassVar[Quantity]
    default_probability: ClassVar[Quantity]
    density: ClassVar[Quantity]
    pmf: ClassVar[Quantity]
    logpmf: ClassVar[Quantity]
    cumulants: ClassVar[Quantity]
    moments: ClassVar[Quantity]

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
    term: Term, quantity: Quantity, T: float, order: int, t: float, count: int, hazard: float
) -> float: ...
