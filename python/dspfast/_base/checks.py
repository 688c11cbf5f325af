"""Turning what a user passed into checked arrays, with errors that name the cause."""

import math
import numbers
import operator
import sys
import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from decimal import Decimal
from typing import Any, TypeGuard

import numpy as np
from numpy.typing import NDArray

from .arrays import Floats, Integers, Shape


@dataclass(frozen=True)
class Domain:
    """The finite numbers from `lowest` to `highest`, both included."""

    description: str
    lowest: float = -math.nextafter(math.inf, 0)
    highest: float = math.nextafter(math.inf, 0)

    def contains(self, values: Floats) -> NDArray[np.bool_]:
        return (values >= self.lowest) & (values <= self.highest)


_ABOVE_ZERO = math.nextafter(0, 1)
_BELOW_ONE = math.nextafter(1, 0)

FINITE = Domain("finite")
NON_NEGATIVE = Domain("finite and not negative", lowest=0)
POSITIVE = Domain("finite and positive", lowest=_ABOVE_ZERO)
BELOW_ONE = Domain("finite and below 1", highest=_BELOW_ONE)
FRACTION = Domain("between 0 and 1", lowest=0, highest=1)
PROPER_FRACTION = Domain("at least 0 and below 1", lowest=0, highest=_BELOW_ONE)
TOLERANCE = Domain("between 1e-14 and 0.01", lowest=1e-14, highest=0.01)

MOST_THREADS = 4096
_MOST_PATHS = 10**12


def first_entry(faulty: NDArray[np.bool_]) -> tuple[Shape, str]:
    """The index of the first true entry, and words that place it in a message."""
    index = tuple(int(i) for i in np.unravel_index(np.argmax(faulty), np.shape(faulty)))
    return index, f" at entry {index[0] if len(index) == 1 else index}" if index else ""


def require(holds: NDArray[np.bool_], name: str, values: NDArray[Any], rule: str) -> None:
    """Raise ValueError for the first of `values` that breaks `rule`."""
    if not holds.all():
        index, place = first_entry(~holds)
        value = values[index]
        is_number = isinstance(value, np.generic) and value.dtype.kind not in "mM"
        shown = value.item() if is_number else value
        raise ValueError(f"{name} must be {rule}, got {shown!r}{place}")


def with_masks(value: Any) -> Any:
    """A list that holds masked arrays as one masked array, since NumPy would drop their masks."""
    if "numpy.ma" not in sys.modules or not isinstance(value, list | tuple):
        return value
    if not any(issubclass(kind, list | tuple | np.ma.MaskedArray) for kind in {*map(type, value)}):
        return value
    rows = [with_masks(row) for row in value]
    if not any(map(np.ma.is_masked, rows)) or len({*map(np.shape, rows)}) > 1:
        return value
    return np.ma.stack(rows)


def _is_real(entry: object) -> bool:
    # NumPy counts a span of time among the integers, whatever its unit.
    return isinstance(entry, numbers.Real | Decimal) and not isinstance(entry, np.timedelta64)


def _real_array(name: str, value: object) -> NDArray[Any]:
    value = with_masks(value)
    mask = getattr(value, "mask", None)
    if isinstance(value, np.ndarray) and mask is not None and np.any(mask):
        raise ValueError(f"{name} is masked{first_entry(mask)[1]}; fill or drop masked entries")
    try:
        array = np.asarray(value)
    except ValueError as error:
        raise ValueError(f"{name} must be a number or a rectangular array of numbers") from error
    if array.dtype.kind == "O":
        require(np.vectorize(_is_real, otypes=[bool])(array), name, array, "a real number")
    elif array.dtype.kind not in "fiu":
        require(np.zeros(array.shape, bool), name, array, "a real number")
    return array


def _is_plain(value: Any, lowest: float, highest: float) -> TypeGuard[float]:
    """Most keywords are valid Python numbers, which need none of the checks of an array."""
    return (type(value) is int or isinstance(value, float)) and lowest <= value <= highest


def as_floats(name: str, value: object, domain: Domain = FINITE, *, copy: bool = False) -> Floats:
    """`value` as a C-ordered float64 array within `domain`."""
    if _is_plain(value, domain.lowest, min(domain.highest, FINITE.highest)):
        return np.array(float(value))
    source = _real_array(name, value)
    try:
        with np.errstate(over="ignore"):
            array = source.astype(np.float64, order="C", copy=copy or not source.flags.aligned)
    except OverflowError as error:
        raise ValueError(f"{name} holds a number too large for float64") from error
    # Two reductions need no temporary array, and a NaN fails both.
    if array.size and not (array.min() >= domain.lowest and array.max() <= domain.highest):
        require(domain.contains(array), name, array, domain.description)
    return array


def as_float(name: str, value: object, domain: Domain = FINITE) -> float:
    array = as_floats(name, value, domain)
    if array.ndim:
        raise ValueError(f"{name} must be one number, got an array of shape {array.shape}")
    return float(array)


def as_integers(name: str, value: object, lowest: int, highest: int) -> Integers:
    """`value` as an int64 array. Floats are taken if they are whole."""
    if _is_plain(value, lowest, highest) and value % 1 == 0:
        return np.array(value, np.int64)
    array = as_floats(name, value)
    holds = (array >= lowest) & (array <= highest) & (array == np.floor(array))
    require(holds, name, np.asarray(value), f"a whole number from {lowest:,} to {highest:,}")
    return array.astype(np.int64)


def as_integer(name: str, value: object, lowest: int, highest: int) -> int:
    array = as_integers(name, value, lowest, highest)
    if array.ndim:
        raise ValueError(f"{name} must be one number, got an array of shape {array.shape}")
    return operator.index(array)


def as_flag(name: str, value: object) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise ValueError(f"{name} must be True or False, got {value!r}")
    return bool(value)


def as_choice(name: str, value: object, choices: tuple[str, ...]) -> str:
    if not isinstance(value, str) or value not in choices:
        raise ValueError(f"{name} must be one of {', '.join(map(repr, choices))}, got {value!r}")
    return value


def as_threads(threads: object) -> int:
    """The thread count as the core takes it, where 0 asks for the default."""
    return 0 if threads is None else as_integer("threads", threads, 1, MOST_THREADS)


def as_seed(seed: object) -> int:
    """`seed` as the core's 64-bit word. No float is taken: it could have lost digits already."""
    if isinstance(seed, bool) or not isinstance(seed, int | np.integer) or not 0 <= seed < 2**64:
        raise ValueError(f"seed must be an integer from 0 to 2**64 - 1, got {seed!r}")
    return int(seed)


def as_paths(paths: object) -> int:
    return as_integer("paths", paths, 1, _MOST_PATHS)


def as_times(name: str, value: object) -> Floats:
    """A strictly increasing, non-empty list of times."""
    times = np.atleast_1d(as_floats(name, value, NON_NEGATIVE, copy=True))
    if times.ndim != 1 or times.size == 0:
        raise ValueError(f"{name} must be a list of one or more times, got shape {times.shape}")
    require(np.diff(times, prepend=-1) > 0, name, times, "strictly increasing")
    return times


def common_shape(shapes: Mapping[str, Shape]) -> Shape:
    """The shape that all of `shapes` broadcast to."""
    common: Shape = ()
    fitted: list[str] = []
    for name, shape in shapes.items():
        if not shape:
            continue
        try:
            common = shape if common in ((), shape) else np.broadcast_shapes(common, shape)
        except ValueError:
            raise ValueError(
                f"{name} has shape {shape}, which does not broadcast with "
                f"shape {common} of {', '.join(fitted)}"
            ) from None
        fitted.append(name)
    return common


def require_per_name(name: str, shape: Shape, names: Shape) -> None:
    """Check that an argument of `shape` gives one value to each of the names."""
    if shape and common_shape({"the model": names, name: shape}) != names:
        raise ValueError(f"{name} has shape {shape}, but the model's names have shape {names}")


def as_per_name(name: str, value: object, domain: Domain, names: Shape) -> Floats:
    """`as_floats`, for an argument that gives one value to each of the names."""
    values = as_floats(name, value, domain)
    require_per_name(name, values.shape, names)
    return values


def require_one_each(name: str, shape: Shape, count: int, things: str) -> None:
    """Check that the last axis of an argument of `shape` runs along `count` `things`."""
    if shape[-1:] != (count,):
        raise ValueError(
            f"{name} must have one entry for each of the {count} {things} "
            f"along its last axis, got shape {shape}"
        )


def warn_of_labels(**arguments: object) -> Any:
    """Warn if two arguments have the same pandas labels in different orders; return the first's.

    pandas would pair their entries by label, and here they are paired by position. A model keeps
    the labels of the columns that it was made from.
    """
    if (pandas := sys.modules.get("pandas")) is None:
        return None
    first, first_name = None, ""
    for name, value in arguments.items():
        is_column = isinstance(value, pandas.Series | pandas.DataFrame)
        labels = value.index if is_column else getattr(value, "_labels", value)  # type: ignore[attr-defined]
        if not isinstance(labels, pandas.Index):
            continue
        if first is None:
            first, first_name = labels, name
        elif len(labels) == len(first) and not labels.equals(first) and labels.isin(first).all():
            warnings.warn(
                f"{first_name} and {name} have the same labels in different orders, and are paired "
                "by position; reindex one like the other, or pass .to_numpy() if that is meant",
                stacklevel=depth_of_user(),
            )
    return first


def depth_of_user() -> int:
    """The `stacklevel` at which the caller's warning points at the line that called dspfast."""
    frame, depth = sys._getframe(1), 1
    while frame.f_back and frame.f_globals.get("__name__", "").startswith("dspfast."):
        frame, depth = frame.f_back, depth + 1
    return depth
