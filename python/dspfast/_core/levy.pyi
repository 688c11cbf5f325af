from collections.abc import Callable
from typing import TypeAlias

from .._base.arrays import Floats
from .hazards import Term

_Function: TypeAlias = Callable[[Floats], Floats]
_Transform: TypeAlias = Callable[[float, float, float, int], Floats]

SIZE_SCAN: tuple[float, float, float]

class Measure:
    def __init__(self, names: int, /) -> None: ...
    def add_tempered(self, C: Floats, M: Floats, Y: Floats, /) -> None: ...
    def add_atoms(self, sizes: Floats, rates: Floats, /) -> None: ...
    def add_density(
        self,
        density: _Function,
        lower: float,
        upper: float,
        breaks: Floats,
        open_below: bool,
        open_above: bool,
        poles: list[float],
        /,
    ) -> None: ...

class JumpRule:
    @staticmethod
    def steps(breaks: Floats, values: Floats, /) -> JumpRule: ...
    @staticmethod
    def ou(speed: Floats, /) -> JumpRule: ...
    @staticmethod
    def scale(scale: _Function, /) -> JumpRule: ...
    @staticmethod
    def sigma(sigma: Callable[[Floats, Floats], Floats], /) -> JumpRule: ...

def density_features(values: Floats, start: float, step: float, /) -> list[float]: ...
def integrate(
    measure: Measure,
    function: _Function,
    lower: Floats,
    upper: Floats,
    rtol: float,
    value: Floats,
    error: Floats,
    /,
) -> int: ...
def jumps(
    measure: Measure, rule: JumpRule, weight: Floats, rtol: float, always: bool, /
) -> Term: ...
def function_rate(label: str, rate: _Function, weight: Floats, rtol: float, /) -> Term: ...
def cumulant(
    coefficients: _Transform, slopes: _Transform, moments: _Transform, weight: Floats, /
) -> Term: ...
def tilted_moments(
    term: Term, horizons: Floats, t: Floats, order: int, threads: int, out: Floats, /
) -> None: ...
def coefficients(
    term: Term,
    horizons: Floats,
    t: Floats,
    order: int,
    threads: int,
    value: Floats,
    error: Floats,
    /,
) -> int: ...
