"""Telling a row that sums up the others from a firm that is called Total."""

import itertools
import warnings

import numpy as np
import polars as pl

from ..._base.arrays import Floats, Integers

_WORDS = (
    r"(?:sub-? ?)?totals?|sum|averages?|avg|mean|median|min(?:imum)?|max(?:imum)?|overall|"
    r"summe|gesamt|mittelwert|durchschnitt|moyenne|totale|totaal|promedio"
)
_MAY_BE = rf"(?i)\b(?:{_WORDS})\b"
_ALONE = rf"(?i)^\W*(?:{_WORDS})\W*$"
_NO_FIRM = r"(?i)^\W*(?:grand totals?|sub-? ?totals?|totals|(?:weighted )?(?:averages?|avg))\W*$"
_MOST_DECIMALS = 4  # of a basis point, to which a summary may have been rounded


def summaries(
    names: pl.Series, spreads: Floats, exposure: Floats | None
) -> tuple[Integers, Integers]:
    """The curves that sum up others, and those that are only called like one that does.

    A summary's name has such a word, and its figures are a statistic of all the other curves, or of
    those between it and the summary before or after it.
    """
    is_suspect = names.str.contains(_MAY_BE).to_numpy()
    suspects, others = np.flatnonzero(is_suspect), np.flatnonzero(~is_suspect)
    if not suspects.size:
        return suspects, suspects
    weights = np.full(names.len(), np.nan) if exposure is None else exposure
    ends = itertools.pairwise([-1, *suspects, names.len()])
    runs = [_Statistics(spreads[a + 1 : b], weights[a + 1 : b]) for a, b in ends]
    whole = _Statistics(spreads[others], weights[others])
    alone = names.gather(suspects).str.contains(_ALONE).to_numpy()
    found = names.gather(suspects).str.contains(_NO_FIRM).to_numpy().copy()
    for k, row in enumerate(suspects):
        # One number may meet an average by chance, as Total SA's five-year spread may.
        telling = bool(alone[k] or np.count_nonzero(~np.isnan(spreads[row])) > 1)
        groups = (whole, runs[k], runs[k + 1])
        found[k] |= any(g.describe(spreads[row], weights[row], averages=telling) for g in groups)
    return suspects[found], suspects[~found & alone]


class _Statistics:
    def __init__(self, spreads: Floats, exposure: Floats) -> None:
        self._count = len(spreads)
        if not self._count:
            return
        self._exposure = np.nansum(exposure)
        with warnings.catch_warnings(action="ignore"):  # of a maturity that none of them has
            weighted = np.nansum(exposure[:, None] * spreads, axis=0)
            weighted /= np.nansum(exposure[:, None] * ~np.isnan(spreads), axis=0)
            kinds = (np.nansum, np.nanmean, np.nanmedian, np.nanmin, np.nanmax)
            self._spreads = np.array([*(kind(spreads, axis=0) for kind in kinds), weighted])

    def describe(self, spreads: Floats, exposure: float, *, averages: bool) -> bool:
        if not self._count:
            return False
        if self._count > 1 and exposure > 0 and np.isclose(exposure, self._exposure, rtol=1e-6):
            return True
        given = ~np.isnan(spreads)
        shown = 1e4 * spreads[given]
        exact = (d for d in range(_MOST_DECIMALS) if np.allclose(shown, shown.round(d), 1e-12, 0))
        rounding = 0.501 * 10.0 ** -next(exact, _MOST_DECIMALS)
        misses = np.abs(1e4 * self._spreads[: None if averages else 1, given] - shown)
        return bool(given.any() and (misses <= rounding).all(axis=1).any())
