"""A book as the core sees it: groups of names that share one kind of model."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Iterator
from typing import Any, Literal, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from .._base.arrays import Entry, Floats, Integers, Shape
from .._base.checks import NON_NEGATIVE, as_floats, require
from .._models import Model

Flags: TypeAlias = NDArray[np.bool_]
Events: TypeAlias = Literal["all", "first"]
EVENTS = ("all", "first")


class Factor(NamedTuple):
    """A hazard that the names share, and each name's multiple of it."""

    model: Model
    loadings: Floats


class Group(NamedTuple):
    """The names at `rows` of a book, whose own hazards are the entries of `model`."""

    model: Model
    rows: Integers


def as_groups(models: object) -> tuple[Group, ...]:
    """One group for each kind of model in `models`, a batch or a list of models."""
    if isinstance(models, Model):
        return (Group(models._flattened(), np.arange(models.size)),)
    if isinstance(models, str | bytes) or not isinstance(models, Iterable):
        raise ValueError(f"models must be a model or a list of models, got {models!r}")
    kinds: dict[Hashable, int] = {}
    members: list[list[Model]] = []
    kind_of, sizes = [], []
    for index, model in enumerate(models):
        if not isinstance(model, Model):
            raise ValueError(f"models must hold only hazard models, got {model!r} at entry {index}")
        kind = kinds.setdefault(model._structure(), len(kinds))
        if kind == len(members):
            members.append([])
        members[kind].append(model)
        kind_of.append(kind)
        sizes.append(model.size)
    kind_of_row = np.repeat(np.array(kind_of, np.int64), sizes)
    rows = np.split(
        np.argsort(kind_of_row, kind="stable"),
        np.cumsum(np.bincount(kind_of_row, minlength=len(members))),
    )
    return tuple(Group(same[0]._concatenated(same), rows[i]) for i, same in enumerate(members))


def as_amounts(name: str, value: object, size: int, shape: Shape = ()) -> Floats:
    """A read-only, non-negative number for each of `size` names, whose model had `shape`."""
    return by_name(name, as_floats(name, value, NON_NEGATIVE, copy=True), size, shape)


def by_name(name: str, values: NDArray[Entry], size: int, shape: Shape = ()) -> NDArray[Entry]:
    if values.shape == shape:
        return np.broadcast_to(values.reshape(-1), size)
    if values.shape not in ((), (size,)):
        raise ValueError(
            f"{name} must be one {'word' if values.dtype == bool else 'number'}, or one for each "
            f"of the {size:,} names; got shape {values.shape}"
        )
    return np.broadcast_to(values, size)


def as_once(events: object) -> Flags:
    """Where `events`, one word or an array of them, says that a name is lost once."""
    if isinstance(events, Iterator):
        events = list(events)
    words = np.asarray(events).astype(str, copy=False)
    once = np.asarray(words == "first")
    require(once | (words == "all"), "events", words, "one of 'all', 'first'")
    return once


def as_pairs(name: str, pairs: object, form: str) -> list[tuple[Any, Any]]:
    rule = f"{name} must be a list of pairs {form}"
    if isinstance(pairs, Model | str) or not isinstance(pairs, Iterable):
        raise ValueError(f"{rule}, got {pairs!r}")
    checked = []
    for index, pair in enumerate(pairs):
        if not (isinstance(pair, tuple | list) and len(pair) == 2):
            raise ValueError(f"{rule}, got {pair!r} at entry {index}")
        checked.append((pair[0], pair[1]))
    return checked


def as_one_hazard(name: str, model: object) -> Model:
    if not isinstance(model, Model):
        raise ValueError(
            f"factors must be a list of pairs (model, loadings), got {model!r} for {name}"
        )
    if model.size != 1:
        raise ValueError(
            f"{name} must be one hazard, got a model of shape {model.shape}; "
            "give each a pair of its own"
        )
    return model[(0,) * len(model.shape)]


def as_factors(
    pairs: Iterable[tuple[Any, Any]], size: int, shape: Shape = ()
) -> tuple[Factor, ...]:
    return tuple(
        Factor(
            as_one_hazard(f"factor {index}", model),
            as_amounts(f"loadings of factor {index}", loadings, size, shape),
        )
        for index, (model, loadings) in enumerate(pairs)
    )
