"""Array types, and the layouts in which the core reads them."""

import math
from typing import TYPE_CHECKING, Any, TypeAlias, TypeVar, cast

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Integers: TypeAlias = NDArray[np.int64]
Shape: TypeAlias = tuple[int, ...]
Entry = TypeVar("Entry", bound=np.generic)

if TYPE_CHECKING:

    class Answer(np.ndarray[Any, np.dtype[np.float64]], float):  # type: ignore[misc]
        """A float64 array, or a float when its shape would be ().

        Which of the two depends on the model's shape, which a type checker cannot see. So it is
        told that an answer serves as either, where a union would force a cast on every caller.
        """

else:
    Answer = Floats | float


def aligned(values: NDArray[Any]) -> NDArray[Any]:
    """The core needs this. An array that was unpickled in place, as Dask does it, can lack it."""
    return values if values.flags.aligned else values.copy()


def _spread(values: Floats, shape: Shape) -> Floats:
    if values.shape == shape:
        return values
    if values.size == math.prod(shape):  # as for one name; broadcast_to takes ten times as long
        return values.reshape(shape)
    return np.broadcast_to(values, shape)


def column(values: Floats | float, shape: Shape) -> Floats:
    """One value a name. A value that all names share is not copied."""
    return _spread(np.asarray(values), shape).reshape(-1)


def rows(values: Floats, shape: Shape) -> Floats:
    """One contiguous row a name, taken from the last axis of `values`."""
    width = values.shape[-1]
    return _spread(np.ascontiguousarray(values), (*shape, width)).reshape(math.prod(shape), width)


def taken(values: NDArray[Entry], subset: Integers | None) -> NDArray[Entry]:
    """The names `subset` of a `column` or `rows`, or all of them. A shared value stays shared."""
    if subset is None:
        return values
    return values[: subset.size] if values.strides[0] == 0 else values[subset]


def float_if_scalar(values: Floats) -> Answer:
    return cast("Answer", float(values) if values.ndim == 0 else values)
