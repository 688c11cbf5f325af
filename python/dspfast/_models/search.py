"""Which of a model's parameters a fit moves, within what bounds, and from where."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._base import checks
from .._base.arrays import Floats, Shape
from .._base.limits import require_memory
from .parametric import PARAMETRIC, Parametric

# Starts are built on hazard rates of at least this, so that a name at 0 has room to move.
_LEAST_HAZARD = 1e-6
# Products of several parameters must stay far from overflow.
_LARGEST_BOUND = 1e12


class Search:
    """The checked `fixed` and `bounds` of a fit of `model_class` to names of shape `names`.

    `held` has the values of the parameters that stay, and `ranges` the bounds of the others.
    """

    def __init__(
        self, model_class: object, fixed: object, bounds: object, names: Shape = ()
    ) -> None:
        if not isinstance(model_class, type) or model_class not in PARAMETRIC.values():
            given = getattr(model_class, "__name__", None) or repr(model_class)
            raise ValueError(
                f"model_class must be one of the classes {', '.join(PARAMETRIC)}, got {given}"
            )
        self.kind: type[Parametric] = model_class
        self.names = names
        self.parameters = tuple(self.kind._ranges)
        bounded = self._by_parameter("bounds", bounds)
        self.held = {k: np.array(v) for k, v in self.kind._held.items() if k not in bounded}
        for name, value in self._by_parameter("fixed", fixed).items():
            if name in bounded:
                raise ValueError(f"{name} is both fixed and given bounds")
            self.held[name] = checks.as_per_name(name, value, self.kind._domains[name], names)
        self.ranges = {k: v for k, v in self.kind._ranges.items() if k not in self.held}
        if not self.ranges:
            raise ValueError("fixed leaves no parameter to fit")
        for name, pair in bounded.items():
            self._bound(name, pair)

    def _by_parameter(self, keyword: str, given: object) -> Mapping[str, Any]:
        if given is None:
            return {}
        if not isinstance(given, Mapping):
            raise ValueError(f"{keyword} must be a dict by parameter name, got {given!r}")
        for name in given:
            checks.as_choice(f"each key of {keyword}", name, self.parameters)
        return given

    def _bound(self, name: str, pair: object) -> None:
        ends = checks.as_floats(f"the bounds of {name}", pair, self.kind._domains[name])
        if ends.shape != (2,) or not ends[0] < ends[1] <= _LARGEST_BOUND:
            raise ValueError(
                f"the bounds of {name} must be a pair with lower < upper <= {_LARGEST_BOUND:g}, "
                f"got {pair!r}"
            )
        lower, upper = map(float, ends)
        usual = self.ranges[name]
        # The offset must not swamp a small range, and must lift a negative one, Y's, above 0.
        offset = max(min(usual.offset, upper**usual.power), -4 / 3 * lower)
        self.ranges[name] = usual._replace(lower=lower, upper=upper, offset=offset)

    def for_core(self) -> list[tuple[int, float, float, float, int]]:
        return [(self.parameters.index(name), *limits) for name, limits in self.ranges.items()]

    def starts(self, short: Floats, long: Floats) -> Floats:
        """Of shape `names + (starts, parameters)`, for these flat hazard rates at either end."""
        starts = self.kind._starts(np.fmax(short, _LEAST_HAZARD), np.fmax(long, _LEAST_HAZARD))
        shape = (*self.names, len(starts), len(self.parameters))
        require_memory(f"a fit of {math.prod(self.names):,} names", 16 * math.prod(shape))
        table = np.empty(shape)
        for i, start in enumerate(starts):
            for j, (name, value) in enumerate(zip(self.parameters, start, strict=True)):
                limits = self.ranges.get(name)
                table[..., i, j] = np.clip(value, *limits[:2]) if limits else self.held[name]
        return table

    def model(self, values: Floats) -> Any:
        """The model whose parameters run along the last axis of `values`."""
        return self.kind(**{name: values[..., i] for i, name in enumerate(self.parameters)})

    def bounds_met(self, model: Parametric) -> dict[str, NDArray[np.bool_]]:
        return {k: np.isin(model._fields[k], limits[:2]) for k, limits in self.ranges.items()}
