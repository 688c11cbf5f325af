"""Calling a user's function on an array of nodes, and checking what it returns."""

from __future__ import annotations

import functools
import inspect
import numbers
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .arrays import Floats
from .batch import Batch, public
from .checks import NON_NEGATIVE, POSITIVE, Domain, as_floats


@public
@dataclass(frozen=True, init=False)
class Piecewise:
    """A function of yours, with the places where it jumps, bends or does something brief.

    It can stand wherever a rate, drift, scale, `sigma`, density or integrand is a function.
    Quadrature finds anything that lasts a few days or spans 0.1% of a size by itself. State the
    breaks of what is narrower, or narrow in time and in size at once.

    Parameters
    ----------
    function : callable
        It takes and returns arrays.
    times : array_like, optional
        Breaks in time, in years.
    sizes : array_like, optional
        Breaks in the jump size `z`.

    Examples
    --------
    A hazard rate that is high for one hour:

    >>> start, end = 0.3, 0.3 + 1 / 8760
    >>> rate = dsp.Piecewise(lambda s: 876.0 * ((s > start) & (s < end)), times=[start, end])
    >>> round(dsp.Poisson(rate).survival(1), 9)  # exp(-0.1)
    0.904837418
    """

    function: Callable[..., ArrayLike]
    times: tuple[float, ...]
    sizes: tuple[float, ...]

    def __init__(
        self, function: Callable[..., ArrayLike], *, times: ArrayLike = (), sizes: ArrayLike = ()
    ) -> None:
        require_callable("function", function)
        self.__dict__.update(
            function=function,
            times=tuple(np.unique(as_floats("times", times, NON_NEGATIVE)).tolist()),
            sizes=tuple(np.unique(as_floats("sizes", sizes, POSITIVE)).tolist()),
        )

    def __call__(self, *nodes: ArrayLike) -> ArrayLike:
        """The function's values."""
        return self.function(*nodes)


def holds_function(value: object) -> bool:
    """Whether a model or measure has a user's function in it, which may answer otherwise later."""
    if isinstance(value, Batch):
        value = tuple(value._fields.values())
    return any(map(holds_function, value)) if isinstance(value, tuple) else callable(value)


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
    arguments = (nodes, *others)
    while isinstance(function, Piecewise):
        function = function.function
    _require_ufunc_arity(name, function, len(arguments))
    with np.errstate(all="ignore"):
        values = _as_numbers(name, _call(name, function, arguments), nodes.dtype)
        if values.ndim == 0:
            _require_constant(name, function, arguments, values)
            return np.full(nodes.shape, values, nodes.dtype)
    if values.shape != nodes.shape:
        raise ValueError(
            f"{name} must return one value for each node, or one for all: "
            f"it was given shape {nodes.shape} and returned shape {values.shape}"
        )
    return values.astype(nodes.dtype, "C", copy=not values.flags.aligned)


def _wrong_arity(name: str, function: object, count: int) -> ValueError:
    wanted = "1 argument" if count == 1 else f"{count} arguments"
    shown = getattr(function, "__name__", function)
    return ValueError(f"{name} is called with {wanted}, which {shown} does not take")


def _require_ufunc_arity(name: str, function: object, count: int) -> None:
    """A ufunc would take one argument too many as its `out`, and answer for the others alone."""
    inner, bound = function, 0
    if isinstance(function, functools.partial):
        inner, bound = function.func, len(function.args)
    if isinstance(inner, np.ufunc) and inner.nin != bound + count:
        raise _wrong_arity(name, function, count)


def _is_untyped_vectorize(value: object) -> bool:
    """It takes its type from the first value: after a plain 0, all the rest are truncated."""
    return isinstance(value, np.vectorize) and value.otypes is None


def _call(name: str, function: Any, arguments: tuple[Any, ...]) -> object:
    """The function on whole arrays, or node by node if it takes single numbers only."""
    if _is_untyped_vectorize(function):
        function = function.pyfunc
    else:
        try:
            # It may change its arguments, which are needed again.
            return function(*[x.copy() if isinstance(x, np.ndarray) else x for x in arguments])
        except (TypeError, ValueError) as error:
            if not _takes(function, arguments):
                raise _wrong_arity(name, function, len(arguments)) from error
            if not _takes_numbers(function, arguments):
                raise
    values = [function(*node) for node in np.broadcast(*arguments)]
    return np.reshape(np.array(values), arguments[0].shape + np.shape(values[0] if values else 0))


def _takes(function: Callable[..., object], arguments: tuple[Any, ...]) -> bool:
    try:
        inspect.signature(function).bind(*arguments)
    except TypeError:
        return False
    except ValueError:  # it has no signature
        pass
    return True


def _takes_numbers(function: Callable[..., object], arguments: tuple[Any, ...]) -> bool:
    try:
        function(*next(np.broadcast(*arguments)))
    except (TypeError, ValueError, AttributeError, IndexError):
        return False
    return True


def _as_numbers(name: str, returned: object, dtype: np.dtype[Any]) -> NDArray[Any]:
    if isinstance(returned, np.ndarray) and hasattr(returned, "mask") and np.any(returned.mask):
        raise ValueError(f"{name} returned masked entries")
    try:
        values = np.asarray(returned)
    except ValueError as error:
        raise ValueError(f"{name} must return an array of numbers") from error
    if values.dtype.kind == "O" and all(isinstance(x, numbers.Real) for x in values.flat):
        return values.astype(dtype)
    if values.dtype != dtype and not np.can_cast(values.dtype, dtype, "same_kind"):
        kind = "numbers" if dtype.kind == "c" else "real numbers"
        got = repr(returned) if values.ndim == 0 else f"an array of {values.dtype}"
        raise ValueError(f"{name} must return {kind}, got {got}")
    return values


def _require_constant(
    name: str, function: Callable[..., object], arguments: tuple[Any, ...], value: NDArray[Any]
) -> None:
    """One number for all nodes may be a constant, or their sum or maximum by mistake."""
    for end in (slice(1), slice(-1, None)):
        alone = function(*(np.ravel(x)[end] if np.ndim(x) else x for x in arguments))
        if np.any(alone != value) and not np.isnan(value):
            raise ValueError(
                f"{name} returned one number for many nodes, but is not constant. It must work "
                "node by node: use np.maximum or np.where, not np.max, np.sum or any()"
            )


def _warn_of_inner_vectorize(name: str, function: object) -> None:
    if not inspect.isfunction(function):
        return
    try:
        used = inspect.getclosurevars(function)
    except ValueError:  # a variable that it refers to is not yet set
        return
    for label, value in {**used.globals, **used.nonlocals}.items():
        if _is_untyped_vectorize(value):
            warnings.warn(
                f"{name} calls {label}, an np.vectorize that truncates every value to an integer "
                "if the first is one; give it otypes=[float]",
                RuntimeWarning,
                stacklevel=2,
            )


@dataclass(frozen=True)
class CheckedFunction:
    """A user's function as the core calls it: float64 in, and float64 within `domain` out."""

    name: str
    function: Callable[..., object]
    variables: tuple[str, ...]
    domain: Domain = NON_NEGATIVE

    def __post_init__(self) -> None:
        function = self.function
        _warn_of_inner_vectorize(
            self.name, function.function if isinstance(function, Piecewise) else function
        )
        for kind, variable, breaks in [("times", "s", self.times), ("sizes", "z", self.sizes)]:
            if breaks and variable not in self.variables:
                raise ValueError(f"{self.name} is no function of {variable}: it has no {kind}")

    @property
    def times(self) -> tuple[float, ...]:
        """The stated breaks in time."""
        return self.function.times if isinstance(self.function, Piecewise) else ()

    @property
    def sizes(self) -> tuple[float, ...]:
        """The stated breaks in the jump size."""
        return self.function.sizes if isinstance(self.function, Piecewise) else ()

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
