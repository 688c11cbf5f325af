"""A book from what a bank holds of each loan: PD, LGD, EAD and sector."""

from __future__ import annotations

from collections.abc import Iterable, Sequence, Sized
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._base import checks
from .._base.arrays import Floats
from .._base.checks import FRACTION, NON_NEGATIVE, POSITIVE
from .._base.errors import about_entry, naming
from .._models import Model, Poisson, RiskyDates, Sato
from .._models.deterministic import AT_ONCE
from .groups import Events, Factor, Flags, as_once, as_one_hazard, as_pairs
from .portfolio import Portfolio

# Weights that were meant to add up to 1 may exceed it by rounding.
_ROUNDING = 1e-12
# A Newton step from within this share of the target ends within rounding of it.
_CLOSE = 1e-8
# A gamma factor's hazard grows like the logarithm of the scale. From a scale of 1, some 130 of
# Newton's steps then reach the largest.
_MOST_STEPS = 200
_LARGEST_SCALE = 1e250
# A hazard that is still too large at this share of the first guess is held up by infinite jumps.
_SMALLEST_SHARE = 1e-60


def loan_book(
    pd: ArrayLike,
    *,
    ead: ArrayLike = 1,
    lgd: ArrayLike = 1,
    sectors: Iterable[tuple[float | Model, ArrayLike]] = (),
    horizon: float = 1,
    events: Events | Iterable[Events] = "first",
    names: Iterable[Any] | None = None,
) -> Portfolio:
    """A book of loans whose hazards match their PDs exactly.

    A loan's hazard is a weighted sum of its sectors' factors and of a constant rate of its own,
    scaled to give its `pd`. All arguments by loan are one number, or one for each loan.

    Parameters
    ----------
    pd
        The probability of default by `horizon`, from 0 to 1. Where `events` is "all", it is the
        expected number of events, as in CreditRisk+, and may be larger.
    ead, lgd
        The exposure at default, in money, and the share of it that is lost, from 0 to 1.
    sectors
        Pairs `(variance, weights)`. The sector's factor is one gamma draw of mean 1 and this
        variance, which holds for all time. Any hazard model may stand for the variance. A loan's
        weights add up to at most 1, and the rest of its hazard is its own.
    horizon
        That of the PDs, in years.
    events
        "first" if a loan is lost once, or "all" if every event counts.
    names
        One label a loan. By default the row numbers.

    Examples
    --------
    >>> book = dsp.loan_book([0.01, 0.04], ead=[500, 200], lgd=0.4, sectors=[(0.5, 0.8)])
    >>> book.default_probability(1).values.round(12)
    array([0.01, 0.04])
    >>> law = book.loss_distribution(1)
    >>> round(law.mean, 6), law.quantile(0.999)
    (5.2, 200.0)
    """
    horizon = checks.as_float("horizon", horizon, POSITIVE)
    pairs = as_pairs("sectors", sectors, "(variance, weights)")
    given = {"pd": pd, "ead": ead, "lgd": lgd}
    given |= {f"weights of sector {index}": w for index, (_, w) in enumerate(pairs)}
    checks.warn_of_labels(**given, events=events, names=names)
    columns = {title: _as_column(title, value) for title, value in given.items()}
    once = as_once(events)
    if isinstance(names, Iterable) and not isinstance(names, Sized):
        names = list(names)
    shapes = {title: values.shape for title, values in columns.items()} | {"events": once.shape}
    [size] = checks.common_shape(shapes) or (len(names) if isinstance(names, Sized) else 1,)
    chance, amount, share, *weights = (np.broadcast_to(x, size) for x in columns.values())
    once = np.broadcast_to(once, size)

    checks.require((chance <= 1) | ~once, "pd", chance, FRACTION.description)
    total = sum(weights, np.zeros(size))
    checks.require(total <= 1 + _ROUNDING, "the sum of a loan's weights", total, "at most 1")
    own = np.maximum(1 - total, 0)
    factors = [Factor(_as_factor(i, pairs[i][0]), w) for i, w in enumerate(weights)]
    defaulted = once & (chance == 1)
    scale = _scale_for_defaults(chance, own * horizon, factors, horizon, once & ~defaulted)
    if not once.all():
        scale[~once] = _scale_for_events(chance, own * horizon, factors, horizon, ~once)
    live, lost = np.flatnonzero(~defaulted), np.flatnonzero(defaulted)
    book = Portfolio._from_groups(
        [
            (Poisson((scale * own)[live]), live),
            (RiskyDates(AT_ONCE, np.ones((lost.size, 1))), lost),
        ],
        names,
        amount * share,
        [(model, scale * w) for model, w in factors],
        events if isinstance(events, str) else np.where(once, "first", "all"),
    )
    book._labels = checks.warn_of_labels(names=names)
    return book


def _as_factor(index: int, variance: object) -> Model:
    if isinstance(variance, Model):
        return as_one_hazard(f"sector {index}", variance)
    variance = checks.as_float(f"the variance of sector {index}", variance, NON_NEGATIVE)
    return Sato(1 / variance, 1 / variance, 0, 1) if variance else Poisson(1)


def _as_column(title: str, value: Any) -> Floats:
    if (
        title.startswith("weights")
        and not np.ma.isMaskedArray(value)
        and np.asarray(value).dtype == bool
    ):
        value = np.asarray(value, np.float64)  # such as `sector == "Energy"`
    values = checks.as_floats(title, value, NON_NEGATIVE if title in ("pd", "ead") else FRACTION)
    if values.ndim > 1:
        raise ValueError(
            f"{title} must be one number, or one for each loan; got shape {values.shape}"
        )
    return values


def _scale_for_events(
    pd: Floats, own: Floats, factors: Sequence[Factor], T: float, wanted: Flags
) -> Floats:
    """The multiples of the hazards `wanted` at which `pd` events are expected."""
    events = own.copy()
    for index, (model, weights) in enumerate(factors):
        if weights[wanted].any():
            with naming(f"sector {index}"):
                events += weights * model.count_mean(T)
    if (hopeless := wanted & (pd > 0) & (events == 0)).any():
        raise _out_of_reach(pd, int(np.argmax(hopeless)))
    return np.divide(pd, events, out=np.zeros(pd.size), where=events > 0)[wanted]


def _scale_for_defaults(
    pd: Floats, own: Floats, factors: Sequence[Factor], T: float, wanted: Flags
) -> Floats:
    """The multiples of the hazards `wanted` at which `pd` is the chance of default, and else 0.

    -log P(no default) is increasing and concave in the scale, so from below Newton's method
    cannot overshoot. From above, it steps in the logarithms, which keeps the scale positive.
    """
    result = np.zeros(pd.size)
    rows = np.flatnonzero(wanted & (pd > 0))
    target = -np.log1p(-pd[rows])
    scale = target / T
    for _ in range(_MOST_STEPS):
        hazard = scale * own[rows]
        slope = hazard.copy()  # in the logarithm of the scale
        for index, (model, weights) in enumerate(factors):
            if (loaded := np.flatnonzero(loadings := scale * weights[rows])).size:
                with naming(f"sector {index}"):
                    cumulants = np.asarray((loadings[loaded] * model).tilted_cumulants(T, 1))
                hazard[loaded] -= cumulants[:, 0]
                slope[loaded] += cumulants[:, 1]
        with np.errstate(all="ignore"):
            down = np.maximum((target / hazard) ** (hazard / slope), 1e-3)
            scale *= np.where(hazard <= target, 1 + (target - hazard) / slope, down)
        if (too_likely := scale * T / target < _SMALLEST_SHARE).any():
            row = int(rows[np.argmax(too_likely)])
            sentence = (
                f"the pd of {pd[row]} at {{}} is below the chance that one of its sectors makes "
                "an infinite jump, which brings down every loan with a weight on it"
            )
            raise about_entry(ValueError, row, sentence)
        if not (scale < _LARGEST_SCALE).all():
            rows = rows[~(scale < _LARGEST_SCALE)]
            break
        result[rows] = scale
        unsettled = np.abs(hazard - target) > _CLOSE * target
        rows, target, scale = rows[unsettled], target[unsettled], scale[unsettled]
        if not rows.size:
            return result
    raise _out_of_reach(pd, int(rows[0]))


def _out_of_reach(pd: Floats, row: int) -> ValueError:
    sentence = (
        f"no multiple of its sectors' hazards gives the pd of {pd[row]} at {{}}; "
        "weights that add up to less than 1 leave it a hazard of its own"
    )
    return about_entry(ValueError, row, sentence)
