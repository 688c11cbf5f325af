"""An index whose names and tranches are quoted, and how well a factor fits it."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._base import checks
from .._base.arrays import Floats
from .._base.steps import Steps
from .._models import Model, Poisson
from .._portfolio import Portfolio
from .._portfolio.names import as_names
from . import market
from .bonds import bond_price
from .bootstrap import bootstrapped
from .market import RateLike
from .matching import nearest_hazards
from .quotes import Quotes, as_floats_or_missing
from .swaps import cds_legs
from .tranche_quotes import as_tranches, require_possible
from .tranches import tranche_legs

# Far from a fit, a senior tranche may lose nothing, and a negative upfront outweigh the premiums.
# This share of the most that a buyer could pay is added to both sides, so each has a logarithm.
_FLOOR = 0.01
# This bounds the error of the legs in a search; they come out about a hundred times better.
_SEARCH_RTOL = 1e-3


class Index:
    """Equally weighted names with their par spreads, and tranche quotes that could be theirs."""

    def __init__(
        self,
        maturities: ArrayLike,
        spreads: ArrayLike,
        tranches: ArrayLike,
        rate: RateLike,
        recovery: float,
        frequency: int,
        names: object,
    ) -> None:
        self.tranches = as_tranches(tranches)
        self._recovery = checks.as_float("recovery", recovery, market.QUOTED_RECOVERY)
        table = as_floats_or_missing("spreads", spreads, checks.FINITE)
        if table.ndim == 1 and np.size(maturities) == 1:
            table = table[:, np.newaxis]
        if table.ndim != 2 or not table.size:
            raise ValueError(f"spreads must have a row for each name, got shape {table.shape}")
        if shape := market.as_rate(rate).shape:
            raise ValueError(f"rate must be one curve for the whole index, got shape {shape}")
        self.quotes = Quotes(maturities, table, rate, recovery, frequency)
        self.names = as_names(names, self.quotes.size)
        curves = bootstrapped(self.quotes, 1, self.names)
        longest = self.quotes.at_ends(self.quotes.spreads)[1]
        self._terms: dict[str, Any] = {"rate": rate, "recovery": recovery, "frequency": frequency}

        dates = self.tranches.maturity
        riskless = cds_legs(Poisson(0), dates, **self._terms).annuity
        discount = bond_price(Poisson(0), dates, rate=rate)
        protection = cds_legs(curves, dates, **self._terms).protection.mean(axis=0)
        require_possible(self.tranches, self._recovery, riskless, discount, protection)
        if not longest.any():
            raise ValueError("every name's longest spread is 0, which leaves no room for a factor")
        self._loadings = longest / longest.mean()
        self._most_paid = self.tranches.upfront + self.tranches.running * riskless

    def loaded(self, factor: Model, share: float = 1) -> Quotes:
        """`share` times the names' quotes, of which `factor` brings a part."""
        spreads, factors = share * self.quotes.spreads, [(factor, self._loadings)]
        return Quotes(self.quotes.maturities, spreads, factors=factors, **self._terms)

    def excess(self, factor: Model, share: float = 1) -> Floats:
        """For each name, by what part of itself a quote is too low for the factor; 0 if none is."""
        quotes = self.loaded(factor, share)
        limits = nearest_hazards(quotes, 1)[1]
        gaps = (limits - quotes.spreads) / np.maximum(quotes.spreads, market.BASIS_POINT)
        worst: Floats = np.fmax.reduce(gaps, axis=-1, initial=0)
        return worst

    def portfolio(self, own: Model, factor: Model, names: Any = None) -> Portfolio:
        exposure = (1 - self._recovery) / self.quotes.size
        return Portfolio(own, names, exposure, [(factor, self._loadings)], events="first")

    def legs(
        self, portfolio: Portfolio, threads: int | None, **accuracy: Any
    ) -> tuple[Floats, Floats]:
        """Those of each quoted tranche."""
        dates, date_of = np.unique(self.tranches.maturity, return_inverse=True)
        points, points_of = np.unique(self.tranches[1:3], axis=1, return_inverse=True)
        legs = tranche_legs(
            portfolio, dates, points[0], points[1], threads=threads, **self._terms, **accuracy
        )
        place = date_of, points_of.reshape(-1)
        return legs.protection[place], legs.annuity[place]

    def log_errors(self, factor: Model) -> Floats:
        """The logarithm of each tranche's protection over what its buyer pays, on one thread.

        A name that the factor is too large for comes as near to its quotes as it can.
        """
        own = Poisson(Steps(self.quotes.maturities, nearest_hazards(self.loaded(factor), 1)[0]))
        protection, annuity = self.legs(self.portfolio(own, factor), 1, rtol=_SEARCH_RTOL)
        paid = self.tranches.upfront + self.tranches.running * annuity
        floor = _FLOOR * self._most_paid
        errors: Floats = np.log1p((protection - paid) / (np.maximum(paid, 0) + floor))
        return errors
