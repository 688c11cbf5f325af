"""Array types, and the layouts in which the core reads them."""

import math
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Integers: TypeAlias = NDArray[np.int64]
Shape: TypeAlias = tuple[int, ...]

# A float64 array, or a float when its shape would be (). Which of the two depends on the model's
# shape, which a type checker cannot see; a union would force a cast on every caller.
Answer: TypeAlias = Any


def column(values: Floats | float, shape: Shape) -> Floats:
    """One value a name. A value that all names share is not copied."""
    return np.broadcast_to(values, shape).reshape(-1)


def rows(values: Floats, shape: Shape) -> Floats:
    """One contiguous row a name, taken from the last axis of `values`."""
    width = values.shape[-1]
    spread = np.broadcast_to(np.ascontiguousarray(values), (*shape, width))
    return spread.reshape(math.prod(shape), width)


def float_if_scalar(values: Floats) -> Answer:
    return float(values) if values.ndim == 0 else values
