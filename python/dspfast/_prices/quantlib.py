"""Default curves to and from QuantLib, which knows calendars and standard contracts."""

from __future__ import annotations

import datetime
import functools
import math
from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING, Any

import numpy as np

from .. import _core
from .._base.arrays import Floats, Integers
from .._base.checks import as_integer
from .._base.extras import import_extra
from .._base.limits import HIGHEST_ORDER, new_result
from .._base.steps import Steps
from .._models import Model, Poisson
from ..structural import HiddenBarrier
from .deal import require_first_default

if TYPE_CHECKING:
    import QuantLib

_DAYS_A_YEAR = 365
# Of a cumulative hazard H, as a share of 1 + H: QuantLib sums it over nodes, then takes exp(-H).
_ROUNDING = 1e-13
# Beyond this, survival is too near underflow to show a hazard rate.
_LARGEST_HAZARD = 600


def to_quantlib(
    model: Model | HiddenBarrier,
    today: Any,
    until: Any,
    *,
    n: int = 1,
    step_days: int = 1,
    day_counter: QuantLib.DayCounter | None = None,
) -> QuantLib.HazardRateCurve:
    """One name's n-th jump as a `QuantLib.HazardRateCurve`.

    Parameters
    ----------
    model : Model or HiddenBarrier
        One name.
    today, until : QuantLib.Date or datetime.date
        Time 0, and the curve's last date. It does not extrapolate unless told to.
    n : int
        The credit event is the n-th jump.
    step_days : int
        The curve has the model's survival this often and on `until`, and is flat in between.
    day_counter : QuantLib.DayCounter, optional
        Turns dates into years. By default Actual/365 (Fixed).

    Examples
    --------
    >>> from datetime import date
    >>> curve = dsp.to_quantlib(dsp.Poisson(0.02), date(2026, 3, 16), date(2031, 3, 20))
    >>> round(curve.survivalProbability(5.0), 6)
    0.904837
    """
    ql = import_extra("QuantLib", "quantlib")
    if not isinstance(model, Model | HiddenBarrier):
        raise ValueError(f"model must be a model, got {model!r}")
    if model.size != 1:
        raise ValueError(f"model must be one name, got shape {model.shape}; pick one with model[i]")
    first, last = _as_date(ql, "today", today), _as_date(ql, "until", until)
    if last <= first:
        raise ValueError(f"until must be after today, got {last.ISO()} and {first.ISO()}")
    counter = ql.Actual365Fixed() if day_counter is None else day_counter
    if not isinstance(counter, ql.DayCounter):
        raise ValueError(f"day_counter must be a QuantLib.DayCounter, got {counter!r}")
    step = as_integer("step_days", step_days, 1, 36_500)

    dates = [first + days for days in range(0, last - first, step)] + [last]
    # Some day counters give two dates one time, which a curve may not have.
    times, kept = np.unique([counter.yearFraction(first, day) for day in dates], return_index=True)
    if times.size < 2:
        raise ValueError(f"{counter.name()} counts no time from {first.ISO()} to {last.ISO()}")
    dates = [dates[i] for i in kept[:-1]] + [last]
    hazard = _cumulative_hazard(model, times, as_integer("n", n, 1, HIGHEST_ORDER))
    if np.isinf(hazard[-1]):
        day = dates[int(np.argmax(np.isinf(hazard)))]
        raise ValueError(f"survival underflows to 0 by {day.ISO()}; until must be earlier")
    rates = (np.diff(hazard) / np.diff(times)).tolist()
    return ql.HazardRateCurve(dates, rates[:1] + rates, counter)


def from_quantlib(curves: Any, today: Any) -> Poisson:
    """QuantLib default curves as one batch of stepped hazard rates.

    Parameters
    ----------
    curves : QuantLib.DefaultProbabilityTermStructure, its handle, or a list of these
        Of any kind, with any dates and day counters.
    today : QuantLib.Date or datetime.date
        Time 0, by which no name has defaulted. A later date is at `(date - today) / 365` years.

    Returns
    -------
    Poisson
        With each curve's survival on every day. Its last hazard rate goes on beyond its last date.

    Examples
    --------
    >>> import QuantLib as ql
    >>> today = ql.Date(16, 3, 2026)
    >>> dates = [today, today + 365, today + 1825]
    >>> curve = ql.HazardRateCurve(dates, [0.01, 0.01, 0.02], ql.Actual365Fixed())
    >>> rate = dsp.from_quantlib([curve], today).rate
    >>> rate.times, rate.values
    (array([1., 5.]), array([[0.01, 0.02]]))
    """
    ql = import_extra("QuantLib", "quantlib")
    first = _as_date(ql, "today", today)
    is_list = isinstance(curves, Iterable) and not isinstance(curves, str)
    steps = [
        _daily_steps(ql, curve, first, f"curves[{i}]" if is_list else "curves")
        for i, curve in enumerate(curves if is_list else [curves])
    ]
    if not steps:
        raise ValueError("curves is empty")
    days = np.unique(np.concatenate([ends for ends, _ in steps]))
    values = new_result((len(steps), days.size))
    for row, (ends, rates) in zip(values, steps, strict=True):
        row[:] = rates[np.searchsorted(ends[:-1], days)]
    return Poisson(Steps(days / _DAYS_A_YEAR, values if is_list else values[0]))


def _daily_steps(ql: Any, curve: Any, today: Any, name: str) -> tuple[Integers, Floats]:
    """The days after `today` on which the curve's hazard rate changes, and its rate up to each."""
    kinds = (ql.DefaultProbabilityTermStructure, ql.DefaultProbabilityTermStructureHandle)
    if not isinstance(curve, kinds):
        raise ValueError(f"{name} must be a QuantLib default curve, got {curve!r}")

    @functools.cache
    def hazard(day: int) -> float:
        survival = curve.survivalProbability(today + day)
        return -math.log(survival) if survival > 0 else math.inf

    try:
        start, end = curve.referenceDate(), curve.maxDate()
        last = end - today if start <= today else 0
        while last > 0 and hazard(last) > _LARGEST_HAZARD:
            last //= 2
        if last <= 0:
            raise ValueError(
                f"{name} runs from {start.ISO()} to {end.ISO()}, and gives no survival from "
                f"today, {today.ISO()}, to the next day"
            )
        nodes = {date - today for date in getattr(curve, "dates", list)()}
        days = _bends(hazard, sorted({last, *(day for day in nodes if 0 < day < last)}))
    except RuntimeError as error:  # such as an empty handle, or a bootstrap that fails
        raise ValueError(f"QuantLib cannot evaluate {name}: {error}") from None
    levels = _rising(np.array([hazard(day) for day in days]), _ROUNDING * (1 + hazard(last)), name)
    return np.array(days[1:]), np.diff(levels) / np.diff(days) * _DAYS_A_YEAR


def _bends(hazard: Callable[[int], float], nodes: list[int]) -> list[int]:
    """Days from 0 to the last of `nodes`, between which `hazard` is a straight line.

    A handle does not tell its nodes, and not every curve is flat between them, so they are searched
    for by halving.
    """

    def is_straight(start: int, end: int, *days: int) -> bool:
        slope = (hazard(end) - hazard(start)) / (end - start)
        gaps = (abs(hazard(start) + slope * (day - start) - hazard(day)) for day in days)
        return max(gaps) <= _ROUNDING * (1 + hazard(end))

    days, pending = [0], nodes[::-1]
    while pending:
        start, end = days[-1], pending[-1]
        middle = (start + end) // 2
        if not is_straight(start, end, start + 1, middle, end - 1):
            pending.append(middle)
        elif len(days) > 1 and is_straight(days[-2], end, start):
            days[-1] = pending.pop()
        else:
            days.append(pending.pop())
    return days


def _rising(hazard: Floats, noise: Floats | float, name: str) -> Floats:
    """Where a cumulative hazard is flat, its noise would give negative rates."""
    levels = np.maximum.accumulate(hazard)
    if (levels > hazard + noise).any():
        raise ValueError(f"the survival of {name} rises with time, which no hazard rate can give")
    return levels


def _as_date(ql: Any, name: str, date: object) -> Any:
    if isinstance(date, datetime.date):
        return ql.Date(date.day, date.month, date.year)
    if not isinstance(date, ql.Date):
        raise ValueError(f"{name} must be a QuantLib.Date or a datetime.date, got {date!r}")
    return date


def _cumulative_hazard(model: Model | HiddenBarrier, times: Floats, n: int) -> Floats:
    """`-log(survival)`, from whichever of the two probabilities holds more digits."""
    if isinstance(model, HiddenBarrier):
        require_first_default(np.array(n))
        survival, default = model.survival(times), model.default_probability(times)
    else:
        survival, default = model.survival(times, n), model.default_probability(times, n)
    with np.errstate(divide="ignore", over="ignore"):
        hazard = np.where(default < 0.5, -np.log1p(-default), -np.log(survival))
        # No model is noisier than a hidden barrier, and two values may err in opposite ways.
        noise = 2 * _core.prices.barrier_noise / survival
    return _rising(hazard.reshape(-1), noise.reshape(-1), "model")
