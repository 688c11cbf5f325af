"""The checks of what every contract has: maturities, a payment frequency and interest rates."""

from __future__ import annotations

import math
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from .. import _core
from .._base.arrays import Floats, Integers, Shape, rows, taken
from .._base.checks import Domain, as_integer
from .._base.steps import Steps, as_curve, breaks_and_rows

RateLike: TypeAlias = ArrayLike | Steps
Contracts: TypeAlias = _core.prices.Contracts

BASIS_POINT = 1e-4

MATURITY = Domain("in years, from 1e-09 to 200", lowest=1e-9, highest=200)
RATE = Domain("a decimal between -1 and 1 (0.03 for 3%)", lowest=-1, highest=1)
COUPON = Domain("a decimal between 0 and 1 (0.05 for 5%)", lowest=0, highest=1)
RECOVERY = Domain("a decimal between 0 and 1 (0.4 for 40%)", lowest=0, highest=1)
# With full recovery every spread is 0, whatever the hazard.
QUOTED_RECOVERY = Domain(
    "a decimal of at least 0 and below 1 (0.4 for 40%)", lowest=0, highest=math.nextafter(1, 0)
)


def as_rate(rate: object) -> Floats | Steps:
    curve = as_curve("rate", rate, RATE)
    if not isinstance(curve, Steps | np.ndarray):
        raise ValueError("rate must be a number or Steps of forward rates, got a function")
    return curve


def as_frequency(frequency: object) -> int:
    return as_integer("frequency", frequency, 1, 366)


def contracts(
    maturities: Floats,
    frequency: int,
    rate: Floats | Steps,
    names: Shape,
    subset: Integers | None = None,
) -> Contracts:
    """The core's view, for all names or those at flat indices `subset`.

    `maturities` rise along their last axis.
    """
    breaks, rates = breaks_and_rows(rate, names)
    # Rows that the names share stay shared, so the core works out their weights once.
    return Contracts(
        taken(rows(maturities, names), subset), frequency, breaks, taken(rates, subset)
    )
