"""A book as the core sees it: groups of names that share one kind of model."""

from collections.abc import Hashable, Iterable
from typing import NamedTuple

import numpy as np

from .._base.arrays import Floats, Integers, Shape
from .._base.checks import NON_NEGATIVE, as_floats
from .._models import Model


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
    amounts = as_floats(name, value, NON_NEGATIVE, copy=True)
    if amounts.shape == shape:
        return np.broadcast_to(amounts.reshape(-1), size)
    if amounts.shape not in ((), (size,)):
        raise ValueError(
            f"{name} must be one number, or one for each of the {size:,} names; "
            f"got shape {amounts.shape}"
        )
    return np.broadcast_to(amounts, size)


def as_factors(factors: object, size: int, shape: Shape = ()) -> tuple[Factor, ...]:
    form = "factors must be a list of pairs (model, loadings)"
    if isinstance(factors, Model | str) or not isinstance(factors, Iterable):
        raise ValueError(f"{form}, got {factors!r}")
    checked = []
    for index, pair in enumerate(factors):
        if not (isinstance(pair, tuple | list) and len(pair) == 2 and isinstance(pair[0], Model)):
            raise ValueError(f"{form}, got {pair!r} at entry {index}")
        model, loadings = pair
        if model.size != 1:
            raise ValueError(
                f"factor {index} must be one hazard, got a model of shape {model.shape}; "
                "give each factor a pair of its own"
            )
        loadings = as_amounts(f"loadings of factor {index}", loadings, size, shape)
        checked.append(Factor(model[(0,) * len(model.shape)], loadings))
    return tuple(checked)
