"""The loss of independent names that are each lost at most once: a product of binomials.

Adding one name after another costs the width of the whole law for each. Multiplying the laws of
two halves costs that only a few times.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .. import _core
from .._base.arrays import Floats
from .compound import MOST_DIRECT_WORK
from .fourier import Circle
from .lattice import MOST_WORKING_POINTS

# Names are added one by one while their number times their exposure is below this.
_LEAF_WORK = 2**19
# A transform costs about as much as a direct product with this many terms.
_TERMS_PER_TRANSFORM = 400
# The mass that a product by transform may leave out, far below its noise.
_TRANSFORM_TOLERANCE = 1e-22


@dataclass(frozen=True)
class Names:
    survival: Floats
    default: Floats
    steps: Floats

    def __getitem__(self, part: slice) -> "Names":
        return Names(self.survival[part], self.default[part], self.steps[part])


def likely_range(names: Names, tolerance: float) -> range:
    """The losses outside which at most `tolerance` lies on each side, by Bernstein's inequality."""
    largest = np.ceil(names.steps)
    mean = (names.default * names.steps).sum()
    rounding = (largest - names.steps) * (names.steps - np.floor(names.steps))
    variance = (names.default * (names.survival * names.steps**2 + rounding)).sum()
    depth = -math.log(tolerance)
    skew = depth * largest.max(initial=0) / 3
    reach = skew + math.sqrt(skew**2 + 2 * depth * variance)
    return range(max(math.floor(mean - reach), 0), math.floor(min(mean + reach, largest.sum())) + 1)


class _Stretch(NamedTuple):
    """A law that is negligible below `start`, and has the mass `beyond` off the lattice."""

    start: int
    pmf: Floats
    beyond: float


def independent_law(names: Names, negligible: float) -> Floats:
    """The chances of 0, 1, 2, ..., and last that of all larger losses."""
    width = len(likely_range(names, negligible))
    direct = min(width**2 / 2, width * names.steps.size * 8) <= MOST_DIRECT_WORK / 2
    start, pmf, beyond = _law(names, negligible, direct)
    return np.concatenate([np.zeros(start), pmf * ((1 - beyond) / (pmf.sum() or 1)), [beyond]])


def _law(names: Names, negligible: float, direct: bool) -> _Stretch:
    size = names.steps.size
    if size <= 4 or size * np.ceil(names.steps).sum() <= _LEAF_WORK:
        return _one_by_one(names, negligible)
    halves = (
        _law(names[: size // 2], negligible, direct),
        _law(names[size // 2 :], negligible, direct),
    )
    sparse, dense = sorted(halves, key=lambda half: int(np.count_nonzero(half.pmf)))
    terms = np.count_nonzero(sparse.pmf)
    start = sparse.start + dense.start
    beyond = sparse.beyond + dense.beyond - sparse.beyond * dense.beyond
    if terms <= _TERMS_PER_TRANSFORM or (direct and terms * dense.pmf.size <= MOST_DIRECT_WORK):
        return _trimmed(start, _core.portfolio.product(dense.pmf, sparse.pmf), beyond, negligible)
    points = sparse.pmf.size + dense.pmf.size - 1
    circle = Circle(points)
    pmf = circle.probabilities(circle.spectrum(sparse.pmf) * circle.spectrum(dense.pmf))[:points]
    likely = likely_range(names, _TRANSFORM_TOLERANCE)
    first = max(likely.start, start)
    return _trimmed(first, pmf[first - start : likely.stop - start], beyond, negligible)


def _one_by_one(names: Names, negligible: float) -> _Stretch:
    points = min(likely_range(names, negligible).stop, MOST_WORKING_POINTS)
    no_loadings, no_factor = np.zeros(names.steps.size), np.ones(1)
    law = _core.portfolio.first_event_law(
        names.survival, names.default, names.steps, no_loadings, no_factor, points, negligible, 1
    )
    return _trimmed(0, law[:-1], float(law[-1]), negligible)


def _trimmed(start: int, pmf: Floats, beyond: float, negligible: float) -> _Stretch:
    room = max(MOST_WORKING_POINTS - start, 0)
    kept = np.flatnonzero(pmf[:room] >= negligible)
    if not kept.size:
        return _Stretch(0, np.zeros(1), 1.0)
    return _Stretch(start + int(kept[0]), pmf[kept[0] : kept[-1] + 1], beyond + pmf[room:].sum())
