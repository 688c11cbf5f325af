"""Checking a book of par spreads."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _core
from .._base import checks
from .._base.arrays import Floats, Integers, Shape, column, rows
from .._models import Model
from . import market
from .market import RateLike
from .swaps import cds_spread

SPREAD = checks.Domain("a decimal between 0 and 10 (0.012 for 120 bp)", lowest=0, highest=10)


class Quotes:
    """Spreads of shape `names + (maturities,)`, by rising maturity, with NaN where one is missing.

    The names are those of the spreads, the rate and the recovery, broadcast together.
    """

    def __init__(
        self,
        maturities: ArrayLike,
        spreads: ArrayLike,
        rate: RateLike,
        recovery: ArrayLike,
        frequency: int,
    ) -> None:
        given = _as_maturities(maturities)
        self._order = np.argsort(given)
        self.maturities = given[self._order]
        values = self.by_maturity("spreads", as_floats_or_missing("spreads", spreads, SPREAD))
        self.rate = market.as_rate(rate)
        self.recovery = checks.as_floats("recovery", recovery, market.QUOTED_RECOVERY)
        self.frequency = market.as_frequency(frequency)
        self.names: Shape = checks.common_shape(
            {
                "spreads[..., 0]": values.shape[:-1],
                "rate": self.rate.shape,
                "recovery": self.recovery.shape,
            }
        )
        self.size = math.prod(self.names)
        self.spreads = np.broadcast_to(values, (*self.names, given.size))
        self.quoted = ~np.isnan(self.spreads)

    def by_maturity(self, name: str, values: Floats) -> Floats:
        """`values`, whose last axis follows the maturities as given, by rising maturity."""
        values = np.atleast_1d(values)
        if values.shape[-1] != self._order.size:
            raise ValueError(
                f"{name} must have one entry for each of the {self._order.size} maturities "
                f"along its last axis, got shape {values.shape}"
            )
        return values[..., self._order]

    def as_given(self, values: Floats) -> Floats:
        """The inverse of `by_maturity`."""
        return values[..., np.argsort(self._order)]

    def ends(self) -> tuple[Integers, Integers]:
        """The place of each name's first quote and of its last."""
        from_end = np.argmax(self.quoted[..., ::-1], axis=-1)
        return np.argmax(self.quoted, axis=-1), self.maturities.size - 1 - from_end

    def for_core(self) -> _core.prices.Quotes:
        return _core.prices.Quotes(
            market.contracts(self.maturities, self.frequency, self.rate, self.names),
            rows(self.spreads, self.names),
            column(self.recovery, self.names),
        )

    def par_spreads(self, model: Model, threads: int | None) -> Floats:
        """What `model` makes of these swaps."""
        spreads: Floats = cds_spread(
            model,
            self.maturities,
            rate=self.rate,
            recovery=self.recovery,
            frequency=self.frequency,
            threads=threads,
        )
        return spreads


def _as_maturities(maturities: ArrayLike) -> Floats:
    times = np.atleast_1d(checks.as_floats("maturities", maturities, market.MATURITY))
    if times.ndim != 1 or times.size == 0:
        raise ValueError(
            f"maturities must be one list for all names, got shape {times.shape}; "
            "put NaN in spreads where a name has no quote"
        )
    is_first = np.zeros(times.size, bool)
    is_first[np.unique(times, return_index=True)[1]] = True
    checks.require(is_first, "maturities", times, "all different")
    return times


def as_floats_or_missing(name: str, value: Any, domain: checks.Domain) -> Floats:
    """With NaN for what was NaN, None or masked."""
    try:
        values = np.asarray(value)
    except ValueError:
        raise ValueError(
            f"{name} must be a rectangular array of numbers; put NaN where a name has no quote"
        ) from None
    if values.dtype.kind not in "fiuO":
        return checks.as_floats(name, values)
    missing = (
        np.vectorize(_is_missing, [bool])(values) if values.dtype == object else values != values
    )
    if isinstance(value, np.ndarray):
        missing |= getattr(value, "mask", False)
    checked = checks.as_floats(name, np.where(missing, 0, values), domain)
    return np.where(missing, np.nan, checked)


def _is_missing(cell: object) -> bool:
    """pandas' NA refuses to be compared, so it is known by its name."""
    return cell is None or type(cell).__name__ == "NAType" or cell != cell
