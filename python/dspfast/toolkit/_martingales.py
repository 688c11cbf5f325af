"""Martingales along simulated paths: the compensated default, and the density of a new measure."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from .._base import checks
from .._base.arrays import Answer, Floats, float_if_scalar
from .._base.checks import NON_NEGATIVE, as_floats, require
from .._base.limits import HIGHEST_ORDER
from .._models import Poisson
from .._simulation import Simulation


def compensator(simulation: Simulation, n: int = 1) -> Floats:
    """The compensator of the default indicator `simulation.counts >= n`, in the same shape.

    Each step adds the chance that the n-th jump falls in it, given the count at its start and the
    hazard that it gains. The indicator less this is an exact martingale on the simulation's times,
    however far apart they are and whatever jumps the hazard has.

    Parameters
    ----------
    simulation : Simulation
        Paths on one increasing list of times.
    n : int
        Which jump is the default.

    Examples
    --------
    >>> paths = dsp.Poisson(0.1).simulate([1, 2], paths=1000, seed=1)
    >>> print(dsp.toolkit.compensator(paths)[0, 0].round(4))
    0.0952
    """
    _require_simulation(simulation)
    order = checks.as_integer("n", n, 1, HIGHEST_ORDER)
    times = simulation.times
    if times.ndim != 1 or (np.diff(times) < 0).any():
        raise ValueError(f"the simulation's times must be one increasing list, got {times}")
    gains = np.diff(simulation.hazard, prepend=0)
    before = simulation.counts - np.diff(simulation.counts, prepend=0)
    alive = before < order
    chances = np.zeros(gains.shape)
    chances[alive] = Poisson(gains[alive]).default_probability(1.0, order, count=before[alive])
    return np.cumsum(chances, axis=-1)


@dataclass(frozen=True, eq=False)
class MartingaleTest:
    """The `mean` over paths at each time and its `standard_error`, and a `p_value` for each name.

    The p-value is that of the largest mean, in standard errors, times the number of times.

    Examples
    --------
    >>> dsp.toolkit.martingale_test([[0], [1]], [[0.5], [0.5]])
    MartingaleTest(mean=array([0.]), standard_error=array([0.5]), p_value=1.0)
    """

    mean: Floats
    standard_error: Floats
    p_value: Answer


def martingale_test(
    defaulted: ArrayLike, compensator: ArrayLike, weights: ArrayLike = 1
) -> MartingaleTest:
    """Test whether `defaulted - compensator` has mean 0 at every time.

    Parameters
    ----------
    defaulted, compensator : array_like
        Of shape `(..., paths, times)`. Both start from 0.
    weights : array_like
        Multiply the steps, and must be known before each. A martingale keeps its mean of 0, so
        weights that depend on the path put the compensator to a harder test.

    Examples
    --------
    >>> paths = dsp.Poisson(0.1).simulate([1, 2], paths=20_000, seed=1)
    >>> too_high = 1.2 * dsp.toolkit.compensator(paths)
    >>> dsp.toolkit.martingale_test(paths.counts >= 1, too_high).p_value < 1e-6
    True
    """
    flags = np.asarray(defaulted)
    indicator = as_floats("defaulted", flags.astype(float) if flags.dtype == bool else defaulted)
    expected = as_floats("compensator", compensator, NON_NEGATIVE)
    shape = indicator.shape
    if expected.shape != shape or len(shape) < 2 or shape[-2] < 2 or shape[-1] < 1:
        raise ValueError(
            "defaulted and compensator must have one shape (..., paths, times), with two or more "
            f"paths, got {shape} and {expected.shape}"
        )
    factors = as_floats("weights", weights)
    if checks.common_shape({"defaulted": shape, "weights": factors.shape}) != shape:
        raise ValueError(f"weights has shape {factors.shape}, but defaulted has shape {shape}")
    events, chances = np.diff(indicator, prepend=0), np.diff(expected, prepend=0)
    is_indicator = (events >= 0) & ((indicator == 0) | (indicator == 1))
    require(is_indicator, "defaulted", indicator, "0 until the default and 1 from then on")

    martingale = np.cumsum(factors * (events - chances), axis=-1)
    # A sample with too few defaults also has too little variance, so the variance that the
    # compensator itself predicts serves as a floor.
    predicted = np.cumsum((factors**2 * chances * (1 - chances)).mean(axis=-2), axis=-1)
    variance = np.maximum(martingale.var(axis=-2, ddof=1), np.maximum(predicted, 0))
    mean, standard_error = martingale.mean(axis=-2), np.sqrt(variance / shape[-2])
    with np.errstate(divide="ignore"):
        scores = np.abs(mean) / np.where(mean == 0, 1, standard_error)
    tail = np.vectorize(math.erfc, otypes=[float])(scores.max(axis=-1) / math.sqrt(2))
    p_value = float_if_scalar(np.asarray(np.minimum(shape[-1] * tail, 1)))
    return MartingaleTest(mean, standard_error, p_value)


def likelihood_ratio(simulation: Simulation, weight: ArrayLike) -> Floats:
    """The density `weight**N exp((1 - weight) hazard)` at each time of each path.

    Parameters
    ----------
    simulation : Simulation
        Paths of some `model`.
    weight : array_like
        One value, or one a name. Under the new measure the model is `weight * model`.

    Examples
    --------
    >>> paths = dsp.Poisson(0.1).simulate(1, paths=20_000, seed=1)
    >>> print(dsp.toolkit.likelihood_ratio(paths, weight=2).mean().round(1))
    1.0
    """
    _require_simulation(simulation)
    names = simulation.jump_times.shape[:-2]
    factor = checks.as_per_name("weight", weight, NON_NEGATIVE, names)
    factor = factor.reshape(factor.shape + (1,) * (1 + simulation.times.ndim))
    with np.errstate(divide="ignore", over="ignore"):
        per_jump = np.log(np.where(simulation.counts == 0, 1, factor))
        ratio: Floats = np.exp(simulation.counts * per_jump + (1 - factor) * simulation.hazard)
    if not np.isfinite(ratio).all():
        place = checks.first_entry(~np.isfinite(ratio))[1]
        raise OverflowError(f"the likelihood ratio{place} exceeds the range of float64")
    return ratio


def _require_simulation(simulation: object) -> None:
    if not isinstance(simulation, Simulation):
        raise ValueError(
            "simulation must be what a hazard model's simulate returns, "
            f"got a {type(simulation).__name__}"
        )
