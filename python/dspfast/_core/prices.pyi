from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from .._base.arrays import Floats
from .hazards import Term

barrier_noise: float

class Contracts:
    def __init__(
        self, maturities: Floats, frequency: int, breaks: Floats, rates: Floats, /
    ) -> None: ...

class Quotes:
    def __init__(
        self,
        contracts: Contracts,
        spreads: Floats,
        upfronts: Floats,
        recovery: Floats,
        factors: Term | None,
        /,
    ) -> None: ...

def legs(
    term: Term,
    contracts: Contracts,
    t: Floats,
    orders: Floats,
    noise: float,
    threads: int,
    protection: Floats,
    annuity: Floats | None,
    /,
) -> None: ...
def payments(
    term: Term,
    contracts: Contracts,
    t: Floats,
    orders: Floats,
    kept: Floats | None,
    threads: int,
    principal: Floats,
    coupons: Floats | None,
    /,
) -> None: ...
def bootstrap(quotes: Quotes, threads: int, hazards: Floats, limits: Floats, /) -> None: ...
def calibrate(
    model: str,
    quotes: Quotes,
    weights: Floats,
    free: list[tuple[int, float, float, float, int]],
    starts: Floats,
    threads: int,
    fitted: Floats,
    /,
) -> NDArray[np.bool_]: ...
def fit_costly(
    residuals: Callable[[list[float]], list[float]],
    free: list[tuple[int, float, float, float, int]],
    starts: Floats,
    threads: int,
    fitted: Floats,
    /,
) -> bool: ...
