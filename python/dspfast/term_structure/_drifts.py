"""The drifts that leave no arbitrage.

With B(t, T) the integral of the forward volatility b from t to T, plus the premium volatility beta
of each live date up to T, and k the density of news,

    a(t, u)     = b . B(t, u) - (1 - exp(-g(t, u))) k(t, u)
    alpha(t, u) = beta . (B(t, u-) + beta / 2)        at a live date u.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .._base.arrays import Floats, Integers
from .._base.checks import NON_NEGATIVE
from ._curve import Curve
from ._inputs import (
    Surface,
    breaks_of,
    evaluated,
    exponential,
    integral_up_to,
    running_total,
    section,
)


@dataclass(frozen=True)
class Coefficients:
    """The volatilities, with one entry a factor, and the density of news."""

    forward_vol: tuple[Surface, ...]
    premium_vol: tuple[Surface, ...]
    news: Surface

    def _forward_vol_at(self, t: Floats | float, u: Floats) -> Floats:
        return _by_factor("forward_vol", self.forward_vol, t, u)

    def _premium_vol_at(self, t: Floats | float, u: Floats) -> Floats:
        return _by_factor("premium_vol", self.premium_vol, t, u)

    def _news_at(self, t: Floats | float, u: Floats) -> Floats:
        return evaluated("news", self.news, t, u, domain=NON_NEGATIVE)

    @property
    def _has_news(self) -> bool:
        return callable(self.news) or self.news > 0


def _by_factor(name: str, vols: tuple[Surface, ...], t: Floats | float, u: Floats) -> Floats:
    return np.stack([evaluated(f"{name}[{i}]", vol, t, u) for i, vol in enumerate(vols)], axis=-1)


class Drifts:
    """The drifts at time `t`, in the state `curve`, of the maturities up to `horizon`."""

    def __init__(self, coefficients: Coefficients, curve: Curve, t: float, horizon: float) -> None:
        self.coefficients = coefficients
        self.curve = curve
        self.t = t
        self.dates = curve._live(t, horizon)
        self._date_vols = coefficients._premium_vol_at(t, self.dates)

    def forward(self, u: Floats) -> Floats:
        convexity = np.sum(
            self.coefficients._forward_vol_at(self.t, u) * self._bond_vol(u), axis=-1
        )
        return np.asarray(convexity + self._news_term(u))

    def of_dates(self) -> Floats:
        """alpha at each of `dates`."""
        middle = self._bond_vol(self.dates) - self._date_vols / 2
        return np.asarray(np.sum(self._date_vols * middle, axis=-1))

    def convexity_up_to(self, T: Floats) -> Floats:
        """The integral of the convexity term of `forward`. With alpha it adds up to |B|^2 / 2."""
        of_dates = running_total(self.of_dates())[self._dates_up_to(T)]
        return np.asarray(np.sum(self._bond_vol(T) ** 2, axis=-1) / 2 - of_dates)

    def news_up_to(self, T: Floats) -> Floats:
        """The integral of the news term of `forward`."""
        breaks = breaks_of(self.curve.premium)
        return integral_up_to("the news term", self._news_term, self.t, T, breaks)

    def _news_term(self, u: Floats) -> Floats:
        if not self.coefficients._has_news:
            return np.zeros(u.shape)
        kept = exponential("exp(-premium)", -evaluated("premium", self.curve.premium, u))
        return (kept - 1) * self.coefficients._news_at(self.t, u)

    def _dates_up_to(self, T: Floats) -> Integers:
        return np.searchsorted(self.dates, T, side="right")

    def _bond_vol(self, T: Floats) -> Floats:
        """B(t, T), with the factors along a last axis."""
        names = (f"forward_vol[{i}]" for i in range(len(self.coefficients.forward_vol)))
        continuous = [
            integral_up_to(name, section(name, vol, self.t), self.t, T)
            for name, vol in zip(names, self.coefficients.forward_vol, strict=True)
        ]
        return np.stack(continuous, axis=-1) + running_total(self._date_vols)[self._dates_up_to(T)]
