"""The coordinates in which a fit to counts moves a model's parameters."""

from __future__ import annotations

import copy
from collections.abc import Mapping

import numpy as np

from .._base.arrays import Floats
from .._base.checks import FINITE, Domain
from .._models.parametric import Parametric, Range
from .._models.search import Search

# The factor by which a default bound gives way, each time that it holds the fit back.
_WIDER = 1000
# The models' starts and ranges are made for hazard rates like these.
_USUAL_RATES = (0.01, 1.0)


def _dimensions(search: Search, start: Floats) -> Floats:
    """The powers `e` for which `w * model` is the model with each parameter times `w**e`.

    They come from matching the slopes of a few cumulants, so no model need state them.
    """
    kind, names = search.kind, search.parameters
    values = [search.held.get(name, value or 0.1) for name, value in zip(names, start, strict=True)]
    # A parameter that is usually held at 1, such as a scale, would duplicate the others.
    steps = 1e-4 * np.diag([not kind._held.get(name) for name in names] + [True])
    factors = np.exp([steps, -steps])
    models = factors[..., -1] * search.model(factors[..., :-1] * values)
    ahead, behind = np.abs(models.tilted_cumulants([0.5, 2, 8], 3)).reshape(2, len(steps), -1)
    slopes = np.log((ahead + 1e-300) / (behind + 1e-300))
    powers: Floats = np.linalg.lstsq(slopes[:-1].T, slopes[-1], rcond=1e-8)[0]
    return powers.clip(-2, 2).round(2)


def _origin(limits: Range, domain: Domain, fineness: float) -> float:
    offset = limits.offset * fineness
    if domain.highest < FINITE.highest:  # as for Y, where the mean goes as 1 / (1 - Y)
        return domain.highest + (0 if limits.upper < domain.highest else offset)
    return 0 if limits.lower >= min(offset, limits.offset) else 2 * min(limits.lower, 0) - offset


class Space:
    """Each free parameter moves in `log |value**power - origin|`, with `origin` out of bounds.

    The counts come at `rate` a year for each unit of size, and the largest size is `size`. Arrays
    have the free parameters along their last axis.
    """

    def __init__(
        self,
        model_class: object,
        fixed: Mapping[str, float] | None,
        bounds: Mapping[str, tuple[float, float]] | None,
        rate: float,
        size: float,
    ) -> None:
        search = Search(model_class, fixed, bounds)
        self.kind, self.names = search.kind, tuple(search.ranges)
        self._held = {name: value.astype(np.float64) for name, value in search.held.items()}
        self.lower, self.upper, _, self.power = np.array([*search.ranges.values()], float).T
        domains = [self.kind._domains[name] for name in self.names]
        self._domain = np.array([(domain.lowest, domain.highest) for domain in domains]).T

        # A size may be in any unit. So start from a usual rate, and scale that model to this one.
        usual = np.clip(np.array(rate), *_USUAL_RATES)
        starts, unit = np.array(self.kind._starts(usual, usual), float), rate / usual
        scales = np.ones_like(starts)
        if unit != 1:
            scales = unit ** np.array([_dimensions(search, start) for start in starts])
        free = [search.parameters.index(name) for name in self.names]
        self.starts: Floats = (starts * scales)[:, free]

        # The ranges' offsets suit spreads. Counts see rates that are small beside their own, and
        # the more so in large pools.
        fineness = min(usual, 1 / (size * unit)) * scales[0, free] ** self.power
        self._origin = np.array([*map(_origin, search.ranges.values(), domains, fineness)])
        self._sign = np.where(self._origin < self.lower**self.power, 1.0, -1.0)
        # The default bounds give way for the same reason, which has no bearing on a speed.
        self._may_widen = (self._sign > 0) & [
            name not in (bounds or ()) and name != "speed" for name in self.names
        ]
        self._widen(self.starts.min(axis=0))
        self._widen(self.starts.max(axis=0))
        # A small but ordinary value, for the parameters that may be 0.
        least = np.where(self.starts > 0, self.starts, np.inf).min(axis=0)
        self.ordinary = np.where(self._origin < 0, np.where(least < np.inf, least, rate), 0)

    def _widen(self, values: Floats) -> None:
        above = self._may_widen & (values >= self.upper)
        below = self._may_widen & (values > 0) & (values <= self.lower)
        self.upper = np.where(above, values * _WIDER, self.upper)
        self.lower = np.where(below, values / _WIDER, self.lower)
        self._ends = self.coordinates(np.array([self.lower, self.upper]))

    def widened(self, values: Floats) -> Space:
        """With room beyond each of `values` that is on a default bound, if that may give way."""
        wider = copy.copy(self)
        wider._widen(values)
        return wider

    def box(self) -> list[Floats]:
        """The least and greatest coordinates within the bounds, and then within the domains."""
        with np.errstate(divide="ignore"):
            edges = np.log(np.maximum(self._sign * (self._domain - self._origin), 0))
        return [*np.sort(self._ends, axis=0), *np.sort(edges, axis=0)]

    def coordinates(self, values: Floats) -> Floats:
        inside = values.clip(self.lower, self.upper)
        points: Floats = np.log(np.abs(inside**self.power - self._origin))
        return points

    def values(self, points: Floats) -> Floats:
        raised = np.maximum(self._origin + self._sign * np.exp(points), self._domain[0])
        values = np.minimum(raised ** (1 / self.power), self._domain[1])
        values = np.where(points == self._ends[0], self.lower, values)
        return np.asarray(np.where(points == self._ends[1], self.upper, values))

    def model(self, values: Floats) -> Parametric:
        fields = self._held | {name: values[..., i] for i, name in enumerate(self.names)}
        return self.kind._from_fields({name: fields[name] for name in self.kind._domains})
