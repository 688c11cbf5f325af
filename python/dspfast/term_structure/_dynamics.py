"""How a curve moves: the user's volatilities and news, and what follows from them."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _core
from .._base import checks
from .._base.arrays import Answer, Floats, float_if_scalar
from .._base.checks import NON_NEGATIVE, POSITIVE, as_float, as_paths, as_seed
from .._base.limits import new_result, require_memory
from . import _conditions
from ._conditions import Violation
from ._curve import Curve, require_curve
from ._drifts import Coefficients, Drifts
from ._grid import Grid
from ._inputs import Line, Surface, as_line, as_maturities, as_recovery, as_surface, integrals
from ._paths import BondPaths

_OMISSIONS = ("news", "convexity", "premium_convexity")
_ANNOUNCEMENT = np.dtype([("path", np.int64), ("time", np.float64), ("date", np.float64)])


class Dynamics(Coefficients):
    """`df = a dt + forward_vol . dW` and `dg = alpha dt + premium_vol . dW`, with news of dates.

    Parameters
    ----------
    forward_vol, premium_vol : list
        One entry for each Brownian factor: a number, or a function of arrays `(t, u)` of times and
        maturities in years. One entry alone stands for one factor, and 0 for no volatility.
    news : float or function
        Dates near `u` are announced at time `t` at the rate `news(t, u) du`.

    Examples
    --------
    >>> dynamics = dsp.term_structure.Dynamics(forward_vol=0.02)
    >>> dynamics.forward_drift(dsp.term_structure.Curve(0.05), [1, 5])
    array([0.0004, 0.002 ])
    """

    def __init__(
        self,
        forward_vol: Surface | Sequence[Surface] | Floats = 0,
        premium_vol: Surface | Sequence[Surface] | Floats = 0,
        news: Surface = 0,
    ) -> None:
        forward = _as_factors("forward_vol", forward_vol)
        premium = _as_factors("premium_vol", premium_vol)
        forward = forward * len(premium) if forward == (0,) else forward
        premium = premium * len(forward) if premium == (0,) else premium
        if len(forward) != len(premium):
            raise ValueError(
                "forward_vol and premium_vol must each have one entry a factor, "
                f"got {len(forward)} and {len(premium)}"
            )
        super().__init__(forward, premium, as_surface("news", news, NON_NEGATIVE))

    def forward_drift(self, curve: Curve, u: ArrayLike, t: float = 0) -> Answer:
        """The drift `a(t, u)` that leaves no arbitrage when the state at `t` is `curve`."""
        drifts, u = self._drifts(curve, t, "u", u)
        return float_if_scalar(drifts.forward(u))

    def premium_drift(self, curve: Curve, u: ArrayLike, t: float = 0) -> Answer:
        """The drift `alpha(t, u)`. Away from the live dates any would do, and it is 0."""
        drifts, u = self._drifts(curve, t, "u", u)
        of_next_date = np.append(drifts.of_dates(), 0)[np.searchsorted(drifts.dates, u)]
        return float_if_scalar(np.where(np.isin(u, drifts.dates), of_next_date, 0.0))

    def check(
        self,
        curve: Curve,
        T: float,
        *,
        t: float = 0,
        short_rate: float | None = None,
        intensity: float | None = None,
        probabilities: Mapping[float, float] | None = None,
        forward_drift: Surface | None = None,
        premium_drift: Surface | None = None,
        recovery: float | tuple[float, float] = 0,
        tolerance: float = 1e-9,
    ) -> list[Violation]:
        """The conditions that a specification breaks at `t`, for maturities up to `T`.

        `curve` is the state at `t`. Only the parts that are given are checked.

        Parameters
        ----------
        short_rate, intensity
            The short rate and the rate of credit events at `t`. They go together.
        probabilities
            The chance of a credit event on each date, should it be reached with its present
            premium. A date that is left out has none.
        forward_drift, premium_drift
            Numbers, or functions of `(t, u)`.
        recovery
            As for `simulate`.
        tolerance
            Absolute.
        """
        T = as_float("T", T)
        drifts, _ = self._drifts(curve, t, "T", T)
        mean_loss = 1 - sum(as_recovery(recovery)) / 2
        tolerance = as_float("tolerance", tolerance, POSITIVE)
        if (short_rate is None) != (intensity is None):
            raise ValueError("give short_rate and intensity together: the curve fixes their sum")
        if all(part is None for part in (short_rate, probabilities, forward_drift, premium_drift)):
            raise ValueError(
                "there is nothing to check: give short_rate and intensity, probabilities, "
                "forward_drift or premium_drift"
            )
        found: list[Violation] = []
        if short_rate is not None:
            rate = as_float("short_rate", short_rate)
            losses = mean_loss * as_float("intensity", intensity, NON_NEGATIVE)
            found += _conditions.short_end_violations(drifts, rate, losses, tolerance)
        if probabilities is not None:
            found += _conditions.date_violations(drifts, T, probabilities, mean_loss, tolerance)
        if forward_drift is not None:
            drift = as_surface("forward_drift", forward_drift)
            found += _conditions.forward_drift_violations(drifts, T, drift, tolerance)
        if premium_drift is not None:
            drift = as_surface("premium_drift", premium_drift)
            found += _conditions.premium_drift_violations(drifts, drift, tolerance)
        return found

    def simulate(
        self,
        curve: Curve,
        t: ArrayLike,
        T: ArrayLike,
        paths: int,
        *,
        seed: int,
        spread: Line | None = None,
        short_rate: Line | None = None,
        recovery: float | tuple[float, float] = 0,
        events: bool = True,
        omit: str | Sequence[str] = (),
        step: float = 0.1,
        threads: int | None = None,
    ) -> BondPaths:
        """Prices at the times `t` of bonds maturing at `T`, starting from `curve` at time 0.

        The same `seed` gives the same paths on any number of threads, and the same Brownian motion
        and news whatever `recovery`, `events` and `omit` are.

        Parameters
        ----------
        spread, short_rate
            Give one, as a number, `Steps` or a function of time. Their sum is the short end
            `f(t, t)`, so the other is random. With no recovery `spread` is the default intensity.
        recovery
            The share of market value that each credit event leaves: a number, or the ends of a
            uniform range.
        events
            If False, no credit event is drawn, and `remaining` is its mean given the market. Mean
            prices are the same, and have less noise.
        omit
            Terms to leave out of the drifts, to measure the arbitrage that opens: "news",
            "convexity", or only "premium_convexity".
        step
            The longest step in time and in maturity, in years.
        """
        require_curve(curve)
        times, maturities = _as_some_times("t", t), _as_some_times("T", T)
        paths, seed, threads = as_paths(paths), as_seed(seed), checks.as_threads(threads)
        if (spread is None) == (short_rate is None):
            raise ValueError("give one of spread and short_rate: the curve fixes the other")
        name, domain = ("short_rate", checks.FINITE) if spread is None else ("spread", NON_NEGATIVE)
        given = as_line(name, short_rate if spread is None else spread, domain)
        terms = omit if isinstance(omit, list | tuple | set | frozenset) else [omit]
        omitted = {checks.as_choice("omit", term, _OMISSIONS) for term in terms}
        recovery, events = as_recovery(recovery), checks.as_flag("events", events)

        grid = Grid(self, curve, times, maturities, as_float("step", step, POSITIVE))
        given_by_step = integrals(name, given, grid.nodes[: grid.steps + 1], domain)

        # The announcements are held in up to three copies while they are gathered.
        news = 3 * _ANNOUNCEMENT.itemsize * min(float(grid.news.sum()), 1e30)
        size = paths * (8 * times.size * (maturities.size + 2) + 9 + math.ceil(news))
        require_memory(f"a simulation of {paths:,} paths", size)
        prices = new_result((paths, *times.shape, *maturities.shape))
        discount = new_result((paths, *times.shape))
        remaining = new_result(discount.shape)
        default_time = new_result((paths,))
        admissible = np.empty(paths, np.bool_)
        records = _core.term_structure.simulate(
            nodes=grid.nodes,
            date_cells=np.searchsorted(grid.nodes, grid.dates) - 1,
            factors=grid.factors,
            forward=grid.forward,
            premium=grid.premium,
            forward_vol=grid.forward_vol.reshape(-1),
            premium_vol=grid.premium_vol.reshape(-1),
            news=grid.news.reshape(-1),
            news_term="news" not in omitted,
            forward_convexity="convexity" not in omitted,
            premium_convexity=not omitted & {"convexity", "premium_convexity"},
            times=np.searchsorted(grid.nodes, times.reshape(-1)),
            maturities=np.searchsorted(grid.nodes, maturities.reshape(-1)),
            given=given_by_step,
            short_rate_given=spread is None,
            lowest_recovery=recovery[0],
            highest_recovery=recovery[1],
            draws_events=events,
            seed=seed,
            threads=threads,
            prices=prices,
            discount=discount,
            remaining=remaining,
            default_time=default_time,
            admissible=admissible,
        )
        announcements = records.view(_ANNOUNCEMENT)
        return BondPaths(
            times, maturities, prices, discount, remaining, default_time, announcements, admissible
        )

    def _drifts(self, curve: Curve, t: float, name: str, value: object) -> tuple[Drifts, Floats]:
        require_curve(curve)
        t = as_float("t", t, NON_NEGATIVE)
        maturities = as_maturities(name, value, t)
        return Drifts(self, curve, t, maturities.max(initial=t)), maturities


def _as_factors(name: str, value: Any) -> tuple[Surface, ...]:
    if not isinstance(value, list | tuple) and not (isinstance(value, np.ndarray) and value.ndim):
        return (as_surface(name, value),)
    if not len(value):
        raise ValueError(f"{name} must have at least one factor, got {value!r}")
    return tuple(as_surface(f"{name}[{i}]", entry) for i, entry in enumerate(value))


def _as_some_times(name: str, value: object) -> Floats:
    times = checks.as_floats(name, value, NON_NEGATIVE, copy=True)
    if not times.size:
        raise ValueError(f"{name} must hold at least one time")
    return times
