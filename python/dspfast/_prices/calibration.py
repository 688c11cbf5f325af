"""Fitting a model to each name's quotes."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from .. import _core
from .._base import checks
from .._base.arrays import Answer, Floats, float_if_scalar, rows
from .._base.limits import new_result, require_memory
from .._models import Model
from .families import FAMILIES, Family, Range
from .market import BASIS_POINT, RateLike
from .quotes import Quotes, as_floats_or_missing

Fitted = TypeVar("Fitted", bound=Model)

# Starts are built on hazards of at least this, so that a name quoted at 0 has room to move.
_LEAST_HAZARD = 1e-6
_LARGEST_BOUND = 1e12


@dataclass(frozen=True, eq=False, repr=False)
class Fit(Generic[Fitted]):
    """What `calibrate` returns. Each array leads with the axes of the names.

    model
        The fitted names.
    maturities, quotes
        As they were given, with NaN for a missing quote.
    spreads
        The model's par spreads at all the maturities.
    rmse
        The root mean square of `spreads - quotes`, as a decimal and without weights.
    converged
        The search came to rest at a minimum. That does not say that the fit is close.
    on_bound
        Some fitted parameter ended on a bound; `bounds_met` tells for each whether it did.

    A name with no quote has not converged, and its `rmse` and `spreads` are NaN.
    """

    model: Fitted
    maturities: Floats
    quotes: Floats
    spreads: Floats
    rmse: Answer
    converged: Answer
    on_bound: Answer
    bounds_met: Mapping[str, Answer]

    def __repr__(self) -> str:
        errors = np.asarray(self.rmse)[~np.isnan(self.rmse)] / BASIS_POINT
        median = f", median rmse {np.median(errors):.3g} bp" if errors.size else ""
        return (
            f"<Fit of {type(self.model).__name__}: names {self.model.size:,}, "
            f"converged {np.sum(self.converged):,}, on a bound {np.sum(self.on_bound):,}{median}>"
        )


def calibrate(
    model_class: type[Fitted],
    maturities: ArrayLike,
    spreads: ArrayLike,
    *,
    rate: RateLike,
    recovery: ArrayLike,
    frequency: int = 4,
    fixed: Mapping[str, ArrayLike] | None = None,
    bounds: Mapping[str, tuple[float, float]] | None = None,
    weights: ArrayLike | None = None,
    threads: int | None = None,
) -> Fit[Fitted]:
    """Fit `model_class` to each name's par spreads, by bounded least squares from several starts.

    model_class
        `CIR`, `GammaOU`, `InverseGaussianOU`, `JumpCIR`, `CMY` or `Sato`.
    fixed
        Parameters to hold, each at a number or at one value a name.
    bounds
        Pairs `(lower, upper)` in place of the default ranges.
    weights
        Of the squared errors, one a maturity or one a quote. `spreads**-2` fits relative errors.

    The other arguments are those of `bootstrap`. A name that cannot be fitted raises nothing and
    disturbs no other: look at `converged` and `rmse`.

    Quotes determine the law of the first jump only. Parameters that fit them equally well can
    differ widely on later jumps.
    """
    family = _family_of(model_class)
    quotes = Quotes(maturities, spreads, rate, recovery, frequency)
    held = _held_values(model_class, family, fixed, bounds, quotes)
    ranges = _free_ranges(model_class, family, bounds, held)
    weighting = _weights(weights, quotes)
    order = list(family.ranges)

    parameters = new_result((quotes.size, len(order)))
    converged = _core.prices.calibrate(
        model_class.__name__,
        quotes.for_core(),
        rows(weighting, quotes.names),
        [(order.index(name), *limits) for name, limits in ranges.items()],
        _starts(family, quotes, held, ranges),
        checks.as_threads(threads),
        parameters,
    ).reshape(quotes.names)
    values = {name: parameters[:, i].reshape(quotes.names) for i, name in enumerate(order)}
    model = model_class(**values)

    has_quote = (weighting > 0).any(axis=-1, keepdims=True)
    fitted = np.where(has_quote, quotes.par_spreads(model, threads), np.nan)
    errors = np.where(quotes.quoted | ~has_quote, fitted - quotes.spreads, 0)
    rmse = np.hypot.reduce(errors, axis=-1, initial=0) / np.sqrt(quotes.quoted.sum(axis=-1).clip(1))
    met = {
        name: (values[name] == limits.lower) | (values[name] == limits.upper)
        for name, limits in ranges.items()
    }
    return Fit(
        model,
        quotes.as_given(quotes.maturities),
        quotes.as_given(quotes.spreads),
        quotes.as_given(fitted),
        float_if_scalar(rmse),
        _flags(converged),
        _flags(np.any(list(met.values()), axis=0)),
        {name: _flags(flags) for name, flags in met.items()},
    )


def _flags(values: Any) -> Answer:
    return values if values.ndim else bool(values)


def _family_of(model_class: object) -> Family:
    if isinstance(model_class, type) and model_class in FAMILIES:
        return FAMILIES[model_class]
    known = ", ".join(kind.__name__ for kind in FAMILIES)
    given = getattr(model_class, "__name__", None) or repr(model_class)
    raise ValueError(
        f"model_class must be one of the classes {known}, got {given}; "
        "for a Poisson hazard use bootstrap"
    )


def _by_parameter(keyword: str, given: object, family: Family) -> Mapping[str, Any]:
    if given is None:
        return {}
    if not isinstance(given, Mapping):
        raise ValueError(f"{keyword} must be a dict by parameter name, got {given!r}")
    for name in given:
        checks.as_choice(f"each key of {keyword}", name, tuple(family.ranges))
    return given


def _held_values(
    model_class: type[Model], family: Family, fixed: object, bounds: object, quotes: Quotes
) -> dict[str, Floats]:
    bounded = _by_parameter("bounds", bounds, family)
    held = {name: np.array(value) for name, value in family.held.items() if name not in bounded}
    for name, value in _by_parameter("fixed", fixed, family).items():
        if name in bounded:
            raise ValueError(f"{name} is both fixed and given bounds")
        held[name] = checks.as_floats(name, value, model_class._domains[name])
        checks.require_per_name(name, held[name].shape, quotes.names)
    if len(held) == len(family.ranges):
        raise ValueError("fixed leaves no parameter to fit")
    return held


def _free_ranges(
    model_class: type[Model], family: Family, bounds: object, held: Mapping[str, Floats]
) -> dict[str, Range]:
    ranges = {name: limits for name, limits in family.ranges.items() if name not in held}
    for name, pair in _by_parameter("bounds", bounds, family).items():
        ends = checks.as_floats(f"the bounds of {name}", pair, model_class._domains[name])
        if ends.shape != (2,) or not ends[0] < ends[1] <= _LARGEST_BOUND:
            raise ValueError(
                f"the bounds of {name} must be a pair with lower < upper <= {_LARGEST_BOUND:g}, "
                f"got {pair!r}"
            )
        lower, upper = map(float, ends)
        # The offset must not swamp a small range, and must lift a negative one, Y's, above 0.
        offset = max(min(ranges[name].offset, upper ** ranges[name].power), -4 / 3 * lower)
        ranges[name] = ranges[name]._replace(lower=lower, upper=upper, offset=offset)
    return ranges


def _weights(weights: ArrayLike | None, quotes: Quotes) -> Floats:
    """Of the quotes' shape, at most 1, and 0 where a quote is missing."""
    if weights is None:
        return quotes.quoted.astype(np.float64)
    given = quotes.by_maturity(
        "weights", as_floats_or_missing("weights", weights, checks.NON_NEGATIVE)
    )
    checks.require_per_name("weights[..., 0]", given.shape[:-1], quotes.names)
    values = np.where(quotes.quoted, given, 0)
    in_order = quotes.as_given(values)
    checks.require(~np.isnan(in_order), "weights", in_order, "a number wherever there is a quote")
    largest = values.max(axis=-1, keepdims=True)
    scaled: Floats = values / np.where(largest > 0, largest, 1)
    return scaled


def _starts(
    family: Family, quotes: Quotes, held: Mapping[str, Floats], ranges: Mapping[str, Range]
) -> Floats:
    """A row for each name, holding all the parameters of one start after another."""

    def flat_hazard(place: Any) -> Floats:
        spread = np.take_along_axis(quotes.spreads, place[..., np.newaxis], axis=-1)[..., 0]
        hazard: Floats = np.fmax(spread / (1 - quotes.recovery), _LEAST_HAZARD)
        return hazard

    starts = family.starts(*map(flat_hazard, quotes.ends()))
    shape = (len(starts), len(family.ranges))
    require_memory(f"the calibration of {quotes.size:,} names", 16 * quotes.size * math.prod(shape))
    table = np.empty(quotes.names + shape)
    for i, start in enumerate(starts):
        for j, (name, value) in enumerate(zip(family.ranges, start, strict=True)):
            table[..., i, j] = held[name] if name in held else np.clip(value, *ranges[name][:2])
    return table.reshape(quotes.size, math.prod(shape))
