"""Holding a user's own specification against the conditions for no arbitrage."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Literal

import numpy as np

from .._base.checks import FRACTION, NON_NEGATIVE, as_float
from ._drifts import Drifts
from ._inputs import Surface, evaluated, exponential, integral_up_to, section, with_breaks

# The integrated forward drift is compared at this many equally spaced maturities, and at the dates.
_MATURITIES = 64


@dataclass(frozen=True)
class Violation:
    """`condition` fails at `maturity`: it needs `required`, and the specification gives `given`.

    Examples
    --------
    >>> curve = dsp.term_structure.Curve(0.05)
    >>> [found] = dsp.term_structure.Dynamics().check(curve, 5, short_rate=0.03, intensity=0.01)
    >>> found.condition, found.required, found.given
    ('short end', 0.05, 0.04)
    """

    condition: Literal["short end", "risky date", "forward drift", "premium drift"]
    maturity: float
    required: float
    given: float
    explanation: str

    def __str__(self) -> str:
        return (
            f"{self.condition} at {self.maturity:g}: needs {self.required:.9g}, "
            f"got {self.given:.9g} ({self.explanation})"
        )


def short_end_violations(
    drifts: Drifts, short_rate: float, loss_rate: float, tolerance: float
) -> Iterator[Violation]:
    curve, t = drifts.curve, drifts.t
    # Steps hold the past value at a break, and the short end looks ahead.
    forward = float(evaluated("forward", curve.forward, math.nextafter(t, math.inf)))
    if abs(short_rate + loss_rate - forward) > tolerance:
        explanation = "the short rate plus the rate of loss must be the forward rate"
        yield Violation("short end", t, forward, short_rate + loss_rate, explanation)


def date_violations(
    drifts: Drifts, T: float, probabilities: object, mean_loss: float, tolerance: float
) -> Iterator[Violation]:
    curve, t = drifts.curve, drifts.t
    if not isinstance(probabilities, Mapping):
        raise ValueError(f"probabilities must map dates to chances, got {probabilities!r}")
    given = {
        as_float("a date in probabilities", date, NON_NEGATIVE): as_float(
            f"probabilities[{date}]", chance, FRACTION
        )
        for date, chance in probabilities.items()
    }
    dates = curve.dates[(curve.dates >= t) & (curve.dates <= T)]
    kept = exponential("exp(-premium)", -evaluated("premium", curve.premium, dates))
    required = dict(zip(dates.tolist(), ((1 - kept) / mean_loss).tolist(), strict=True))
    for date in sorted(required.keys() | {date for date in given if t <= date <= T}):
        needed, chance = required.get(date, 0.0), given.get(date, 0.0)
        if abs(needed - chance) <= tolerance:
            continue
        if date not in required:
            explanation = "only a risky date of the curve can carry an atom of risk"
        elif 0 <= needed <= 1:
            explanation = "the expected loss must be 1 - exp(-premium)"
        else:
            explanation = "no probability fits this premium and recovery"
        yield Violation("risky date", date, needed, chance, explanation)


def forward_drift_violations(
    drifts: Drifts, T: float, forward_drift: Surface, tolerance: float
) -> Iterator[Violation]:
    """Compares integrals over maturity, since a drift may be anything at single points."""
    t = drifts.t
    maturities = with_breaks(np.linspace(t, T, _MATURITIES + 1), drifts.dates)
    line = section("forward_drift", forward_drift, t)
    given = integral_up_to("forward_drift", line, t, maturities)
    convexity, news = drifts.convexity_up_to(maturities), drifts.news_up_to(maturities)
    required = convexity + news
    worst = np.argmax(np.abs(given - required))
    if abs(given[worst] - required[worst]) <= tolerance:
        return
    explanation = "its integral up to there"
    for rest, verdict in [
        (convexity, "the news term is missing"),
        (news, "the convexity term is missing"),
        (np.zeros_like(news), "the news and convexity terms are missing"),
    ]:
        if np.abs(given - rest).max() <= tolerance:
            explanation += f"; {verdict}"
            break
    maturity, needed, integral = (float(x[worst]) for x in (maturities, required, given))
    yield Violation("forward drift", maturity, needed, integral, explanation)


def premium_drift_violations(
    drifts: Drifts, premium_drift: Surface, tolerance: float
) -> Iterator[Violation]:
    given = evaluated("premium_drift", premium_drift, drifts.t, drifts.dates)
    for date, needed, drift in zip(drifts.dates, drifts.of_dates(), given, strict=True):
        if abs(drift - needed) > tolerance:
            explanation = "it must be the jump of half the bond's variance rate at the date"
            yield Violation("premium drift", float(date), float(needed), float(drift), explanation)
