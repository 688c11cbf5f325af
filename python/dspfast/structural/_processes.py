"""The processes that the log of a firm's value may follow."""

from __future__ import annotations

from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike

from .._base.arrays import Floats
from .._base.checks import NON_NEGATIVE, Domain
from ._model import HiddenBarrier, Jumps, Side

# Far wider than any firm needs, and narrow enough that no derived parameter leaves float64.
_SIGNED = Domain("between -1e12 and 1e12", -1e12, 1e12)
_RATE = Domain("between 0 and 1e12", 0, 1e12)
_SCALE = Domain("positive, between 1e-12 and 1e12", 1e-12, 1e12)

_COMMON = {"drift": _SIGNED, "distance": NON_NEGATIVE}


class CompoundPoisson(HiddenBarrier):
    """A firm whose log value has a drift and exponential jumps.

    Parameters
    ----------
    drift : array_like
        Of the log value, per year.
    down_rate, up_rate : array_like
        Jumps a year in each direction.
    down_decay, up_decay : array_like
        One over their mean sizes.
    distance : array_like
        The log of the value over its lowest so far.

    Examples
    --------
    >>> round(dsp.structural.CompoundPoisson(0.02, 0.5, 10, 0.5, 20).survival(1), 5)
    0.96195
    """

    down_rate: Floats
    down_decay: Floats
    up_rate: Floats
    up_decay: Floats

    _jumps = Jumps.exponential
    _domains: ClassVar = {
        **_COMMON,
        "down_rate": _RATE,
        "down_decay": _SCALE,
        "up_rate": _RATE,
        "up_decay": _SCALE,
    }

    def __init__(
        self,
        drift: ArrayLike,
        down_rate: ArrayLike,
        down_decay: ArrayLike,
        up_rate: ArrayLike,
        up_decay: ArrayLike,
        *,
        distance: ArrayLike = 0,
    ) -> None:
        super().__init__(
            drift=drift,
            down_rate=down_rate,
            down_decay=down_decay,
            up_rate=up_rate,
            up_decay=up_decay,
            distance=distance,
        )

    def _sides(self) -> tuple[Side, Side]:
        return (self.down_rate, self.down_decay), (self.up_rate, self.up_decay)


class DriftedGamma(HiddenBarrier):
    """A firm whose log value is a drift less a gamma process.

    Parameters
    ----------
    drift : array_like
        Of the log value, per year.
    mean_rate, variance_rate : array_like
        The mean and the variance of a year's fall.
    distance : array_like
        The log of the value over its lowest so far.

    Examples
    --------
    >>> round(dsp.structural.DriftedGamma(0.05, 0.04, 0.01).survival(1), 5)
    0.97339
    """

    mean_rate: Floats
    variance_rate: Floats

    _jumps = Jumps.gamma
    _domains: ClassVar = {**_COMMON, "mean_rate": _SCALE, "variance_rate": _SCALE}

    def __init__(
        self,
        drift: ArrayLike,
        mean_rate: ArrayLike,
        variance_rate: ArrayLike,
        *,
        distance: ArrayLike = 0,
    ) -> None:
        super().__init__(
            drift=drift, mean_rate=mean_rate, variance_rate=variance_rate, distance=distance
        )

    def _sides(self) -> tuple[Side, Side]:
        decay = self.mean_rate / self.variance_rate
        return (self.mean_rate * decay, decay), (0.0, decay)


class VarianceGamma(HiddenBarrier):
    """A firm whose log value is a drift plus `theta G + sigma W(G)`, on a gamma clock `G`.

    Parameters
    ----------
    drift : array_like
        Of the log value, per year.
    nu : array_like
        The variance of a year of the clock, whose mean is 1.
    sigma, theta : array_like
        The volatility and the drift on that clock.
    distance : array_like
        The log of the value over its lowest so far.

    Examples
    --------
    >>> round(dsp.structural.VarianceGamma(-0.02, 0.1, 0.15, 0.01).survival(1), 5)
    0.90276
    """

    nu: Floats
    sigma: Floats
    theta: Floats

    _jumps = Jumps.gamma
    _domains: ClassVar = {**_COMMON, "nu": _SCALE, "sigma": _SCALE, "theta": _SIGNED}

    def __init__(
        self,
        drift: ArrayLike,
        nu: ArrayLike,
        sigma: ArrayLike,
        theta: ArrayLike,
        *,
        distance: ArrayLike = 0,
    ) -> None:
        super().__init__(drift=drift, nu=nu, sigma=sigma, theta=theta, distance=distance)

    def _sides(self) -> tuple[Side, Side]:
        # The decays are (sqrt(theta^2 + 2 sigma^2 / nu) +- theta) / sigma^2. The smaller one would
        # cancel, so it comes from their product, 2 / (nu sigma^2).
        total = np.hypot(self.theta, self.sigma * np.sqrt(2 / self.nu)) + np.abs(self.theta)
        larger, smaller = total / self.sigma**2, 2 / (self.nu * total)
        rises = self.theta >= 0
        return (
            (1 / self.nu, np.where(rises, larger, smaller)),
            (1 / self.nu, np.where(rises, smaller, larger)),
        )
