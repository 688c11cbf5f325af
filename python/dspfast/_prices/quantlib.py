"""Handing a name to QuantLib, which knows calendars and the dates of standard contracts."""

import datetime
from typing import Any

import numpy as np

from .._base.arrays import Floats
from .._base.checks import as_integer
from .._base.extras import import_extra
from .._base.limits import HIGHEST_ORDER
from .._models import Model
from ..structural import HiddenBarrier
from .deal import require_first_default


def to_quantlib(
    model: Model | HiddenBarrier,
    today: Any,
    until: Any,
    *,
    n: int = 1,
    step_days: int = 1,
    day_counter: Any = None,
) -> Any:
    """One name's n-th jump as a `QuantLib.HazardRateCurve` from `today`, which is time 0.

    The dates are `QuantLib.Date` or `datetime.date`, and `day_counter` turns them into years; by
    default it is Actual/365 (Fixed). The curve has the model's survival every `step_days` days and
    on `until`, with a flat hazard in between. It does not extrapolate unless told to.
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
        survival = model.survival(times)
        default = 1 - survival
    else:
        survival, default = model.survival(times, n), model.default_probability(times, n)
    with np.errstate(divide="ignore"):
        hazard = np.where(default < 0.5, -np.log1p(-default), -np.log(survival))
    # QuantLib refuses a negative rate, which rounding could give where the curve is flat.
    return np.maximum.accumulate(hazard.reshape(-1))
