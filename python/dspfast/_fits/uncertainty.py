"""Standard errors, and which parameters the counts cannot identify."""

from __future__ import annotations

import numpy as np

from .._base.arrays import Floats
from .._numerics.likelihood import Likelihood, Maximum
from .space import Space

# A parameter is not identified if its standard error is this many times its value, and as many
# times an ordinary one. Its 95% interval then spans five powers of ten.
_HOPELESS = 3
# A flat axis counts as a thousand scales long. At its true length, the rounding of its direction
# would pass its error on to parameters that have no part in it.
_LEAST_CURVATURE = 1e-6
# The likelihood-ratio test does not reject, at 5%, a point this far below the maximum.
_AS_GOOD = 1.92


def _errors(space: Space, points: Floats, information: Floats) -> Floats:
    """Of `value**power` at each of `points`, and infinite where that is hopeless."""
    slopes = np.exp(points)
    scales = np.maximum(slopes, space.ordinary**space.power)
    stretch = (scales / slopes)[..., None]
    curvatures, axes = np.linalg.eigh(stretch * information * stretch.swapaxes(-1, -2))
    relative = np.sqrt((axes**2 / np.maximum(curvatures, _LEAST_CURVATURE)[..., None, :]).sum(-1))
    return np.where(relative > _HOPELESS * space.power, np.inf, relative * scales)


def standard_errors(space: Space, likelihood: Likelihood, best: Maximum) -> Floats:
    information = likelihood.information(best.point)
    errors = _errors(space, best.point, information)
    if (np.isinf(errors) & (information.diagonal() != 0)).any():
        # The maximum is on a ridge, and often at its end, where some parameters look firm only
        # because others have lost their effect. They must be firm along all that was seen of it.
        near = best.trail.values > best.value - _AS_GOOD
        along = _errors(space, best.trail.points[near], best.trail.outer[near])
        errors[np.isinf(along).any(axis=0)] = np.inf
    # A bound that cuts a ridge short hides how far it goes on, so there an error as large as the
    # value is already hopeless, and so are those of the others that move along the ridge. A value
    # near 0 is always below its error, and keeps the usual test.
    sizes = np.exp(best.point)
    loose = (errors > space.power * sizes) & (sizes >= space.ordinary**space.power)
    if (loose & ((best.point == likelihood.lower) | (best.point == likelihood.upper))).any():
        errors[loose] = np.inf
    # The delta method, except near 0, where a root's slope would overstate the root of the error.
    slopes = space.power * space.values(best.point) ** (space.power - 1)
    return np.asarray(np.minimum(errors / slopes.clip(1e-100), errors ** (1 / space.power)))
