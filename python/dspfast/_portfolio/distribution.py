"""The law of a book's loss or count, and its risk figures."""

import math
import os
from collections.abc import Callable
from typing import TYPE_CHECKING, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from .._base import checks
from .._base.arrays import Answer, Floats, Integers, float_if_scalar
from .._base.checks import NON_NEGATIVE, PROPER_FRACTION, Domain
from .._plots import Axes, PicturePath, canvas, draw_loss
from .lattice import MOST_POINTS, TAIL_MASS, LatticeTooLongError, Law, sums_beyond

if TYPE_CHECKING:
    import polars as pl

# Each name's share of the losses above a lattice point, and of a fraction of the loss at it.
Contributions: TypeAlias = Callable[[int, float], Floats]

_DETACHMENT = Domain("a number that is not negative", lowest=0, highest=math.inf)
# The mass that a picture may leave out on either side.
_UNSEEN = 1e-4


class Distribution:
    """What `Portfolio.loss_distribution` and `Portfolio.count_distribution` return.

    values
        The lattice `0, unit, 2 unit, ...`. Every amount here is in money, like the exposures, or
        for a count in events.
    pmf, cdf, sf
        `P(loss = value)`, `P(loss <= value)` and `P(loss > value)`.
    tail_mass
        The probability beyond the last value, which is less than 1e-12.
    mean, std
        Those of the whole law, the tail included.
    """

    values: Floats
    pmf: Floats
    cdf: Floats
    sf: Floats
    tail_mass: float
    mean: float
    std: float
    unit: float
    horizon: float
    events: str

    def __init__(
        self,
        law: Law,
        unit: float,
        *,
        quantity: str,
        horizon: float,
        events: str,
        points: int | None = None,
        contributions: Contributions | None = None,
    ) -> None:
        self.unit, self.horizon, self.events = unit, horizon, events
        self.mean = law.mean * unit
        self.std = math.sqrt(law.variance) * unit
        self._quantity = quantity
        self._contributions = contributions

        pmf = np.pad(law.pmf, (0, max((points or 0) - law.pmf.size, 0)))
        # The risk figures use the law as far as it was computed, which is beyond `values`.
        self._sf = np.minimum(sums_beyond(pmf) + law.beyond, 1)
        if points is None:
            points = int(np.count_nonzero(self._sf >= TAIL_MASS)) + 1
            if points > min(pmf.size, MOST_POINTS):
                raise LatticeTooLongError
        self.values = np.arange(points, dtype=np.float64) * unit
        self.pmf = np.minimum(pmf[:points], 1)
        self.sf = self._sf[:points]
        # Each side is summed from its own small end.
        cdf = np.where(self.sf < 0.5, 1 - self.sf, np.cumsum(self.pmf))
        self.cdf = np.maximum.accumulate(cdf)
        self.tail_mass = float(self.sf[-1])
        for array in (self.values, self.pmf, self.cdf, self.sf):
            array.flags.writeable = False

    def _points_at(self, level: ArrayLike) -> tuple[Floats, Integers]:
        levels = checks.as_floats("level", level, PROPER_FRACTION)
        rule = f"at most 1 - {self.tail_mass:.3g}, where the lattice ends"
        checks.require(levels <= self.cdf[-1], "level", levels, rule)
        return levels, np.asarray(np.searchsorted(self.cdf, levels), np.int64)

    def quantile(self, level: ArrayLike) -> Answer:
        """The value at risk: the smallest value whose `cdf` reaches `level`."""
        return float_if_scalar(np.asarray(self.values[self._points_at(level)[1]]))

    def expected_shortfall(self, level: ArrayLike) -> Answer:
        """The mean loss in the worst `1 - level` of outcomes, the quantile's atom split to fit."""
        levels, points = self._points_at(level)
        excess = (sums_beyond(self._sf) + self._sf)[points]
        return float_if_scalar(np.asarray(self.unit * (points + excess / (1 - levels))))

    def shortfall_contributions(self, level: float) -> Floats:
        """Each name's mean loss in those outcomes. They add up to `expected_shortfall(level)`."""
        if self._contributions is None:
            raise ValueError('contributions to the expected shortfall need events="all"')
        level = checks.as_float("level", level, PROPER_FRACTION)
        point = int(self._points_at(level)[1])
        atom = self.pmf[point]
        share = min(max(1 - level - self.sf[point], 0), atom) / atom if atom else 0.0
        return self._contributions(point, float(share)) * (self.unit / (1 - level))

    def tranche_loss(self, attachment: ArrayLike, detachment: ArrayLike) -> Answer:
        """The mean of the part of the loss between the two points.

        The points and the result are money, not fractions of the book or of the tranche.
        """
        low, high = as_tranche(attachment, detachment)
        return float_if_scalar(np.vectorize(self._area, otypes=[np.float64])(low, high))

    def _area(self, low: float, high: float) -> float:
        """The integral of P(loss > x). A difference of two running sums would cancel."""
        end = self._sf.size * self.unit
        first = int(min(low, end) / self.unit)
        sf = self._sf[first : int(min(high, end) / self.unit) + 1]
        edges = np.clip((first + np.arange(sf.size + 1)) * self.unit, low, high)
        return float((sf * np.diff(edges)).sum())

    def to_polars(self) -> "pl.DataFrame":
        """The columns `loss` or `count`, `pmf`, `cdf` and `sf`."""
        import polars as pl

        values = self.values.astype(np.int64) if self._quantity == "count" else self.values
        return pl.DataFrame(
            {self._quantity: values, "pmf": self.pmf, "cdf": self.cdf, "sf": self.sf}
        )

    def write(self, path: str | os.PathLike[str]) -> None:
        """Save the table of `to_polars` as CSV, TSV, Parquet or xlsx, by the ending of `path`."""
        from .._tables import write_table

        write_table(self.to_polars(), path)

    def plot(
        self,
        path: PicturePath | None = None,
        *,
        levels: ArrayLike = (0.95, 0.99, 0.999),
        ax: Axes | None = None,
    ) -> Axes:
        """Draw the law with its quantiles; save it if there is a `path`; return the axes."""
        marked, points = self._points_at(np.ravel(levels))
        first, last = np.searchsorted(self.cdf, (_UNSEEN, 1 - _UNSEEN)).tolist()
        first, last = points.min(initial=first), points.max(initial=last)
        shown = range(
            0 if first < last / 4 else first, min(last + (last - first) // 10 + 2, len(self.pmf))
        )
        quantiles = dict(zip(marked.tolist(), self.values[points].tolist(), strict=True))
        with canvas(path, ax) as axes:
            draw_loss(axes, self.pmf, self.unit, shown, self.mean, quantiles)
            counted = "Events" if self.events == "all" else "Defaults"
            what = counted if self._quantity == "count" else "Loss"
            axes.set_xlabel(f"{what} within {self.horizon:g} year{'s' * (self.horizon != 1)}")
        return axes

    def __repr__(self) -> str:
        return (
            f"<Distribution of the {self._quantity} at T = {self.horizon:g}, {self.events} events: "
            f"mean {self.mean:,.8g}, std {self.std:,.8g}, "
            f"{self.values.size:,} points of {self.unit:,.10g}>"
        )


def as_tranche(attachment: ArrayLike, detachment: ArrayLike) -> tuple[Floats, Floats]:
    low = checks.as_floats("attachment", attachment, NON_NEGATIVE)
    high = checks.as_floats("detachment", detachment, _DETACHMENT)
    shape = checks.common_shape({"attachment": low.shape, "detachment": high.shape})
    low, high = np.broadcast_to(low, shape), np.broadcast_to(high, shape)
    checks.require(high >= low, "detachment", high, "at least the attachment")
    return low, high
