"""The intensity of a firm whose down jumps have any Levy measure."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from .. import _core
from .._base.arrays import Answer, float_if_scalar, rows
from .._base.checks import NON_NEGATIVE, TOLERANCE, as_float, as_floats, as_threads, common_shape
from .._base.limits import new_result
from ..levy._measure import Measure, as_measure


def intensity(
    measure: Measure,
    distance: ArrayLike = 0,
    *,
    drift: ArrayLike = 0,
    rtol: float = 1e-10,
    threads: int | None = None,
) -> Answer:
    """The default intensity of a firm whose log value has any down jumps, per year.

    Parameters
    ----------
    measure : dsp.levy.Measure
        Of the sizes of the down jumps. Up jumps play no part.
    distance : array_like
        The log of the firm's value over its lowest value so far. Its axes follow the names'.
    drift : array_like
        Per year, for each name. It matters only where it is negative and the distance is 0.
    rtol, threads
        As for `Model.survival`.

    Examples
    --------
    >>> dsp.structural.intensity(dsp.levy.InverseGaussian(0.3, 4), [0, 0.1]).round(4)
    array([0.0728, 0.0057])
    """
    down = as_measure("measure", measure)
    distances = as_floats("distance", distance, NON_NEGATIVE)
    creep = np.maximum(-as_floats("drift", drift), 0)
    names = common_shape({"measure": down.shape, "drift": creep.shape})
    result = new_result(names + distances.shape)
    _core.structural.jump_intensities(
        down._described(names),
        rows(distances.reshape(-1), names),
        as_float("rtol", rtol, TOLERANCE),
        result,
        as_threads(threads),
    )
    result += np.multiply.outer(creep, distances == 0)
    return float_if_scalar(result)
