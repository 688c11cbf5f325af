from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from .._base.arrays import Floats, Integers

def integrals(function: Callable[[Floats], Floats], edges: Floats, name: str, /) -> Floats: ...
def simulate(
    *,
    nodes: Floats,
    date_cells: Integers,
    factors: int,
    forward: Floats,
    premium: Floats,
    forward_vol: Floats,
    premium_vol: Floats,
    news: Floats,
    news_term: bool,
    forward_convexity: bool,
    premium_convexity: bool,
    times: Integers,
    maturities: Integers,
    given: Floats,
    short_rate_given: bool,
    lowest_recovery: float,
    highest_recovery: float,
    draws_events: bool,
    seed: int,
    threads: int,
    prices: Floats,
    discount: Floats,
    remaining: Floats,
    default_time: Floats,
    admissible: NDArray[np.bool_],
) -> NDArray[np.uint8]: ...
