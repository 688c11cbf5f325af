"""The work of `dspfast calibrate`: the fit, and its table, summary and picture."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl

from .. import _prices
from .._base.arrays import Floats, Integers
from .._files.quotes import QuoteBook, listed
from .._files.writer import book_table
from .._models import Model
from .._plots import canvas
from .._plots.fit import draw_fit, names_to_draw
from .._portfolio import Portfolio
from .._prices.market import BASIS_POINT
from .._prices.matching import unmatched
from .._prices.quotes import Quotes

_POINTS_DRAWN = 80


def keywords(quotes: QuoteBook) -> dict[str, Any]:
    """What `bootstrap` and its kin take from the file."""
    taken = ("maturities", "spreads", "upfronts", "recovery", "factors")
    return {name: getattr(quotes, name) for name in taken}


def matchable(quotes: QuoteBook, kind: type[Model] | None, terms: Mapping[str, Any]) -> QuoteBook:
    """Less the names that `calibrate` would refuse, or without a `kind`, `bootstrap`."""
    checked = Quotes(**keywords(quotes), rate=terms["rate"], frequency=terms["frequency"])
    return quotes.without(unmatched(kind, checked, terms["threads"]))


def remarks(quotes: QuoteBook) -> list[str]:
    skipped = [f"skipped {name!r}: {reason}" for name, reason in quotes.skipped]
    return skipped + [f"warning: {warning}" for warning in quotes.warnings]


class FittedNames:
    """A `kind` fitted to each name, or without one a bootstrap. `terms` are those of its swaps."""

    def __init__(
        self,
        quotes: QuoteBook,
        kind: type[Model] | None,
        terms: Mapping[str, Any],
        search: Mapping[str, Any],
    ) -> None:
        self._quotes, self._terms = quotes, terms
        given = {**keywords(quotes), **terms, "names": quotes.names}
        self._fit = None if kind is None else _prices.calibrate(kind, **given, **search)
        self._model = _prices.bootstrap(**given) if self._fit is None else self._fit.model

    def table(self) -> pl.DataFrame:
        extra: dict[str, Any] = {"recovery": self._quotes.recovery}
        if fit := self._fit:
            met = pl.DataFrame(dict(fit.bounds_met))
            names = [pl.when(name).then(pl.lit(name)) for name in met.columns]
            on_bound = met.select(pl.concat_str(names, separator=" ", ignore_nulls=True))
            extra |= {
                "rmse_bp": fit.rmse / BASIS_POINT,
                "converged": fit.converged,
                "on_bound": on_bound.to_series().replace("", None),
            }
        book = Portfolio(self._model, self._quotes.names)
        return book_table(book, extra).with_columns(self._quotes.carried)

    def summary(self) -> list[str]:
        fit, names, skipped = self._fit, self._quotes.names, len(self._quotes.skipped)
        counts = f"names {names.len():,}" + f", skipped {skipped:,}" * (skipped > 0)
        if fit is None:
            return [f"bootstrap: {counts}, every quote repriced"]
        errors = fit.rmse / BASIS_POINT
        worst = int(np.argmax(errors))
        lines = [
            f"{type(fit.model).__name__}: {counts}, on a bound {fit.on_bound.sum():,}, median rmse "
            f"{np.median(errors):,.2f} bp, worst {errors[worst]:,.2f} bp ({names[worst]!r})"
        ]
        if not fit.converged.all():
            lines.append(f"warning: not converged: {listed(names.filter(~fit.converged))}")
        return lines

    def _par_spreads(self, rows: Integers, maturities: Floats) -> Floats:
        factors = [(model, loadings[rows]) for model, loadings in self._quotes.factors]
        book = Portfolio(self._model[rows], factors=factors)
        recovery = self._quotes.recovery[rows]
        return _prices.cds_spread(book, maturities, recovery=recovery, **self._terms)

    def plot(self, path: Path) -> None:
        quotes, fit, maturities = self._quotes, self._fit, self._quotes.maturities
        if fit is None:  # its own par spreads are the quotes, also where those are upfronts
            spreads = self._par_spreads(np.arange(quotes.names.len()), maturities)
            spreads = np.where(np.isnan(quotes.spreads), np.nan, spreads)
            rows = names_to_draw(np.nanmax(spreads, axis=1))
            title, ranked = "Bootstrap", "widest to tightest"
            remarks = [""] * rows.size
        else:
            spreads, rows = fit.quotes, names_to_draw(fit.rmse)
            title, ranked = f"{type(fit.model).__name__} fit and its rmse", "worst to best"
            remarks = [f": {error / BASIS_POINT:,.1f} bp" for error in fit.rmse[rows]]
        if rows.size < quotes.names.len():
            title += f": {rows.size} of {quotes.names.len():,} names, from {ranked}"
        labels = [name + remark for name, remark in zip(quotes.names[rows], remarks, strict=True)]
        times = np.union1d(
            np.linspace(maturities[0] / 2, maturities[-1], _POINTS_DRAWN), maturities
        )
        with canvas(path) as axes:
            curves = self._par_spreads(rows, times)
            draw_fit(axes, labels, maturities, spreads[rows], times, curves, title)
