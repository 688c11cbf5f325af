"""From a model to its coefficients, and from those to survival."""

import itertools
import math
from types import SimpleNamespace
from typing import Any

from . import _malliavin
from ._closed_forms import CLOSED_FORMS, tempered_stable, with_drift
from ._quadrature import added
from ._series import Series, exponential


def survival(
    model: Any,
    T: Any,
    n: Any = 1,
    *,
    t: float = 0.0,
    count: int = 0,
    hazard: float | None = None,
    alive: bool = False,
    method: str = "auto",
) -> float | list[Any]:
    """`P(tau_n > T)` as nested lists of shape `model.shape + shape(T) + shape(n)`, or a float.

    Parameters
    ----------
    model : Model
        Any built-in hazard, or sum or multiple of them.
    T, n, t, count, hazard, alive, method
        As for `Model.survival`, with one value of each keyword for all names.

    Examples
    --------
    >>> round(dsp.reference.survival(dsp.Poisson(0.02), T=5), 6)
    0.904837
    """
    horizons, orders = _as_lists(T), _as_lists(n)
    every_order = _leaves(orders)
    for order in every_order:
        if order < 1 or order != int(order):
            raise ValueError(f"n must be a whole number from 1, got {order}")
    for horizon in _leaves(horizons):
        if not 0 <= t <= horizon < math.inf:
            raise ValueError(f"T must be finite and not before t = {t} >= 0, got {horizon}")
    if count and hazard is not None:
        raise ValueError("give count or hazard, not both")
    if alive and hazard is None:
        raise ValueError("alive=True needs hazard")
    if method not in ("auto", "bell", "malliavin"):
        raise ValueError(f"method must be 'auto', 'bell' or 'malliavin', got {method!r}")
    highest = int(max(every_order, default=1))
    entries = _map_leaves(lambda order: int(order) - 1, orders)

    def curve(name: Any, horizon: float) -> Any:
        if method == "malliavin":
            by_order = _malliavin.survival(name, horizon, highest, t)
        else:
            pmf = exponential(coefficients(name, t, horizon, highest - 1))
            by_order = [1.0 if total > 1 else total for total in itertools.accumulate(pmf)]
        by_order = _over_the_past(by_order, hazard, alive) if hazard else [0.0] * count + by_order
        return _map_leaves(by_order.__getitem__, entries)

    def by_name(names: Any) -> Any:
        if names.shape:
            return [by_name(name) for name in names]
        return _map_leaves(lambda horizon: curve(names, horizon), horizons)

    answer: float | list[Any] = by_name(model)
    return answer


def _over_the_past(survivals: list[float], hazard: float, alive: bool) -> list[float]:
    """Average over the past count, which is Poisson and, if `alive`, known to be below n."""
    logs = [j * math.log(hazard) - math.lgamma(j + 1) for j in range(len(survivals))]
    result = []
    for n in range(1, len(survivals) + 1):
        shift = max(logs[:n]) if alive else hazard
        weights = [math.exp(log - shift) for log in logs[:n]]
        total = sum(w * survivals[n - 1 - j] for j, w in enumerate(weights))
        result.append(total / sum(weights) if alive else total)
    return result


def coefficients(model: Any, t: float, T: float, order: int, w: float = 1.0) -> Series:
    """`c_0 .. c_order` of `w` times the hazard that one name gains over `(t, T]`."""
    h, m = T - t, _numbers(model)
    nothing = [0.0] * (order + 1)
    if h == 0 or w == 0:
        return nothing
    match type(model).__name__:
        case "Sum":
            return added([coefficients(part, t, T, order, w) for part in model.parts])
        case "Scaled":
            return coefficients(model.model, t, T, order, w * m.weight)
        case kind if kind in CLOSED_FORMS:
            return CLOSED_FORMS[kind](m, t, T, order, w)
        case "Poisson" if _is_stepped(model.rate):
            return with_drift(nothing, w * _integral(model.rate, t, T))
        case "CMY" if _is_stepped(model.scale) and _is_stepped(model.drift):
            pieces = [
                tempered_stable(m.C, m.M, m.Y, w * scale, length, order)
                for scale, length in _pieces(model.scale, t, T)
            ]
            return with_drift(added(pieces), w * _integral(model.drift, t, T))
    return _malliavin.coefficients(model, T, order, t, w)


def _numbers(model: Any) -> SimpleNamespace:
    """A name's numeric parameters as Python floats, whose arithmetic is quicker than NumPy's."""
    return SimpleNamespace(**{k: float(v) for k, v in vars(model).items() if isinstance(v, float)})


def _is_stepped(curve: Any) -> bool:
    return not callable(curve) or type(curve).__name__ == "Steps"


def _pieces(curve: Any, t: float, T: float) -> list[tuple[float, float]]:
    """Each value that a number or `Steps` takes on `(t, T]`, and for how long."""
    if not callable(curve):
        return [(float(curve), T - t)]
    ends = [0.0, *curve.times.tolist()[:-1], math.inf]
    spans = [min(end, T) - max(start, t) for start, end in itertools.pairwise(ends)]
    pieces = zip(curve.values.tolist(), spans, strict=True)
    return [(value, span) for value, span in pieces if span > 0]


def _integral(curve: Any, t: float, T: float) -> float:
    return sum(value * length for value, length in _pieces(curve, t, T))


def _as_lists(values: Any) -> Any:
    if hasattr(values, "tolist"):
        return values.tolist()
    return [_as_lists(value) for value in values] if hasattr(values, "__iter__") else values


def _map_leaves(function: Any, tree: Any) -> Any:
    if not isinstance(tree, list):
        return function(tree)
    if tree and isinstance(tree[0], list):
        return [_map_leaves(function, branch) for branch in tree]
    return list(map(function, tree))


def _leaves(tree: Any) -> list[Any]:
    return [leaf for x in tree for leaf in _leaves(x)] if isinstance(tree, list) else [tree]
