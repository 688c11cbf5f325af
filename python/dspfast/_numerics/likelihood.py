"""The maximum of a log-likelihood in a box, from several starts at once.

The likelihoods of hazard models have long, narrow, curved ridges: counts fix their mean to many
digits and little else. Each round tries Newton's step and the scoring step at three lengths, and
bends every one back on to the ridge (geodesic acceleration). A round calls the function three
times, each for all the points of all the starts.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._base.arrays import Floats, Integers

# Second differences over this step lose as much to rounding as to truncation: about 1e-7.
_STEP = 2e-4
_LENGTHS = np.array([4, 1, 0.25])  # of the steps tried, over that of the last one taken
_LONGEST = 2.0
_MOST_ROUNDS = 300
# A start is at rest once a round gains less than this. Newton's method has then left about the
# square of it to gain, and on a ridge what is left is of no use to anyone.
_LEAST_GAIN = 1e-4
# It is dropped if it could not catch the best start in this many rounds at its present pace.
_PATIENCE = 15
# Once the best is at rest, the others must promise to beat it by this many of the least gains.
_MARGIN = 1000
# A curvature below this share of the largest is lost in the error of the differences.
_FLAT = 1e-8


class Slopes(NamedTuple):
    """A log-likelihood about some points, which are along the first axis of each field."""

    terms: Floats  # each observation's log-probability
    scores: Floats  # their gradients, of shape (points, coordinates, observations)
    gradient: Floats
    curvature: Floats  # minus the Hessian: the observed information
    outer: Floats  # the sum of the scores' outer products, which estimates the same


class Trail(NamedTuple):
    """The points that a search went through, with `Slopes.outer` at each."""

    points: Floats
    values: Floats
    outer: Floats


class Maximum(NamedTuple):
    point: Floats
    value: float
    gradient: Floats  # as of the last step
    converged: bool
    trail: Trail


@cache
def _pairs(size: int) -> tuple[Integers, ...]:
    return np.triu_indices(size, 1)


@cache
def _stencil(size: int) -> Floats:
    """The centre, a step along each axis and each pair of axes, and the same steps backwards."""
    axes = np.eye(size)
    first, second = _pairs(size)
    steps = np.concatenate([axes, axes[first] + axes[second]])
    return _STEP * np.concatenate([np.zeros((1, size)), steps, -steps])


@dataclass(frozen=True)
class Likelihood:
    """The function `terms(point) @ weights`, to be maximised for `lower <= point <= upper`.

    `terms` takes an array of points, and is -inf where it cannot be had. It is called from `floor`
    to `ceiling`, which enclose the bounds. A change of 1 in a coordinate should be a large one.
    """

    terms: Callable[[Floats], Floats]
    weights: Floats
    lower: Floats
    upper: Floats
    floor: Floats
    ceiling: Floats

    def _total(self, terms: Floats) -> Floats:
        total = terms @ self.weights
        return np.where(np.isfinite(total), total, -np.inf)

    def slopes(self, points: Floats) -> Slopes:
        """Central differences. On an edge they are taken just inside, and carried back to it."""
        size = points.shape[-1]
        centres = points.clip(self.floor + _STEP, self.ceiling - _STEP)
        terms = self.terms(centres[:, None] + _stencil(size))
        changes = terms[:, 1:] - terms[:, :1]
        ahead, behind = changes[:, : changes.shape[1] // 2], changes[:, changes.shape[1] // 2 :]
        scores = (ahead[:, :size] - behind[:, :size]) / (2 * _STEP)
        bends = (ahead + behind) @ self.weights / -(_STEP**2)
        first, second = _pairs(size)
        curvature = bends[:, :size, None] * np.eye(size)
        curvature[:, first, second] = curvature[:, second, first] = (
            bends[:, size:] - bends[:, first] - bends[:, second]
        ) / 2
        back = (points - centres)[:, None]
        return Slopes(
            terms[:, 0] + (back @ scores)[:, 0],
            scores,
            scores @ self.weights - (back @ curvature)[:, 0],
            curvature,
            (scores * self.weights) @ scores.swapaxes(1, 2),
        )

    @np.errstate(invalid="ignore", over="ignore")
    def maximum(self, starts: Floats, earlier: Maximum | None = None) -> Maximum:
        """The best that any of `starts` leads to. Its trail carries on that of `earlier`."""
        points = starts.clip(self.lower, self.upper)
        values = self._total(self.terms(points))
        lengths = np.full(len(points), 0.5)
        gradients, converged = np.zeros_like(points), np.zeros(len(points), bool)
        nowhere = Trail(points[:0], values[:0], np.empty((0, self.lower.size, self.lower.size)))
        trails = [earlier.trail if earlier else nowhere]
        moving = np.flatnonzero(np.isfinite(values))
        for _ in range(_MOST_ROUNDS):
            if not moving.size:
                break
            slopes = self.slopes(points[moving])
            if not (sound := np.isfinite(slopes.curvature + slopes.outer).all(axis=(1, 2))).all():
                moving = moving[sound]
                continue
            gradients[moving] = slopes.gradient
            trails.append(Trail(points[moving], values[moving], slopes.outer))
            radii = np.minimum(lengths[moving, None] * _LENGTHS, _LONGEST)
            trials, heights, promised = self._trials(points[moving], slopes, radii)
            best = np.arange(moving.size), heights.argmax(axis=1)
            gains = heights[best] - values[moving]
            taken = np.abs(trials[best] - points[moving]).max(axis=1)
            points[moving[gains > 0]] = trials[best][gains > 0]
            values[moving] = np.maximum(values[moving], heights[best])

            # The weights may be shares of 1, or so large that rounding hides such a gain.
            heft = np.abs(values[moving]) + 1e-8 * self.weights.sum()
            least = np.clip(_LEAST_GAIN, 1e-12 * heft, 1e-7 * heft)
            stalled = gains <= least
            lengths[moving] = np.where(stalled, radii[:, -1] / 8, np.maximum(taken, radii[:, -1]))
            converged[moving] = stalled & (promised <= least)
            pace = np.where(stalled, promised, gains)
            to_beat = values.max() + _MARGIN * least * converged[values.argmax()]
            hopeless = to_beat - values[moving] > _PATIENCE * pace
            moving = moving[~(converged[moving] | hopeless)]
        winner = values.argmax()
        trail = Trail(*map(np.concatenate, zip(*trails, strict=True)))
        return Maximum(
            points[winner], float(values[winner]), gradients[winner], bool(converged[winner]), trail
        )

    def _trials(self, points: Floats, slopes: Slopes, radii: Floats) -> tuple[Floats, ...]:
        """Next points for each start, their values, and the gain that the shortest promised."""
        points, gradient = points[:, None], slopes.gradient[:, None]
        free = np.where(gradient < 0, points > self.lower, points < self.upper)
        gradient = gradient * free
        both = np.stack([slopes.curvature, slopes.outer], axis=1)
        curvatures, axes = np.linalg.eigh(both * (free[..., None] & free[..., None, :]))
        curvatures = np.maximum(curvatures, _FLAT * np.abs(curvatures).max(-1, keepdims=True))
        # A curvature is raised until the step along its axis is no longer than the radius.
        pulls = np.abs(gradient[..., None, :] @ axes)
        raised = np.maximum(curvatures[:, :, None], pulls / radii[:, None, :, None])
        matrices = (axes[:, :, None] * raised[..., None, :]) @ axes[:, :, None].swapaxes(-1, -2)
        matrices = matrices.reshape(len(points), -1, *both.shape[2:])

        straight = self._step(points, matrices, gradient, free)
        steps = straight - points
        terms = self.terms(straight)
        rises = (steps * gradient).sum(axis=-1)

        # Undo what each term did beyond its linear part, along the axes stiffer than the step's.
        excess = terms - slopes.terms[:, None] - steps @ slopes.scores
        excess[~np.isfinite(excess)] = 0
        damping = np.abs(rises) / np.maximum((steps**2).sum(axis=-1), _STEP**2)
        stiffness = slopes.outer[:, None] + damping[..., None, None] * np.eye(points.shape[-1])
        pull = -(excess * self.weights) @ slopes.scores.swapaxes(1, 2)
        bent = self._step(
            straight, stiffness, pull, (straight > self.lower) & (straight < self.upper)
        )

        heights = np.concatenate([self._total(terms), self._total(self.terms(bent))], axis=1)
        return np.concatenate([straight, bent], axis=1), heights, rises[:, len(_LENGTHS) - 1] / 2

    def _step(
        self, points: Floats, matrices: Floats, pulls: Floats, free: NDArray[np.bool_]
    ) -> Floats:
        """`points + solve(matrices, pulls)`. A coordinate that meets a bound stays there, and the
        other `free` ones are solved for again."""
        identity = np.eye(points.shape[-1])
        # The least ridge that keeps a matrix of low rank from being exactly singular.
        ridge = 1e-14 * np.abs(matrices).max(axis=(-1, -2), keepdims=True) + 1e-100
        matrices = matrices + ridge * identity
        ends = points
        for _ in range(3):
            system = np.where(free[..., None], matrices, identity)
            steps = np.linalg.solve(system, np.where(free, pulls, ends - points)[..., None])
            wanted = np.where(free, points + steps[..., 0], ends)
            ends = np.fmin(np.fmax(wanted, self.lower), self.upper)
            if (ends == wanted).all():
                break
            free = free & (ends == wanted)
        return ends

    @np.errstate(invalid="ignore", over="ignore")
    def information(self, point: Floats) -> Floats:
        """The matrix whose inverse is the covariance of the maximum `point`.

        It is the curvature along each axis where the differences resolve that. Along the others it
        is the outer product of the scores, which has twice as many good digits there, and is
        singular where one coordinate can stand in for others. On a bound the curvature says
        nothing, and a slope that presses on the bound holds the point to within its inverse.
        """
        _, _, gradient, curvature, outer = (field[0] for field in self.slopes(point[None]))
        if not np.isfinite(curvature + outer).all():
            return np.zeros(outer.shape)
        if (on_bound := (point == self.lower) | (point == self.upper)).any():
            return np.asarray(outer + np.diag(on_bound * gradient**2))
        values, axes = np.linalg.eigh(curvature)
        # What is left of the gradient bends the likelihood too, where the ridge is curved.
        resolved = values > 1e3 * _FLAT * values.max() + 10 * np.abs(gradient).max()
        blend = np.where(resolved | resolved[:, None], np.diag(values), axes.T @ outer @ axes)
        return np.asarray(axes @ blend @ axes.T)
