from collections.abc import Callable, Sequence
from typing import TypeAlias

from .._base.arrays import Floats
from .._portfolio.first_events import LatticeBook
from .hazards import Term
from .prices import Contracts

Window: TypeAlias = tuple[int, Floats, float]

class OutOfReachError(Exception): ...
class LatticeTooLongError(Exception): ...

def law(
    book: LatticeBook, T: float, points: int, threads: int, report: Callable[[float], None], /
) -> tuple[Window, float, list[Window]]: ...
def weighted_losses(
    book: LatticeBook,
    T: float,
    points: int,
    weight: Floats,
    sectors: Sequence[Window],
    threads: int,
    report: Callable[[float], None],
    /,
) -> Floats: ...
def tranche_legs(
    book: LatticeBook,
    hazards: Sequence[tuple[Term, Floats]],
    attachments: Floats,
    detachments: Floats,
    relative: bool,
    tolerance: float,
    contracts: Contracts,
    threads: int,
    protection: Floats,
    annuity: Floats,
    /,
) -> None: ...
