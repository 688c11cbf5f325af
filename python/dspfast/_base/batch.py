"""The base of every immutable value that holds parameters for a batch of names."""

import math
from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from typing import Any, ClassVar, Self, TypeVar

import numpy as np

from .arrays import Floats, Shape, aligned
from .checks import Domain, as_floats, common_shape, warn_of_labels

Class = TypeVar("Class", bound=type)


def public(cls: Class) -> Class:
    """Have pickles and `help` name a class of ours by the package that exports it."""
    if cls.__module__.startswith("dspfast."):
        cls.__module__ = cls.__module__.partition("._")[0]
    return cls


class Batch:
    """Named fields that broadcast to `shape`, one entry a name.

    A field is a float64 array, another batch, a tuple of batches, or anything else (a function,
    say), which all names then share. Subclasses pass their constructor's arguments on by keyword.
    """

    shape: Shape
    _fields: dict[str, Any]
    _labels: Any = None  # the pandas index of the columns that it was made from

    # The fields that are converted to arrays and checked, with the values that they may take.
    _domains: ClassVar[Mapping[str, Domain]] = {}
    # Array fields whose last axis is their own rather than the names'.
    _row_fields: ClassVar[frozenset[str]] = frozenset()
    # Array fields that all names share whole.
    _shared_fields: ClassVar[frozenset[str]] = frozenset()

    __array_ufunc__ = None  # so that `array * batch` reaches __rmul__

    def __init_subclass__(cls) -> None:
        public(cls)

    def __init__(self, **fields: Any) -> None:
        self._assign({name: self._checked(name, value) for name, value in fields.items()})
        self.__dict__["_labels"] = warn_of_labels(**fields)

    def _checked(self, name: str, value: Any) -> Any:
        domain = self._domains.get(name)
        return value if domain is None else as_floats(name, value, domain, copy=True)

    def _assign(self, fields: Mapping[str, Any]) -> None:
        stored = {name: _frozen(value) for name, value in fields.items()}
        shape = common_shape({name: self._shape_of(name, value) for name, value in stored.items()})
        self.__dict__.update(stored, _fields=stored, shape=shape)

    @classmethod
    def _from_fields(cls, fields: Mapping[str, Any]) -> Self:
        """An instance from fields that are already checked, and that nobody else will change.

        Pickles of format version 1 call this by name, on classes in their private modules.
        """
        batch = cls.__new__(cls)
        batch._assign(fields)
        return batch

    def _is_per_name(self, name: str, value: object) -> bool:
        return isinstance(value, np.ndarray | np.float64) and name not in self._shared_fields

    def _shape_of(self, name: str, value: Any) -> Shape:
        if is_batches(value):
            return common_shape({f"{name}[{i}]": part.shape for i, part in enumerate(value)})
        if isinstance(value, Batch) or self._is_per_name(name, value):
            shape: Shape = value.shape
            return shape[:-1] if name in self._row_fields else shape
        return ()

    @classmethod
    def _combine(
        cls, batches: Sequence[Self], merge: Callable[[list[Floats], int], Floats]
    ) -> Self:
        """A batch whose every per-name array is `merge` of that array in each of `batches`.

        They must have the same `_structure()`. `merge` also gets the number of trailing axes that
        are not the names'.
        """
        fields: dict[str, Any] = {}
        for name, first in batches[0]._fields.items():
            values = [batch._fields[name] for batch in batches]
            if isinstance(first, Batch):
                fields[name] = first._combine(values, merge)
            elif is_batches(first):
                groups = zip(*values, strict=True)
                fields[name] = tuple(parts[0]._combine(parts, merge) for parts in groups)
            elif batches[0]._is_per_name(name, first):
                fields[name] = merge(values, int(name in cls._row_fields))
            else:
                fields[name] = first
        return cls._from_fields(fields)

    def _rearranged(self, change: Callable[[Floats, Shape], Floats]) -> Self:
        """Apply `change(array, own_axes)` to each per-name array, broadcast to the names."""

        def apply(arrays: list[Floats], own: int) -> Floats:
            tail = arrays[0].shape[arrays[0].ndim - own :]
            return change(np.broadcast_to(arrays[0], self.shape + tail), tail)

        return self._combine([self], apply)

    def _flattened(self) -> Self:
        """The same names along one axis."""
        return self._rearranged(lambda array, tail: array.reshape(self.size, *tail))

    @classmethod
    def _concatenated(cls, batches: Sequence[Self]) -> Self:
        """The names of `batches`, which have the same `_structure()`, along one axis."""

        def join(arrays: list[Floats], own: int) -> Floats:
            if not own and all(not batch.shape for batch in batches):
                return np.array(arrays)
            tail = arrays[0].shape[arrays[0].ndim - own :]
            return np.concatenate(
                [
                    np.broadcast_to(array, batch.shape + tail).reshape(batch.size, *tail)
                    for array, batch in zip(arrays, batches, strict=True)
                ]
            )

        return cls._combine(batches, join)

    def _structure(self) -> Hashable:
        """Equal for batches that differ in their per-name numbers alone."""

        def outline(name: str, value: Any) -> Hashable:
            if isinstance(value, Batch):
                return value._structure()
            if is_batches(value):
                return tuple(part._structure() for part in value)
            if self._is_per_name(name, value):
                return value.shape[-1:] if name in self._row_fields else ()
            if isinstance(value, np.ndarray):
                return (value + 0.0).tobytes()
            return value if isinstance(value, Hashable) else id(value)

        return type(self), *(outline(name, value) for name, value in self._fields.items())

    @property
    def size(self) -> int:
        """The number of names."""
        return math.prod(self.shape)

    def __len__(self) -> int:
        if not self.shape:
            raise TypeError(f"this {type(self).__name__} is a single name and has no length")
        return self.shape[0]

    def __bool__(self) -> bool:
        return True

    def __iter__(self) -> Iterator[Self]:
        return (self[i] for i in range(len(self)))

    def __getitem__(self, index: Any) -> Self:
        """Select names as NumPy would from an array of this shape."""
        axes = index if isinstance(index, tuple) else (index,)
        return self._rearranged(lambda array, tail: array[axes + (slice(None),) * len(tail)])

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError(f"a {type(self).__name__} cannot be changed; make a new one")

    def __delattr__(self, name: str) -> None:
        self.__setattr__(name, None)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Batch) or type(other) is not type(self):
            return NotImplemented
        return all(
            np.array_equal(mine, theirs)
            if isinstance(mine, np.ndarray) or isinstance(theirs, np.ndarray)
            else type(mine) is type(theirs) and bool(mine == theirs)
            for mine, theirs in zip(self._fields.values(), other._fields.values(), strict=True)
        )

    def __hash__(self) -> int:
        numbers = [value for value in self._fields.values() if isinstance(value, float)]
        return hash((self._structure(), self.shape, *numbers))

    def __getstate__(self) -> dict[str, Any]:
        return self._fields

    def __setstate__(self, fields: Mapping[str, Any]) -> None:
        self._assign(fields)

    def __repr__(self) -> str:
        fields = ", ".join(f"{name}={shown(value)}" for name, value in self._fields.items())
        return f"{type(self).__name__}({fields})"


def is_batches(value: object) -> bool:
    return isinstance(value, tuple) and all(isinstance(part, Batch) for part in value)


def _frozen(value: Any) -> Any:
    if not isinstance(value, np.ndarray):
        return value
    value = aligned(value)
    value.flags.writeable = False
    return value if value.ndim else value[()]


def shown(value: object) -> str:
    if isinstance(value, np.ndarray):
        formatter: Any = {"float": lambda x: repr(float(x))}
        text = np.array2string(value, separator=", ", threshold=8, formatter=formatter)
        return " ".join(text.split())
    return repr(float(value) if isinstance(value, float) else value)
