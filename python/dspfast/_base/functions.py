"""Calling a user's function on an array of nodes, and checking what it returns."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .arrays import Floats
from .checks import NON_NEGATIVE, Domain


def require_callable(name: str, value: object) -> None:
    if not callable(value):
        raise ValueError(f"{name} must be a function, got {value!r}")


def call_on_nodes(
    name: str, function: Callable[..., object], nodes: NDArray[Any], *others: object
) -> NDArray[Any]:
    """`function(nodes, *others)` as an array of the shape and type of `nodes`.

    Nodes reach far into the tails, where a harmless overflow is common. So NumPy's warnings are
    off, and the caller must check the values.
    """
    with np.errstate(all="ignore"):
        returned = function(nodes, *others)
    if isinstance(returned, np.ndarray) and hasattr(returned, "mask") and np.any(returned.mask):
        raise ValueError(f"{name} returned masked entries")
    try:
        values = np.asarray(returned)
    except ValueError as error:
        raise ValueError(f"{name} must return an array of numbers") from error
    if not np.can_cast(values.dtype, nodes.dtype, "same_kind"):
        kind = "numbers" if nodes.dtype.kind == "c" else "real numbers"
        got = repr(returned) if values.ndim == 0 else f"an array of {values.dtype}"
        raise ValueError(f"{name} must return {kind}, got {got}")
    if values.ndim == 0:
        return np.full(nodes.shape, values, nodes.dtype)
    if values.shape != nodes.shape:
        raise ValueError(
            f"{name} must return one value for each node, or one for all: "
            f"it was given shape {nodes.shape} and returned shape {values.shape}"
        )
    return np.require(values, nodes.dtype, ["C", "ALIGNED"])


@dataclass(frozen=True)
class CheckedFunction:
    """A user's function as the core calls it: float64 in, and float64 within `domain` out."""

    name: str
    function: Callable[..., object]
    variables: tuple[str, ...]
    domain: Domain = NON_NEGATIVE

    def __call__(self, *nodes: Floats) -> Floats:
        values = call_on_nodes(self.name, self.function, *nodes)
        if not (values.min() >= self.domain.lowest and values.max() <= self.domain.highest):
            self.refuse(~self.domain.contains(values), values, *nodes)
        return values

    def refuse(self, faulty: NDArray[np.bool_], values: Floats, *nodes: Floats) -> None:
        """Report the faulty value whose last variable is nearest to 1, as the easiest to try."""
        with np.errstate(all="ignore"):
            remoteness = np.abs(np.log(nodes[-1][faulty]))
        i = np.flatnonzero(faulty)[np.argmin(remoteness)]
        place = ", ".join(f"{name} = {x[i]}" for name, x in zip(self.variables, nodes, strict=True))
        raise ValueError(
            f"{self.name} must be {self.domain.description}, got {values[i]} at {place}"
        )
