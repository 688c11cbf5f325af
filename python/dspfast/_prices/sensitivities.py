"""How a price or a probability moves with a model's parameters, and with the quotes behind it."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator
from typing import Any, NamedTuple, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from .._base import checks
from .._base.arrays import Answer, Floats, float_if_scalar
from .._base.batch import Batch, is_batches
from .._base.checks import Domain
from .._base.limits import require_memory
from .._core import ConvergenceError
from .._models import Model, Poisson
from .._numerics.differences import derivative
from .bootstrap import bootstrapped
from .market import BASIS_POINT, RateLike
from .matching import about_name
from .quotes import Quotes

Bumped = TypeVar("Bumped", bound=Model)

# The first step is this share of a parameter, or of this number if the parameter is smaller.
_FIRST_STEP = 0.1
# A derivative is refused if it is not known to this share of itself or of value / parameter.
_LEAST_ACCURACY = 1e-5
# The arrays of the result's size that the extrapolation holds.
_WORK_ARRAYS = 18
# No accuracy is owed to values below this.
_TINY = 1e-270
# A spread that a whole unit of hazard moves by less than this share cannot tell that hazard.
_LEAST_RESPONSE = 1e-8


class _Parameter(NamedTuple):
    """One number a name somewhere in a model, and the fields and indices that lead to it."""

    route: tuple[str | int, ...]
    values: Floats
    domain: Domain

    @property
    def path(self) -> str:
        return "".join(f"[{k}]" if isinstance(k, int) else f".{k}" for k in self.route)[1:]


def _parameters(
    batch: Batch, route: tuple[str | int, ...] = (), inherited: Domain = checks.NON_NEGATIVE
) -> Iterator[_Parameter]:
    """All of them. Steps take the domain of the field that holds them."""
    for name, value in batch._fields.items():
        domain = batch._domains.get(name, inherited)
        if isinstance(value, Batch):
            yield from _parameters(value, (*route, name), domain)
        elif is_batches(value):
            for i, part in enumerate(value):
                yield from _parameters(part, (*route, name, i))
        elif name in batch._row_fields:
            for i in range(value.shape[-1]):
                yield _Parameter((*route, name, i), value[..., i], domain)
        elif batch._is_per_name(name, value):
            yield _Parameter((*route, name), np.asarray(value), domain)


def _replaced(whole: Any, route: tuple[Any, ...], new: Floats) -> Any:
    """A batch, a tuple of them or a row, with `new` at the end of `route`."""
    if not route:
        return new
    key, rest = route[0], route[1:]
    if isinstance(whole, Batch):
        return whole._from_fields({**whole._fields, key: _replaced(whole._fields[key], rest, new)})
    if isinstance(whole, tuple):
        return (*whole[:key], _replaced(whole[key], rest, new), *whole[key + 1 :])
    row = whole.copy()
    row[..., key] = new
    return row


def sensitivities(
    function: Callable[[Bumped], ArrayLike],
    model: Bumped,
    parameters: str | Iterable[str] | None = None,
) -> dict[str, Answer]:
    """The derivatives of a price or a probability in the model's parameters.

    Parameters
    ----------
    function : callable
        Any smooth question or price, such as `lambda m: m.survival(5)`. Its result must lead with
        the axes of the names, and each name's entries depend on that name alone.
    model : Model
        Where the derivatives are taken. At the edge of a domain they are those from inside.
    parameters : str or list of str, optional
        Attribute paths, such as "speed", "parts[1].C" or "rate.values[0]". By default all.

    Returns
    -------
    dict
        For each path, the change per unit of that parameter, in the shape of `function(model)`.

    Examples
    --------
    >>> slopes = dsp.sensitivities(lambda m: m.survival(5), dsp.Poisson(0.02))
    >>> round(slopes["rate"], 6)
    -4.524187
    """
    if not isinstance(model, Model):
        raise ValueError(f"model must be a hazard model, got {model!r}")
    known = {parameter.path: parameter for parameter in _parameters(model)}
    wanted = [parameters] if isinstance(parameters, str) else parameters
    chosen = [
        known[checks.as_choice("each of parameters", path, tuple(known))]
        for path in (known if wanted is None else wanted)
    ]
    value = _checked_result(function, model)
    require_memory("these sensitivities", (len(chosen) + _WORK_ARRAYS) * value.nbytes)
    return {p.path: float_if_scalar(_slope(function, model, p, value)) for p in chosen}


def _checked_result(function: Callable[[Any], ArrayLike], model: Model) -> Floats:
    if not callable(function):
        raise ValueError(f"function must take a model and return numbers, got {function!r}")
    result = function(model)
    if isinstance(result, tuple):
        raise ValueError("function must return one array, got a tuple; pick one of its members")
    value = checks.as_floats("the result of function", result)
    if value.shape[: len(model.shape)] != model.shape:
        raise ValueError(
            f"the result of function must lead with the names' shape {model.shape}, "
            f"got shape {value.shape}"
        )
    return value


def _slope(
    function: Callable[[Any], ArrayLike], model: Model, parameter: _Parameter, value: Floats
) -> Floats:
    names = model.shape

    def by_name(values: Floats) -> Floats:
        return np.broadcast_to(values, names).reshape(names + (1,) * (value.ndim - len(names)))

    at = parameter.values
    scale = np.maximum(np.abs(at), _FIRST_STEP)
    step = np.where(parameter.domain.contains(at + 2 * _FIRST_STEP * scale), scale, -scale)
    step *= _FIRST_STEP

    def quotient(share: float) -> Floats:
        moved = np.asarray(at + share * step)
        change = _checked_result(function, _replaced(model, parameter.route, moved)) - value
        return np.asarray(change / by_name(moved - at))

    slope, error = derivative(quotient, np.abs(value), by_name(np.abs(step)))
    unsure = error > _LEAST_ACCURACY * (np.abs(slope) + np.abs(value) / by_name(scale)) + _TINY
    if unsure.any():
        index, place = checks.first_entry(unsure)
        raise ConvergenceError(
            f"the derivative in {parameter.path}{place} did not settle: it is {slope[index]:.3g} "
            f"with an error of {error[index]:.1g}; the function may not be smooth there"
        )
    return slope


def cs01(
    function: Callable[[Poisson], ArrayLike],
    maturities: ArrayLike,
    spreads: ArrayLike,
    *,
    rate: RateLike,
    recovery: ArrayLike,
    frequency: int = 4,
    threads: int | None = None,
) -> Floats:
    """The change in a price for a basis point on each CDS quote.

    It is the derivative times 1e-4, so the quotes' entries add up to that of a parallel shift.

    Parameters
    ----------
    function : callable
        Takes the bootstrapped curve, and is otherwise as for `sensitivities`.
    maturities, spreads, rate, recovery, frequency, threads
        As for `bootstrap`.

    Returns
    -------
    ndarray
        Of the function's shape, and a last axis of the maturities as given. A missing quote gets 0.

    Examples
    --------
    >>> terms = {"rate": 0.01, "recovery": 0.4}
    >>> def value(curve):
    ...     return 1e7 * dsp.cds_legs(curve, 4, **terms).upfront(0.01)
    >>> dsp.cs01(value, [1, 3, 5], [0.0099, 0.0139, 0.0168], **terms).round()
    array([ -12., 1344., 2343.])
    """
    quotes = Quotes(maturities, spreads, rate, recovery, frequency)
    curve = bootstrapped(quotes, threads)
    by_hazard = np.stack(list(sensitivities(function, curve).values()), axis=-1)
    equations = _bootstrap_equations(quotes, curve, threads)
    # With A d(hazards) = d(quotes), the gradient in the quotes solves A' y = that in the hazards.
    entries = by_hazard.shape[len(quotes.names) : -1]
    gradients = by_hazard.reshape(*quotes.names, math.prod(entries), quotes.maturities.size)
    by_quote = np.linalg.solve(equations.mT, gradients.mT).mT
    changes = np.where(quotes.quoted[..., np.newaxis, :], BASIS_POINT * by_quote, 0)
    return quotes.as_given(changes.reshape(by_hazard.shape))


def _bootstrap_equations(quotes: Quotes, curve: Poisson, threads: int | None) -> Floats:
    """Row i is the gradient of quote i in the hazards. Where that quote is missing, it says instead
    that hazard i moves with the next, or after the last quote with the one before."""
    slopes = sensitivities(lambda model: quotes.legs(model, threads).spread, curve)
    # No quote depends on the hazard after its maturity.
    jacobian = np.tril(np.stack(list(slopes.values()), axis=-1))
    own = np.diagonal(jacobian, axis1=-2, axis2=-1)
    blind = quotes.quoted & (own <= _LEAST_RESPONSE * np.maximum(quotes.spreads, BASIS_POINT))
    if blind.any():
        row, place = divmod(int(np.argmax(blind)), quotes.maturities.size)
        sentence = (
            f"the spread of {{}} at maturity {quotes.maturities[place]:g} hardly depends on the "
            "hazard, since default comes earlier almost surely; leave that quote out"
        )
        raise about_name(ConvergenceError, quotes, row, sentence)
    size = quotes.maturities.size
    has_later = np.arange(size) < quotes.ends()[1][..., np.newaxis]
    ties = np.eye(size) - np.where(
        has_later[..., np.newaxis], np.eye(size, k=1), np.eye(size, k=-1)
    )
    return np.where(quotes.quoted[..., np.newaxis], jacobian, ties)
