"""The work of `dspfast calibrate-factor`: the fit, and its table, summary, files and picture."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl

from .. import _prices
from .._base.arrays import Floats
from .._files import write_portfolio
from .._files.quotes import QuoteBook, TrancheFile, listed
from .._files.writer import factor_table
from .._models import Model
from .._plots import canvas
from .._plots.fit import draw_tranches
from .._prices.market import BASIS_POINT
from .._tables import write_table
from .fitted_names import keywords


class FittedFactor:
    """`terms` are those that the swaps and the tranches share."""

    def __init__(
        self,
        quotes: QuoteBook,
        tranches: TrancheFile,
        kind: type[Model],
        terms: Mapping[str, Any],
        search: Mapping[str, Any],
    ) -> None:
        self._recovery = float(quotes.recovery[0])
        if (quotes.recovery != self._recovery).any():
            raise ValueError("an index has one recovery, and these names differ: give --recovery")
        self.assumed = [*quotes.assumed, *tranches.assumed, "the names are equally weighted"]
        self._fit = _prices.calibrate_factor(
            kind,
            quotes.maturities,
            _par_spreads(quotes, terms),
            tranches.quotes,
            recovery=self._recovery,
            names=quotes.names,
            **terms,
            **search,
        )

    def table(self) -> pl.DataFrame:
        fit = self._fit
        maturity, attachment, detachment, upfront, running = fit.tranches.T
        return pl.DataFrame(
            {
                "maturity": maturity,
                "attachment": attachment,
                "detachment": detachment,
                "upfront": upfront,
                "model_upfront": fit.upfronts,
                "running_bp": (running / BASIS_POINT).round(10),
                "model_running_bp": fit.spreads / BASIS_POINT,
                "error": fit.errors,
            }
        )

    def summary(self) -> list[str]:
        fit, factor = self._fit, self._fit.factor
        parameters = ", ".join(f"{p} {float(getattr(factor, p)):.4g}" for p in factor._domains)
        worst = int(np.argmax(np.abs(fit.errors)))
        lines = [
            f"{type(factor).__name__}: {parameters}",
            f"names {len(fit.portfolio):,}, tranches {fit.errors.size}, "
            f"worst error {abs(fit.errors[worst]):.2%} ({self._labels()[worst]})",
        ]
        if met := [name for name, is_met in fit.bounds_met.items() if is_met]:
            lines.append(f"on a bound: {', '.join(met)}")
        if len(fit.exhausted):
            lines.append(
                "warning: the factor is as large as these names' own quotes allow, which may "
                f"spoil the fit: {listed(fit.portfolio.names.gather(fit.exhausted))}"
            )
        return lines + ["warning: not converged"] * (not fit.converged)

    def _labels(self) -> list[str]:
        return [f"{T:g}Y {100 * a:g}-{100 * d:g}%" for T, a, d in self._fit.tranches[:, :3]]

    def save(self, book: Path | None, factor: Path) -> None:
        portfolio = self._fit.portfolio
        if book is None:
            write_table(factor_table(portfolio), factor)
        else:
            write_portfolio(portfolio, book, factor, extra={"recovery": self._recovery})

    def plot(self, path: Path) -> None:
        fit = self._fit
        upfronts = np.column_stack([fit.tranches[:, 3], fit.upfronts])
        spreads = np.column_stack([fit.tranches[:, 4], fit.spreads])
        title = f"{type(fit.factor).__name__} factor against the tranche quotes"
        with canvas(path) as axes:
            draw_tranches(axes, self._labels(), upfronts, spreads, title)


def _par_spreads(quotes: QuoteBook, terms: Mapping[str, Any]) -> Floats:
    """An upfront quote gives way to the par spread of the bootstrapped curve."""
    if quotes.upfronts is None:
        return quotes.spreads
    curves = _prices.bootstrap(**keywords(quotes), **terms, names=quotes.names)
    spreads = _prices.cds_spread(curves, quotes.maturities, recovery=quotes.recovery, **terms)
    return np.where(np.nan_to_num(quotes.upfronts) == 0, quotes.spreads, spreads)
