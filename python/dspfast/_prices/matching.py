"""Which quotes no hazard can match, and why."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TypeAlias

import numpy as np

from .. import _core
from .._base.arrays import Floats, Integers
from .._base.checks import as_threads
from .._base.errors import about_entry
from .._base.limits import new_result
from .._models import Model, Poisson
from .._portfolio.names import as_names
from .._portfolio.shards import naming_factor
from .market import BASIS_POINT
from .quotes import Quotes

# Gives an array of the quotes' shape: NaN, or at a quote that it refuses the nearest that it would
# not. That is an upfront if the quote has one, and else a spread.
Test: TypeAlias = Callable[[Quotes, int | None], Floats]

# Factors exceed a quote only by more than the error of a price.
_PRICE_ERROR = 1e-8
# The largest loading is shown to three digits, and as 0 if it is below this share of the given one.
_LOADING_TOLERANCE = 1e-3
_LEAST_SHARE = 1e-12


@contextmanager
def _naming_factors(quotes: Quotes) -> Iterator[None]:
    """Within this, a name's fault is reported as a factor's if that fails on its own too."""
    try:
        yield
    except (ArithmeticError, ValueError):
        for index, (model, loadings) in enumerate(quotes.factors):
            with naming_factor(index):
                (loadings.max(initial=0) * model).survival(quotes.maturities[-1])
        raise


def nearest_hazards(quotes: Quotes, threads: int | None) -> tuple[Floats, Floats]:
    """The bootstrap's hazards, which come as near as they can to each quote, and its `misses`."""
    hazards, limits = new_result(quotes.spreads.shape), new_result(quotes.spreads.shape)
    with _naming_factors(quotes):
        _core.prices.bootstrap(quotes.for_core(), as_threads(threads), hazards, limits)
    limits[~quotes.quoted.any(axis=-1)] = 0
    return hazards, limits


def misses(quotes: Quotes, threads: int | None) -> Floats:
    """The test of a bootstrap. It refuses a name with no quote too."""
    return nearest_hazards(quotes, threads)[1]


def overshoots(quotes: Quotes, threads: int | None) -> Floats:
    """The test of a fit, which refuses only the quotes that the factors alone exceed."""
    if not quotes.factors:
        return np.broadcast_to(np.nan, quotes.spreads.shape)
    with _naming_factors(quotes):
        protection, annuity = quotes.legs(Poisson(np.zeros(quotes.names)), threads)
    upfronts = protection - quotes.spreads * annuity
    exceeded = (protection > 0) & (upfronts - quotes.upfronts > _PRICE_ERROR * protection)
    return np.where(exceeded, np.where(quotes.upfronts, upfronts, protection / annuity), np.nan)


def unmatched(
    model_class: type[Model] | None, quotes: Quotes, threads: int | None
) -> dict[int, str]:
    """The reason, by row, for each name that `calibrate` would refuse, or for None `bootstrap`."""
    test = misses if model_class is None else overshoots
    refused = _refused(test(quotes, threads))
    reasons = _reasons(quotes, test, refused, threads)
    return {int(row): why.replace(" of {}", "") for row, why in zip(refused, reasons, strict=True)}


def require_matched(
    quotes: Quotes, test: Test, limits: Floats, names: object, threads: int | None
) -> None:
    """Raise ValueError for the first name that `test`, whose result was `limits`, refuses."""
    labels = as_names(names, quotes.size)
    refused = _refused(limits)
    if refused.size:
        (sentence,) = _reasons(quotes, test, refused[:1], threads)
        sentence += f"; names with such a quote: {refused.size:,}" if refused.size > 1 else ""
        row = int(refused[0])
        label = None if labels is None else repr(labels[row])
        raise about_name(ValueError, quotes, row, sentence, label)


def about_name(
    kind: type[Exception], quotes: Quotes, row: int, sentence: str, label: str | None = None
) -> Exception:
    """An error whose `sentence` has " of {}" where it says whose quote is meant."""
    if label is None and len(quotes.names) > 1:
        label = f"entry {tuple(map(int, np.unravel_index(row, quotes.names)))}"
    if label is not None:
        return kind(sentence.replace("{}", label))
    return (
        about_entry(kind, row, sentence) if quotes.names else kind(sentence.replace(" of {}", ""))
    )


def _refused(limits: Floats) -> Integers:
    return np.flatnonzero(~np.isnan(limits).all(axis=-1))


def _reasons(quotes: Quotes, test: Test, refused: Integers, threads: int | None) -> list[str]:
    """The factors are blamed only for a name that would pass without them."""
    bare = quotes.taken(refused, 0.0)
    limits = np.array(test(bare, threads))
    blamed = np.asarray(np.isnan(limits).all(axis=-1))
    loaded = quotes.taken(refused[blamed], 1.0)
    limits[blamed] = test(loaded, threads)
    advice = map(_loadings_that_fit, _loadings(loaded), _largest_shares(loaded, test, threads))
    return [
        _why(bare, row, limits[row], is_blamed) + (next(advice) if is_blamed else "")
        for row, is_blamed in enumerate(blamed)
    ]


def _why(quotes: Quotes, row: int, limits: Floats, by_factors: bool) -> str:
    place = int(np.argmin(np.isnan(limits)))
    if math.isnan(quotes.spreads[row, place]):
        return "all the spreads of {} are missing"
    kind, quote, unit, scale = "spread", quotes.spreads[row, place], " bp", BASIS_POINT
    if quotes.upfronts[row, place]:
        kind, quote, unit, scale = "upfront", quotes.upfronts[row, place], "%", 0.01
    is_low = quote < limits[place]
    if by_factors:
        cause, extreme = " for its factors", "with them the nearest possible is"
    elif np.isnan(quotes.spreads[row, :place]).all():
        cause, extreme = "", "a hazard of zero gives" if is_low else "default at once gives only"
    else:
        cause = " for the quote before it"
        extreme = (
            "a hazard of zero from there on gives"
            if is_low
            else "default right after it gives only"
        )
    return (
        f"the {kind} of {{}} at maturity {quotes.maturities[place]:g} is too "
        f"{'low' if is_low else 'high'}{cause}: it is {quote / scale:.6g}{unit}, "
        f"and {extreme} {limits[place] / scale:.6g}{unit}"
    )


def _largest_shares(quotes: Quotes, test: Test, threads: int | None) -> Floats:
    """The share of its loadings with which each name just passes, by bisection."""
    low, high = np.zeros(quotes.size), np.ones(quotes.size)
    while (open_ := np.flatnonzero(high > (1 + _LOADING_TOLERANCE) * low + _LEAST_SHARE)).size:
        middle = np.where(low > 0, np.sqrt(low * high), high / 16)[open_]
        passes = np.isnan(test(quotes.taken(open_, middle), threads)).all(axis=-1)
        low[open_[passes]], high[open_[~passes]] = middle[passes], middle[~passes]
    return low


def _loadings(quotes: Quotes) -> Floats:
    return np.array([w for _, w in quotes.factors]).reshape(len(quotes.factors), quotes.size).T


def _loadings_that_fit(loadings: Floats, share: float) -> str:
    def rounded_down(value: float) -> str:
        unit = 10.0 ** (math.floor(math.log10(value)) - 2) if value else 1
        return f"{value // unit * unit:.3g}"

    fitting = ", ".join(rounded_down(share * loading) for loading in loadings)
    if loadings.size == 1:
        return f"; the largest loading that would fit is {fitting}, not {loadings[0]:g}"
    return f"; in the same proportions, the largest loadings that would fit are {fitting}"
