"""A user's Levy density, and the scan that finds where its mass lies."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _core
from .._base.arrays import Floats, Shape
from .._base.checks import NON_NEGATIVE, as_floats
from .._base.functions import CheckedFunction, call_on_nodes, require_callable
from ._measure import UP_TO_INFINITY, Measure

# All in log z. Between 1e-100 and 1e90 the density of any Levy measure is within float64.
_LOWEST, _HIGHEST = -230.0, 207.0
# Sizes from 1e-9 to 1e12 are scanned finely, the rest coarsely.
_FINE_FROM, _FINE_TO, _FINE_STEP = _core.levy.SIZE_SCAN
_FINE_WIDTH = _FINE_TO - _FINE_FROM
_COARSE_STEP = 1 / 4
_FEWEST_FINE_POINTS = 2048
_USUAL_BREAKS = np.array([-120, -64, -36, -21, -13, *range(-8, 9, 2), 13, 21, 36, 64, 120], float)

_VANISHED = 1e-300
_FADING = 1e-200


class Density(Measure):
    """Jumps with a density of yours, which all names share.

    Parameters
    ----------
    function : callable
        `function(z) dz` jumps a year have a size near `z`. It takes and returns an array, and may
        follow a power law towards either end of the support.
    support : (float, float), default (0, inf)
        The density is 0 outside it.

    Examples
    --------
    >>> pareto = dsp.levy.Density(lambda z: 2 * z**-3, support=(1, np.inf))
    >>> round(dsp.LevyHazard(pareto, sigma=0.01).count_mean(5), 9)
    0.1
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


def _scan(density: CheckedFunction, lower: float, upper: float) -> tuple[Floats, bool, bool]:
    """First panels that miss no peak of the density, and stop where it has vanished.

    They are the core's `SizeMesh`: the breaks, and whether it is open below and above.
    """
    u, is_fine = _grid(lower, upper)
    stated = np.log([size for size in density.sizes if lower < size < upper])
    between = (stated[1:] + stated[:-1]) / 2
    places = np.searchsorted(u, between)
    u, is_fine = np.insert(u, places, between), np.insert(is_fine, places, False)
    z = np.clip(np.exp(u), math.nextafter(lower, upper), math.nextafter(upper, lower))
    values = call_on_nodes(density.name, density.function, z)
    alive = np.flatnonzero(values > _VANISHED)
    first, last = (alive[0], alive[-1]) if alive.size else (0, u.size - 1)

    # Where it has long vanished, a formula like z**5 * exp(-z) may come to inf * 0.
    faulty = ~NON_NEGATIVE.contains(values)
    for outside in (slice(max(first - 1, 0)), slice(last + 2, None)):
        faulty[outside] &= ~np.isnan(values[outside])
    if faulty.any():
        density.refuse(faulty, values, z)
    if not alive.size:
        raise ValueError(
            f"the density is 0 at all {z.size:,} sizes tried, from {z[0]:.3g} to {z[-1]:.3g}. If "
            "its mass lies in a narrow range, give that as support, or state its ends with "
            "Piecewise"
        )

    def end(index: int, outwards: int, bounded: bool) -> tuple[float, bool]:
        if not 0 <= index + outwards < u.size:
            return (outwards * math.inf, False) if bounded else (u[index], True)
        return (u[index], True) if values[index] < _FADING else (u[index + outwards], False)

    start, open_below = end(first, -1, lower > 0)
    stop, open_above = end(last, 1, upper < math.inf)
    even, heights = u[is_fine], np.where(values > _VANISHED, values, 0)[is_fine]
    step = (even[-1] - even[0]) / (even.size - 1)
    features = _core.levy.density_features(heights, even[0], step)
    inner = np.unique(np.concatenate([_USUAL_BREAKS, features, stated]))
    inner = inner[(inner > start) & (inner < stop)]
    return np.concatenate([[start], inner, [stop]]), open_below, open_above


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


def _grid(lower: float, upper: float) -> tuple[Floats, NDArray[np.bool_]]:
    """The values of log z to look at, and which of them are finely and evenly spaced."""
    start = math.log(lower) if lower > 0 else min(_LOWEST, math.log(upper) - _FINE_WIDTH)
    stop = math.log(upper) if upper < math.inf else max(_HIGHEST, start + _FINE_WIDTH)
    fine_start = max(start, min(_FINE_FROM, stop - _FINE_WIDTH))
    fine_stop = min(stop, fine_start + _FINE_WIDTH)
    below = np.arange(start, fine_start, _COARSE_STEP)
    points = max(math.ceil((fine_stop - fine_start) / _FINE_STEP) + 1, _FEWEST_FINE_POINTS)
    fine = np.linspace(fine_start, fine_stop, points)
    above = np.arange(stop, fine_stop, -_COARSE_STEP)[::-1]
    is_fine = np.repeat([False, True, False], [below.size, fine.size, above.size])
    return np.concatenate([below, fine, above]), is_fine
