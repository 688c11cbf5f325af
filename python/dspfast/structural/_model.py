"""The questions that every hidden-barrier model answers."""

from __future__ import annotations

import math
from typing import ClassVar, Self, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from .. import _core
from .._base import checks
from .._base.arrays import Answer, Floats, Shape, column, float_if_scalar, rows
from .._base.batch import Batch
from .._base.checks import NON_NEGATIVE, POSITIVE, as_floats, as_paths, as_seed, as_threads
from .._base.limits import new_result, require_memory
from ._paths import Paths, SimulatedPaths

Jumps: TypeAlias = _core.structural.Jumps
Output: TypeAlias = _core.structural.Output

# The activity and the decay of the jumps in one direction; see cpp/structural/process.hpp.
Side: TypeAlias = tuple[Floats | float, Floats | float]


class HiddenBarrier(Batch):
    """A firm, or an array of them, whose log value is a drift plus jumps.

    It defaults when its value first falls to a barrier that nobody sees, and that is uniform
    between 0 and the lowest value so far. Its state is the `distance`, the log of its value over
    that lowest value: 0 unless set with `at`.

    Examples
    --------
    >>> firm = dsp.structural.VarianceGamma(drift=-0.02, nu=0.1, sigma=0.15, theta=0.01)
    >>> firm.at([0, 0.0585]).survival(1).round(4)
    array([0.9028, 0.9432])
    """

    drift: Floats
    distance: Floats

    _jumps: ClassVar[Jumps]

    def at(self, distance: ArrayLike) -> Self:
        """The same process at another distance, which may hold one value a name."""
        checked = as_floats("distance", distance, NON_NEGATIVE, copy=True)
        return self._from_fields({**self._fields, "distance": checked})

    def intensity(self, distance: ArrayLike | None = None, *, threads: int | None = None) -> Answer:
        """The default intensity. At a distance of exactly 0 a negative drift adds to it."""
        distances, distance_shape = self._distances(distance)
        result = self._intensities(self.shape, distances, self.shape + distance_shape, threads)
        return float_if_scalar(result)

    def survival(
        self, h: ArrayLike, distance: ArrayLike | None = None, *, threads: int | None = None
    ) -> Answer:
        """The chance of no default within `h`, to an absolute error of 1e-7 or less.

        Parameters
        ----------
        h : array_like
            Horizons in years from now.
        distance : array_like, optional
            Distances at which to ask of every name. By default each is at its own.
        threads : int, optional
            As for `Model.survival`.

        Returns
        -------
        ndarray or float
            Of shape `model.shape + shape(h) + shape(distance)`, as for the other questions.
        """
        return self._ask(Output.survival, h, distance, threads)

    def default_probability(
        self, h: ArrayLike, distance: ArrayLike | None = None, *, threads: int | None = None
    ) -> Answer:
        """`1 - survival`, with the same absolute error."""
        return self._ask(Output.default_probability, h, distance, threads)

    def spread(
        self, h: ArrayLike, distance: ArrayLike | None = None, *, threads: int | None = None
    ) -> Answer:
        """`-log(survival) / h`, the yield spread with no recovery. At `h = 0`, the intensity."""
        return self._ask(Output.spread, h, distance, threads)

    def survival_error(
        self, h: ArrayLike, distance: ArrayLike | None = None, *, threads: int | None = None
    ) -> Answer:
        """An estimate from above of the absolute error of `survival`.

        Where it exceeds 1e-7, the other questions raise `ConvergenceError`.
        """
        return self._ask(Output.error, h, distance, threads)

    def along(self, values: ArrayLike, *, threads: int | None = None) -> Paths:
        """The running minimum, distance and intensity along a history of the firm's value.

        `values` are positive levels, not logarithms, with time along the last axis. The other axes
        broadcast with the names. The first value is at the model's `distance`, and a low between
        two observations is not seen.
        """
        levels = as_floats("values", values, POSITIVE, copy=True)
        if levels.ndim == 0 or levels.shape[-1] == 0:
            raise ValueError(f"values must hold one or more times, got shape {levels.shape}")
        names = checks.common_shape({"the model": self.shape, "values[..., 0]": levels.shape[:-1]})
        shape = (*names, levels.shape[-1])
        require_memory(f"histories of shape {shape}", 6 * 8 * math.prod(shape))
        levels = np.broadcast_to(levels, shape)
        start = np.asarray(self.distance)[..., np.newaxis]
        lowest = np.minimum.accumulate(levels, axis=-1)
        minimum = np.minimum(lowest, levels[..., :1] * np.exp(-start))
        distance = np.maximum(
            _log_ratio(levels, lowest), start + _log_ratio(levels, levels[..., :1])
        )
        intensity = self._intensities(names, rows(distance, names), shape, threads)
        return Paths(levels, minimum, distance, intensity)

    def simulate(
        self, times: ArrayLike, paths: int, *, seed: int, threads: int | None = None
    ) -> SimulatedPaths:
        """Draw paths that start from a value of 1, as arrays of `model.shape + (paths, times)`.

        The minimum is that of the whole path, so the spacing of `times` causes no bias. The same
        `seed` gives the same paths on any number of threads.
        """
        grid = checks.as_times("times", times)
        count, word, workers = as_paths(paths), as_seed(seed), as_threads(threads)
        shape = (*self.shape, count, grid.size)
        require_memory(f"a simulation of shape {shape}", (5 * 8 + 1) * math.prod(shape))
        value, minimum, distance = (new_result(shape) for _ in range(3))
        barrier = new_result(shape[:-1])
        processes, start = self._processes(self.shape), column(self.distance, self.shape)
        _core.structural.simulate(
            processes, start, grid, count, word, value, minimum, distance, barrier, workers
        )
        alive = minimum > barrier[..., np.newaxis]
        with np.errstate(over="ignore"):
            for logarithm in (value, minimum, barrier):
                np.exp(logarithm, out=logarithm)
        if not np.isfinite(value.max(initial=0)):
            raise OverflowError("a simulated value exceeds the range of float64")
        distances = distance.reshape(self.size, count * grid.size)
        intensity = self._intensities(self.shape, distances, shape, threads)
        return SimulatedPaths(value, minimum, distance, intensity, barrier, alive)

    def _sides(self) -> tuple[Side, Side]:
        """The down jumps and the up jumps."""
        raise NotImplementedError

    def _processes(self, shape: Shape) -> _core.structural.Processes:
        down, up = self._sides()
        columns = tuple(column(values, shape) for values in (self.drift, *down, *up))
        return _core.structural.Processes(self._jumps, columns)

    def _term(self) -> _core.hazards.Term:
        """The law of the first default as a hazard term, with the names in C order."""
        return _core.structural.term(self._processes(self.shape), column(self.distance, self.shape))

    def _distances(self, distance: ArrayLike | None) -> tuple[Floats, Shape]:
        """A row for each name, and the axes that they add to an answer."""
        if distance is None:
            return column(self.distance, self.shape)[:, np.newaxis], ()
        given = as_floats("distance", distance, NON_NEGATIVE)
        return rows(given.reshape(-1), self.shape), given.shape

    def _intensities(
        self, names: Shape, distances: Floats, shape: Shape, threads: int | None
    ) -> Floats:
        result = new_result(shape)
        _core.structural.intensities(self._processes(names), distances, result, as_threads(threads))
        return result

    def _ask(
        self, output: Output, h: ArrayLike, distance: ArrayLike | None, threads: int | None
    ) -> Answer:
        horizons = as_floats("h", h, NON_NEGATIVE)
        distances, distance_shape = self._distances(distance)
        result = new_result(self.shape + horizons.shape + distance_shape)
        processes = self._processes(self.shape)
        _core.structural.answer(
            processes, horizons.reshape(-1), distances, output, result, as_threads(threads)
        )
        return float_if_scalar(result)


def _log_ratio(above: Floats, below: Floats) -> Floats:
    """`log(above / below)`, which is 0 only if they are equal, and never overflows."""
    gap = above - below
    is_close = np.abs(gap) < below / 2
    close = np.log1p(np.where(is_close, gap, 0) / below)
    return np.where(is_close, close, np.log(above) - np.log(below))
