"""Checking a question about a batch of names, and passing it to the core."""

from __future__ import annotations

import copy
import math
from collections.abc import Callable, Mapping
from contextlib import AbstractContextManager, nullcontext
from typing import Any, TypeAlias, cast

import numpy as np
from numpy.typing import ArrayLike

from .. import _core
from .._base import checks
from .._base.arrays import Answer, Floats, Integers, Shape, column, float_if_scalar, rows, taken
from .._base.checks import MOST_THREADS, NON_NEGATIVE, TOLERANCE
from .._base.limits import HIGHEST_ORDER, new_result
from .terms import DEFAULT_RTOL, METHODS, Term

Quantity: TypeAlias = _core.engine.Quantity


# The keywords of `Model.survival`, by name. Any that is left out has its default.
Options: TypeAlias = Mapping[str, Any]

# Exact types, since a bool is an int too.
_WHOLE = frozenset({int, np.int64})
_REAL = _WHOLE | {float, np.float64}


def plain_scalars(
    T: Any, order: Any, lowest: int, options: Options
) -> tuple[float, int, float, int, float] | None:
    """`(T, order, t, count, hazard)`, if they are valid plain numbers and all that is asked.

    Such a question needs no arrays, whose checks take twenty times as long as its answer. Anything
    else, errors included, is left to `Question`.
    """
    t, count, threads = options["t"], options["count"], options["threads"]
    hazard = 0 if options["hazard"] is None else options["hazard"]
    if (
        options["alive"] is options["per_name"] is False
        and options["out"] is None
        and options["rtol"] is DEFAULT_RTOL
        and type(options["method"]) is str
        and options["method"] == "auto"
        and type(T) in _REAL
        and type(t) in _REAL
        and type(hazard) in _REAL
        and type(order) in _WHOLE
        and type(count) in _WHOLE
        and (threads is None or (type(threads) in _WHOLE and 1 <= threads <= MOST_THREADS))
        and 0 <= t <= T <= NON_NEGATIVE.highest
        and lowest <= order <= HIGHEST_ORDER
        and 0 <= count <= HIGHEST_ORDER
        and 0 <= hazard <= NON_NEGATIVE.highest
        and (not count or options["hazard"] is None)
    ):
        return T, order, t, count, hazard
    return None


class Question:
    """Checked horizons, orders and options for names of shape `names`."""

    def __init__(
        self, names: Shape, T: ArrayLike, orders: Integers, options: Options, model: object = None
    ) -> None:
        """`model` is only looked at for the pandas labels of its names."""
        self.names = names
        self.orders = orders
        self.method = checks.as_choice("method", options.get("method", "auto"), METHODS)
        self.rtol = checks.as_float("rtol", options.get("rtol", DEFAULT_RTOL), TOLERANCE)
        self.threads = checks.as_threads(options.get("threads"))
        self._read_past(options)
        per_name = checks.as_flag("per_name", options.get("per_name", False))
        self._read_horizons(T, per_name)
        past = {name: options.get(name) for name in ("t", "count", "hazard")}
        checks.warn_of_labels(**{"the model": model}, T=T if per_name else None, **past)
        self.shape = names + self.horizon_shape + orders.shape
        self.out = _checked_out(options.get("out"), self.shape)

    def _read_past(self, options: Options) -> None:
        self.t = checks.as_per_name("t", options.get("t", 0), NON_NEGATIVE, self.names)
        count = checks.as_integers("count", options.get("count", 0), 0, 2**53).astype(np.float64)
        checks.require_per_name("count", count.shape, self.names)
        self.count = count if count.any() else None
        self.hazard: Floats | None = None
        if (hazard := options.get("hazard")) is not None:
            self.hazard = checks.as_per_name("hazard", hazard, NON_NEGATIVE, self.names)
        self.alive = checks.as_flag("alive", options.get("alive", False))
        if self.count is not None and self.hazard is not None:
            raise ValueError(
                "give count or hazard, not both: once the count is known, the past hazard adds "
                "nothing to it"
            )
        if self.alive and self.hazard is None:
            raise ValueError("alive=True needs hazard; an observed count already says who is alive")

    def _read_horizons(self, T: ArrayLike, per_name: bool) -> None:
        T = checks.as_floats("T", T)
        leading = T.shape[: len(self.names)] if per_name else ()
        if per_name and (
            T.ndim < len(self.names)
            or any(size not in (1, n) for size, n in zip(leading, self.names, strict=True))
        ):
            raise ValueError(
                f"with per_name=True the shape of T must begin with the model's {self.names}, "
                f"got {T.shape}"
            )
        self.horizon_shape = T.shape[len(leading) :]
        self.horizons = T.reshape(*leading, math.prod(self.horizon_shape))
        if T.size and self.t.size and T.min() < self.t.max():
            self._require_no_horizon_before_t(T, per_name)

    def _require_no_horizon_before_t(self, T: Floats, per_name: bool) -> None:
        t = (
            self.t.reshape(self.t.shape + (1,) * len(self.horizon_shape))
            if per_name
            else self.t.max()
        )
        T, t = np.broadcast_arrays(T, t)
        if (t > T).any():
            index, place = checks.first_entry(t > T)
            raise ValueError(
                f"T must not be before the valuation time t = {t[index]}, got {T[index]}{place}"
            )

    def narrowed(self, subset: Integers) -> Question:
        """The same question about the names at the flat indices `subset`, with no `out`."""
        part = copy.copy(self)
        part.names, part.out = subset.shape, None
        part.shape = part.names + self.shape[len(self.names) :]
        if self.horizons.ndim > 1:
            part.horizons = rows(self.horizons, self.names)[subset]
        for name in ("t", "count", "hazard"):
            if (values := getattr(self, name)) is not None and values.ndim:
                setattr(part, name, column(values, self.names)[subset])
        return part

    def new_result(self) -> Floats:
        """The array to fill: `out` itself, unless it is strided or overlaps an input."""
        out = self.out
        if out is not None and out.flags.c_contiguous and out.flags.aligned:
            inputs = (self.horizons, self.t, self.hazard)
            if not any(x is not None and np.may_share_memory(out, x) for x in inputs):
                return out
        return new_result(self.shape)

    def fill(
        self, result: Floats, term: Term, quantity: Quantity, subset: Integers | None = None
    ) -> None:
        """Write the answers of `term`, which holds all names or those at flat indices `subset`."""

        def optional(values: Floats | None) -> Floats | None:
            return None if values is None else taken(column(values, self.names), subset)

        _core.engine.answer_batch(
            term,
            quantity,
            taken(rows(self.horizons, self.names), subset),
            self.orders.reshape(-1),
            taken(column(self.t, self.names), subset),
            optional(self.count),
            optional(self.hazard),
            self.alive,
            self.threads,
            result,
            subset,
        )

    def deliver(self, result: Floats) -> Answer:
        """What the caller gets for a filled `new_result()`."""
        if self.out is None:
            return float_if_scalar(result)
        if result is not self.out:
            self.out[...] = result
        return cast("Answer", self.out)


def ask_term(
    term: Term,
    names: int,
    quantity: Quantity,
    T: float,
    orders: Integers,
    naming: Callable[[], AbstractContextManager[None]] = nullcontext,
    threads: int = 1,
) -> Floats:
    """With no checks, and nothing done for errors until there is one: tranches ask at many
    horizons, and a large book at orders beyond those that a model's own methods take."""
    result = np.empty(names * orders.size)
    t, horizons = np.ndarray((2, names), np.float64, np.array([0.0, T]), strides=(8, 0))
    try:
        _core.engine.answer_batch(
            term, quantity, horizons[:, None], orders, t, None, None, False, threads, result, None
        )
    except (ArithmeticError, ValueError):
        with naming():
            raise
    return result


def _checked_out(out: object, shape: Shape) -> Floats | None:
    if out is None:
        return None
    if not isinstance(out, np.ndarray) or out.dtype != np.float64:
        kind = f"dtype {out.dtype}" if isinstance(out, np.ndarray) else type(out).__name__
        raise ValueError(f"out must be a NumPy array of float64, got {kind}")
    if out.shape != shape:
        raise ValueError(f"out must have the result's shape {shape}, got {out.shape}")
    if not out.flags.writeable:
        raise ValueError("out is read-only")
    if out.size and any(s == 0 and n > 1 for s, n in zip(out.strides, shape, strict=True)):
        raise ValueError("out overlaps itself: several of its entries share one address")
    return out
