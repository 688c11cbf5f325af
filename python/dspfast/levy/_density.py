"""A user's Levy density, and the scan that finds where its mass lies."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .. import _core
from .._base.arrays import Floats, Shape
from .._base.checks import NON_NEGATIVE, as_floats
from .._base.functions import CheckedFunction, call_on_nodes, require_callable
from ._measure import UP_TO_INFINITY, Measure

# All in log z. Between 1e-100 and 1e90 the density of any Levy measure is within float64.
_LOWEST, _HIGHEST = -230.0, 207.0
# Sizes from 1e-9 to 1e6 are scanned finely, the rest coarsely.
_FINE_FROM, _FINE_WIDTH = -21.0, 35.0
_FINE_STEP, _COARSE_STEP = 1 / 256, 1 / 4
_USUAL_BREAKS = np.array([-120, -64, -36, -21, -13, *range(-8, 9, 2), 13, 21, 36, 64, 120], float)

_VANISHED = 1e-300
_FADING = 1e-200


class Density(Measure):
    """The measure `function(z) dz` on `support`, which lies within `(0, inf)`.

    `function` takes and returns an array. Towards an end of the support it may follow a power law.
    """

    function: Callable[[Floats], ArrayLike]
    support: tuple[float, float]

    def __init__(
        self, function: Callable[[Floats], ArrayLike], support: ArrayLike = (0, math.inf)
    ) -> None:
        require_callable("function", function)
        ends = as_floats("support", support, UP_TO_INFINITY)
        if ends.shape != (2,) or ends[0] >= ends[1]:
            raise ValueError(f"support must be (lower, upper) with lower < upper, got {support!r}")
        super().__init__(function=function, support=tuple(ends.tolist()))

    def _add_to(self, description: _core.levy.Measure, shape: Shape) -> None:
        density = CheckedFunction("the density", self.function, ("z",))
        lower, upper = self.support
        mesh = _scan(density, lower, upper)
        description.add_density(density, lower, upper, *mesh, _poles(density, lower, upper))


class _Mesh(NamedTuple):
    """The core's `SizeMesh`."""

    breaks: Floats
    open_below: bool
    open_above: bool


def _scan(density: CheckedFunction, lower: float, upper: float) -> _Mesh:
    """First panels that miss no peak of the density, and stop where it has vanished."""
    u, fine = _grid(lower, upper)
    z = np.clip(np.exp(u), math.nextafter(lower, upper), math.nextafter(upper, lower))
    values = call_on_nodes(density.name, density.function, z.copy())
    alive = np.flatnonzero(values > _VANISHED)
    first, last = (alive[0], alive[-1]) if alive.size else (0, u.size - 1)

    # Where it has long vanished, a formula like z**5 * exp(-z) may come to inf * 0.
    faulty = ~NON_NEGATIVE.contains(values)
    for outside in (slice(max(first - 1, 0)), slice(last + 2, None)):
        faulty[outside] &= ~np.isnan(values[outside])
    if faulty.any():
        density.refuse(faulty, values, z)
    if not alive.size:
        return _Mesh(np.empty(0), open_below=False, open_above=False)

    def end(index: int, outwards: int, bounded: bool) -> tuple[float, bool]:
        if not 0 <= index + outwards < u.size:
            return (outwards * math.inf, False) if bounded else (u[index], True)
        return (u[index], True) if values[index] < _FADING else (u[index + outwards], False)

    start, open_below = end(first, -1, lower > 0)
    stop, open_above = end(last, 1, upper < math.inf)
    inner = np.union1d(_USUAL_BREAKS, _features(u[fine], values[fine]))
    inner = inner[(inner > start) & (inner < stop)]
    return _Mesh(np.concatenate([[start], inner, [stop]]), open_below, open_above)


def _poles(density: CheckedFunction, lower: float, upper: float) -> list[float]:
    """The finite ends of the support towards which the density grows without bound."""
    poles = []
    for end, other in [(lower, upper), (upper, lower)]:
        if 0 < end < math.inf:
            gap = math.copysign(min(1e-9 * end, (upper - lower) / 2), other - end)
            z = np.array([math.nextafter(end, other), end + gap])
            nearest, near = call_on_nodes(density.name, density.function, z)
            if nearest > 1.1 * near:
                poles.append(end)
    return poles


def _grid(lower: float, upper: float) -> tuple[Floats, slice]:
    """The values of log z to look at, and which of them are finely and evenly spaced."""
    start = math.log(lower) if lower > 0 else min(_LOWEST, math.log(upper) - _FINE_WIDTH)
    stop = math.log(upper) if upper < math.inf else max(_HIGHEST, start + _FINE_WIDTH)
    fine_start = max(start, min(_FINE_FROM, stop - _FINE_WIDTH))
    fine_stop = min(stop, fine_start + _FINE_WIDTH)
    below = np.arange(start, fine_start, _COARSE_STEP)
    fine = np.linspace(fine_start, fine_stop, max(int((fine_stop - fine_start) / _FINE_STEP), 2048))
    above = np.arange(stop, fine_stop, -_COARSE_STEP)[::-1]
    return np.concatenate([below, fine, above]), slice(below.size, below.size + fine.size)


def _features(u: Floats, values: Floats) -> Floats:
    """Where the logarithm of the density bends sharply: the tops and feet of narrow peaks.

    The rule looks at both ends of a panel, so it cannot miss what lies at a break.
    """
    logs = np.log(np.fmax(values, _VANISHED))
    bend = np.abs(np.diff(logs, 2))
    is_top = (logs[2:-2] > logs[1:-3]) & (logs[2:-2] >= logs[3:-1])
    # The margin keeps rounding from finding features in the even bend of a log-normal.
    is_foot = (bend[1:-1] > 1.001 * bend[:-2]) & (bend[1:-1] >= bend[2:])
    return u[2:-2][(is_top | is_foot) & (bend[1:-1] > 1e-4)]
