"""Checking a book of swap quotes."""

from __future__ import annotations

import copy
import math
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _core
from .._base import checks
from .._base.arrays import Floats, Integers, Shape, column, rows
from .._base.steps import Steps
from .._models import Model
from .._portfolio.groups import Factor, as_factors, as_pairs
from . import market
from .market import RateLike
from .swaps import Legs, cds_legs

SPREAD = checks.Domain("a decimal between 0 and 10 (0.012 for 120 bp)", lowest=0, highest=10)
# The seller of a long swap with a high coupon may pay more than the notional.
UPFRONT = checks.Domain(
    "a share of the notional between -10 and 1 (0.05 for 5 points)", lowest=-10, highest=1
)
# An upfront of the whole loss means an infinite hazard, where no search can start.
_NEARLY_ALL = 0.99


class Quotes:
    """Spreads and upfronts of shape `names + (maturities,)`, by rising maturity.

    A missing quote has a spread of NaN and an upfront of 0. The names are those of the quotes, the
    rate and the recovery, broadcast together.
    """

    def __init__(
        self,
        maturities: ArrayLike,
        spreads: ArrayLike,
        rate: RateLike,
        recovery: ArrayLike,
        frequency: int,
        upfronts: ArrayLike | None = None,
        factors: object = (),
    ) -> None:
        given = _as_maturities(maturities)
        self._order = np.argsort(given)
        self.maturities = given[self._order]
        running, points = as_floats_or_missing("spreads", spreads, SPREAD), np.zeros(given.size)
        if upfronts is not None:
            points = self.by_maturity(
                "upfronts", as_floats_or_missing("upfronts", upfronts, UPFRONT)
            )
            if running.shape[-1:] in ((), (1,)):  # one coupon for all maturities
                running = running + np.zeros(given.size)
        running = self.by_maturity("spreads", running)
        self.rate = market.as_rate(rate)
        self.recovery = checks.as_floats("recovery", recovery, market.QUOTED_RECOVERY)
        self.frequency = market.as_frequency(frequency)
        self.names: Shape = checks.common_shape(
            {
                "spreads[..., 0]": running.shape[:-1],
                "upfronts[..., 0]": points.shape[:-1],
                "rate": self.rate.shape,
                "recovery": self.recovery.shape,
            }
        )
        self.size = math.prod(self.names)
        if upfronts is not None:
            running = np.where(np.isnan(points), np.nan, running)
            points = np.where(np.isnan(running), 0, points)
        self.spreads = np.broadcast_to(running, (*self.names, given.size))
        self.upfronts = np.broadcast_to(points, self.spreads.shape)
        pairs = as_pairs("factors", factors, "(model, loadings)")
        self.factors = as_factors(pairs, self.size, self.names)
        loadings = {f"the loadings of factor {i}": pair[1] for i, pair in enumerate(pairs)}
        tables = {"spreads": spreads, "upfronts": upfronts}
        checks.warn_of_labels(**tables, rate=rate, recovery=recovery, **loadings)
        checks.warn_of_labels(**{k: getattr(v, "columns", None) for k, v in tables.items()})

    @property
    def quoted(self) -> NDArray[np.bool_]:
        return ~np.isnan(self.spreads)

    def taken(self, subset: Integers, share: Floats | float) -> Self:
        """The names at the flat indices `subset`, with `share` times their loadings."""
        part = copy.copy(self)
        part.names, part.size = subset.shape, subset.size
        part.spreads = rows(self.spreads, self.names)[subset]
        part.upfronts = rows(self.upfronts, self.names)[subset]
        part.recovery = column(self.recovery, self.names)[subset]
        part.factors = tuple(Factor(model, share * w[subset]) for model, w in self.factors)
        if isinstance(self.rate, Steps) and self.rate.shape:
            part.rate = Steps(self.rate.times, rows(self.rate.values, self.names)[subset])
        elif isinstance(self.rate, np.ndarray) and self.rate.shape:
            part.rate = column(self.rate, self.names)[subset]
        return part

    def by_maturity(self, name: str, values: Floats) -> Floats:
        """`values`, whose last axis follows the maturities as given, by rising maturity."""
        values = np.atleast_1d(values)
        checks.require_one_each(name, values.shape, self._order.size, "maturities")
        return values[..., self._order]

    def as_given(self, values: Floats) -> Floats:
        """The inverse of `by_maturity`."""
        return values[..., np.argsort(self._order)]

    def ends(self) -> tuple[Integers, Integers]:
        """The place of each name's first quote and of its last."""
        from_end = np.argmax(self.quoted[..., ::-1], axis=-1)
        return np.argmax(self.quoted, axis=-1), self.maturities.size - 1 - from_end

    def at_ends(self, values: Floats) -> list[Floats]:
        """The entries of `values` at each name's first quote and at its last."""
        return [np.take_along_axis(values, end[..., np.newaxis], -1)[..., 0] for end in self.ends()]

    def flat_hazards(self) -> Floats:
        """Roughly the constant hazard rate that gives each quote, for a search to start from."""
        loss = 1 - self.recovery[..., np.newaxis]
        lost_at_once = np.minimum(self.upfronts / loss, _NEARLY_ALL)
        hazards: Floats = self.spreads / loss - np.log1p(-lost_at_once) / self.maturities
        return hazards

    def shared_hazard(self) -> Model | None:
        """What the factors add to each name."""
        parts = [w.reshape(self.names) * model for model, w in self.factors if w.any()]
        return sum(parts[1:], parts[0]) if parts else None

    def for_core(self) -> _core.prices.Quotes:
        shared = self.shared_hazard()
        return _core.prices.Quotes(
            market.contracts(self.maturities, self.frequency, self.rate, self.names),
            rows(self.spreads, self.names),
            rows(self.upfronts, self.names),
            column(self.recovery, self.names),
            None if shared is None else shared._term(),
        )

    def legs(self, own: Model, threads: int | None) -> Legs:
        """Those of the quoted swaps, for names with these own hazards."""
        shared = self.shared_hazard()
        return cds_legs(
            own if shared is None else own + shared,
            self.maturities,
            rate=self.rate,
            recovery=self.recovery,
            frequency=self.frequency,
            threads=threads,
        )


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
    value = checks.with_masks(value)
    try:
        values = np.asarray(value)
    except ValueError:
        raise ValueError(
            f"{name} must be a rectangular array of numbers; put NaN where a name has no quote"
        ) from None
    if values.dtype.kind not in "fiuO":
        return checks.as_floats(name, values)
    # Python's own comparison with a NaN may raise the flag that NumPy warns of.
    with np.errstate(invalid="ignore"):
        is_object = values.dtype == object
        missing = np.vectorize(_is_missing, [bool])(values) if is_object else values != values
    if isinstance(value, np.ndarray):
        missing |= getattr(value, "mask", False)
    checked = checks.as_floats(name, np.where(missing, 0, values), domain)
    return np.where(missing, np.nan, checked)


def _is_missing(cell: object) -> bool:
    """pandas' NA refuses to be compared, so it is known by its name."""
    return cell is None or type(cell).__name__ == "NAType" or cell != cell
