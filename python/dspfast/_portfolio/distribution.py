"""The law of a book's loss or count, and its risk figures."""

from __future__ import annotations

import math
import os
import warnings
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from .._base import checks
from .._base.arrays import Answer, Floats, Integers, float_if_scalar
from .._base.batch import public
from .._base.checks import NON_NEGATIVE, PROPER_FRACTION, Domain
from .._numerics.lattice import MOST_POINTS, TAIL_MASS, LatticeTooLongError, sums_beyond
from .._plots import Axes, PicturePath, canvas, draw_loss
from .parts import Part, covariances, total_law, weighted_losses

if TYPE_CHECKING:
    import polars as pl

_DETACHMENT = Domain("a number that is not negative", lowest=0, highest=math.inf)
# The mass that a picture may leave out on either side.
_UNSEEN = 1e-4


@public
class Distribution:
    """What `Portfolio.loss_distribution` and `Portfolio.count_distribution` return.

    Every amount is in money, like the exposures, or for a count in events. A `level` is a
    probability, such as 0.999.

    Attributes
    ----------
    values : ndarray
        The lattice `0, unit, 2 unit, ...`.
    pmf, cdf, sf : ndarray
        `P(loss = value)`, `P(loss <= value)` and `P(loss > value)`.
    tail_mass : float
        The probability beyond the last value, which is less than 1e-12.
    mean, std : float
        Those of the whole law, the tail included. The mean is the expected loss.
    error_bound : float
        A bound on the sum of the errors in `pmf` that come from integrating over the factors.
    unit, horizon : float
        The step of the lattice, and `T` in years.
    events : {"all", "first", "mixed"}
        Which of the names' events were counted.

    Examples
    --------
    >>> law = dsp.loan_book([0.2, 0.1], ead=[10, 20]).loss_distribution(1)
    >>> law.values, law.pmf.round(12)
    (array([ 0., 10., 20., 30.]), array([0.72, 0.18, 0.08, 0.02]))
    """

    values: Floats
    pmf: Floats
    cdf: Floats
    sf: Floats
    tail_mass: float
    mean: float
    std: float
    error_bound: float
    unit: float
    horizon: float
    events: str
    _rough_levels = (0.0, 0.0)  # between which a unit that was chosen for the user is too large

    def __init__(
        self,
        parts: Sequence[Part],
        unit: float,
        *,
        quantity: str,
        horizon: float,
        events: str,
        points: int | None = None,
    ) -> None:
        law = total_law([part.law for part in parts])
        self.unit, self.horizon, self.events = unit, horizon, events
        self.mean = law.mean * unit
        self.std = math.sqrt(law.variance) * unit
        self.error_bound = law.error
        self._quantity, self._parts = quantity, parts

        pmf = np.pad(law.pmf, (0, max((points or 0) - law.pmf.size, 0)))
        # The risk figures use the law as far as it was computed, which is beyond `values`.
        self._sf = np.minimum(sums_beyond(pmf) + law.beyond, 1)
        self._excess = law.mean - float(self._sf.sum()) if law.excess else 0.0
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

    def __setstate__(self, state: Mapping[str, Any]) -> None:
        vars(self).update({"error_bound": 0.0, "_parts": [], "_excess": 0.0, **state})
        # Release 0.1 kept a function of an `AllEvents` and of its book.
        if contributions := vars(self).pop("_contributions", None):
            every, shards = contributions.args
            every.shards, every.bursts = shards, every.law
            self._parts = [every]

    def _points_at(self, level: ArrayLike) -> tuple[Floats, Integers]:
        levels = checks.as_floats("level", level, PROPER_FRACTION)
        rule = f"at most 1 - {self.tail_mass:.3g}, where the lattice ends"
        checks.require(levels <= self.cdf[-1], "level", levels, rule)
        return levels, np.asarray(np.searchsorted(self.cdf, levels), np.int64)

    def quantile(self, level: ArrayLike) -> Answer:
        """The value at risk: the smallest value whose `cdf` reaches `level`.

        Examples
        --------
        >>> law = dsp.loan_book([0.2, 0.1], ead=[10, 20]).loss_distribution(1)
        >>> law.quantile([0.95, 0.99])
        array([20., 30.])
        """
        levels, points = self._points_at(level)
        low, high = self._rough_levels
        if (rough := levels[(low < levels) & (levels <= high)]).size:
            warnings.warn(
                f"the quantile at {rough[0]:.10g} is one of the book's smallest losses, and is "
                f"right only to about the unit of {self.unit:,.10g}; for 1% give a unit of "
                "a hundredth of that quantile, or simulate the book",
                stacklevel=checks.depth_of_user(),
            )
        return float_if_scalar(np.asarray(self.values[points]))

    def economic_capital(self, level: ArrayLike) -> Answer:
        """The quantile less the mean.

        Examples
        --------
        >>> law = dsp.loan_book([0.2, 0.1], ead=[10, 20]).loss_distribution(1)
        >>> round(law.economic_capital(0.99), 9)
        26.0
        """
        return float_if_scalar(np.asarray(self.quantile(level) - self.mean))

    def expected_shortfall(self, level: ArrayLike) -> Answer:
        """The mean loss in the worst `1 - level` of outcomes, the quantile's atom split to fit.

        Examples
        --------
        >>> law = dsp.loan_book([0.2, 0.1], ead=[10, 20]).loss_distribution(1)
        >>> round(law.expected_shortfall(0.95), 9)
        24.0
        """
        levels, points = self._points_at(level)
        excess = (sums_beyond(self._sf) + self._sf)[points] + self._excess
        return float_if_scalar(np.asarray(self.unit * (points + excess / (1 - levels))))

    def shortfall_contributions(self, level: float) -> Floats:
        """Each name's mean loss in the worst `1 - level` of outcomes.

        They add up to `expected_shortfall(level)`.

        Examples
        --------
        >>> law = dsp.loan_book([0.2, 0.1], ead=[10, 20]).loss_distribution(1)
        >>> law.shortfall_contributions(0.95).round(9)
        array([ 4., 20.])
        """
        level = checks.as_float("level", level, PROPER_FRACTION)
        point = int(self._points_at(level)[1])
        atom = self.pmf[point]
        share = min(max(1 - level - self.sf[point], 0), atom) / atom if atom else 0.0
        return self._losses_from(point, share, 1) / (1 - level)

    def quantile_contributions(self, level: float) -> Floats:
        """Each name's mean loss, given that the book's is `quantile(level)`. They add up to that.

        Examples
        --------
        >>> law = dsp.loan_book([0.2, 0.1], ead=[10, 20]).loss_distribution(1)
        >>> law.quantile_contributions(0.95).round(9)
        array([ 0., 20.])
        """
        point = int(self._points_at(checks.as_float("level", level, PROPER_FRACTION))[1])
        return self._losses_from(point, 1, 0) / (float(self.pmf[point]) or 1)

    def std_contributions(self) -> Floats:
        """The covariance of each name's loss with the book's, over `std`. They add up to `std`.

        Examples
        --------
        >>> law = dsp.loan_book([0.2, 0.1], ead=[10, 20]).loss_distribution(1)
        >>> (law.std_contributions() * law.std).round(9)
        array([16., 36.])
        """
        return covariances(self._known_parts()) * self.unit * (self.unit / (self.std or 1))

    def _losses_from(self, point: int, at: float, above: float) -> Floats:
        """Each name's mean loss, weighted by `at` if the book's is `point`, else `above` or 0."""
        weight = np.append(np.zeros(point), [at, above])
        return weighted_losses(self._known_parts(), weight) * self.unit

    def _known_parts(self) -> Sequence[Part]:
        if not self._parts:
            raise ValueError(
                "this law was stored without its book; compute it again for contributions"
            )
        return self._parts

    def tranche_loss(self, attachment: ArrayLike, detachment: ArrayLike) -> Answer:
        """The mean of the part of the loss between the two points.

        The points and the result are money, not fractions of the book or of the tranche.

        Examples
        --------
        >>> law = dsp.loan_book([0.2, 0.1], ead=[10, 20]).loss_distribution(1)
        >>> round(law.tranche_loss(5, 22), 9)
        2.44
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

    def to_polars(self) -> pl.DataFrame:
        """The columns `loss` or `count`, `pmf`, `cdf` and `sf`.

        Examples
        --------
        >>> law = dsp.loan_book([0.2, 0.1], ead=[10, 20]).loss_distribution(1)
        >>> law.to_polars().shape
        (4, 4)
        """
        import polars as pl

        values = self.values.astype(np.int64) if self._quantity == "count" else self.values
        return pl.DataFrame(
            {self._quantity: values, "pmf": self.pmf, "cdf": self.cdf, "sf": self.sf}
        )

    def write(self, path: str | os.PathLike[str]) -> None:
        """Save the table of `to_polars` as CSV, TSV, Parquet or xlsx, by the ending of `path`.

        Examples
        --------
        >>> dsp.loan_book([0.2, 0.1]).loss_distribution(1).write("law.csv")
        """
        from .._tables import write_table

        write_table(self.to_polars(), path)

    def plot(
        self,
        path: PicturePath | None = None,
        *,
        levels: ArrayLike = (0.95, 0.99, 0.999),
        ax: Axes | None = None,
    ) -> Axes:
        """Draw the law, and return the matplotlib axes.

        Parameters
        ----------
        path : path, optional
            A file to save the picture to.
        levels : array_like
            Of the quantiles that are marked.
        ax : Axes, optional
            The axes to draw on.

        Examples
        --------
        >>> dsp.loan_book([0.2, 0.1]).loss_distribution(1).plot("loss.png").get_xlabel()
        'Loss within 1 year'
        """
        marked, points = self._points_at(np.ravel(levels))
        first, last = np.searchsorted(self.cdf, (_UNSEEN, 1 - _UNSEEN)).tolist()
        first, last = points.min(initial=first), points.max(initial=last)
        shown = range(
            0 if first < last / 4 else first, min(last + (last - first) // 10 + 2, len(self.pmf))
        )
        quantiles = dict(zip(marked.tolist(), self.values[points].tolist(), strict=True))
        with canvas(path, ax) as axes:
            draw_loss(axes, self.pmf, self.unit, shown, self.mean, quantiles)
            counted = "Defaults" if self.events == "first" else "Events"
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
