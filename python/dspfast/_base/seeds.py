"""Seeds and path counts, as every simulator takes them."""

import numpy as np

from .checks import as_integer

_MOST_PATHS = 10**12


def as_seed(seed: object) -> int:
    """`seed` as the core's 64-bit word. No float is taken: it could have lost digits already."""
    if isinstance(seed, bool) or not isinstance(seed, int | np.integer) or not 0 <= seed < 2**64:
        raise ValueError(f"seed must be an integer from 0 to 2**64 - 1, got {seed!r}")
    return int(seed)


def as_paths(paths: object) -> int:
    return as_integer("paths", paths, 1, _MOST_PATHS)
