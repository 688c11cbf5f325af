"""What is asked of a quotes file, and what comes of it."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace

import numpy as np
import polars as pl

from ..._base.arrays import Floats
from ..._models import Model
from ..._tables import Reading

_MOST_NAMED = 5


@dataclass(frozen=True)
class QuoteRequest:
    """`unit` is that of the spreads whose cell or title gives none. `recovery` and `coupon` hold
    for all names, in place of the file's. With `skip_bad`, a curve with a fault is left out."""

    reading: Reading = field(default_factory=Reading)
    unit: str | None = None
    recovery: float | None = None
    coupon: float | None = None
    factors: Mapping[str, Model] | None = None
    skip_bad: bool = False
    carries: bool = True  # whether exposures and loadings are read


@dataclass(frozen=True)
class QuoteBook:
    """One row of decimal `spreads` a curve, by rising maturity, with NaN where there is no quote.
    With `upfronts`, the spreads are running coupons."""

    names: pl.Series
    maturities: Floats
    spreads: Floats
    upfronts: Floats | None
    recovery: Floats
    factors: list[tuple[Model, Floats]]
    carried: list[pl.Series]  # exposures and loadings, for the portfolio file
    unread: list[str]
    assumed: list[str]
    warnings: list[str]
    skipped: list[tuple[str, str]]  # names and reasons

    def without(self, reasons: Mapping[int, str], quietly: Iterable[int] = ()) -> "QuoteBook":
        """Less the curves that have `reasons`, which join the skipped, and those in `quietly`."""
        rows = np.delete(np.arange(self.names.len()), np.array([*reasons, *quietly], np.int64))
        skipped = self.skipped + [(self.names[row], reasons[row]) for row in sorted(reasons)]
        if not rows.size:
            told = "; ".join(f"{name!r}: {why}" for name, why in skipped[:_MOST_NAMED])
            raise ValueError(
                f"no name is left: {told}"
                if told
                else "the file holds no quote: every spread is empty"
            )
        used = ~np.isnan(self.spreads[rows]).all(axis=0) | (not reasons)
        return replace(
            self,
            names=self.names.gather(rows),
            maturities=self.maturities[used],
            spreads=self.spreads[rows][:, used],
            upfronts=None if self.upfronts is None else self.upfronts[rows][:, used],
            recovery=self.recovery[rows],
            factors=[(model, loadings[rows]) for model, loadings in self.factors],
            carried=[column.gather(rows) for column in self.carried],
            skipped=skipped,
        )


def listed(names: pl.Series) -> str:
    more = f" and {names.len() - _MOST_NAMED:,} more" if names.len() > _MOST_NAMED else ""
    return ", ".join(map(repr, names[:_MOST_NAMED])) + more
