"""The cell that says what a name's hazard is: `CIR`, `LevyOU(Gamma)`, `1.5 * (CIR + Poisson)`.

    sum  = term { "+" term }
    term = number "*" term | "(" sum ")" | name [ "(" sum of measures ")" ]

The numbers are taken out of a whole column first, so rows that differ only in them share one parse.
"""

import difflib
import re
import unicodedata
from collections import Counter
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

from .kinds import DEFAULTED, MEASURES, MODELS, Kind, Parameter, squeezed

MULTIPLE = r"-?[0-9.,]+(?:[eE][+-]?[0-9]+)?\s*%?\s*[*\u00d7]"
PLACEHOLDER = "*"  # what stands for a number and its sign of multiplication

_MODELS = MODELS | {"defaulted": DEFAULTED}
_SHORT_NAMES = {"igou": "inversegaussianou", "indefault": "defaulted"}
_DEEPEST = 32
_FORM = "write one model, or a sum such as CIR + 2 * Poisson"


class Slot(NamedTuple):
    """The `occurrence`-th use, from 1, of a parameter's name in one formula."""

    key: str
    occurrence: int = 1

    def title(self, parameter: Parameter) -> str:
        return parameter.name + (f"_{self.occurrence}" if self.occurrence > 1 else "")


class Slots:
    """Hands out the slots of one formula, from left to right."""

    def __init__(self) -> None:
        self._uses: Counter[str] = Counter()

    def take(self, parameter: Parameter) -> Slot:
        key = squeezed(parameter.name)
        self._uses[key] += 1
        return Slot(key, self._uses[key])


@dataclass(frozen=True)
class Single:
    kind: Kind
    slots: dict[Parameter, Slot]
    measure: "Node | None"


@dataclass(frozen=True)
class Total:
    parts: tuple["Node", ...]


@dataclass(frozen=True)
class Multiple:
    number: int  # which of the cell's numbers, from 0
    part: "Node"


Node: TypeAlias = Single | Total | Multiple


class Formula:
    """A parsed cell, whose numbers have been replaced by `PLACEHOLDER`. Raises ValueError."""

    def __init__(self, text: str) -> None:
        pieces = re.split(r"([+()*])", unicodedata.normalize("NFKC", text))
        self._tokens = [piece.strip() for piece in reversed(pieces) if piece.strip()]
        self._slots = Slots()
        self.singles: list[Single] = []
        self.multiples = 0
        self.root = self._sum(_MODELS, 0)
        if self._tokens:
            raise ValueError(f"is not understood: {_FORM}")
        self.slots = {slot: p for single in self.singles for p, slot in single.slots.items()}

    def __str__(self) -> str:
        return " with ".join(dict.fromkeys(single.kind.name for single in self.singles))

    def _takes(self, token: str) -> bool:
        return self._tokens[-1:] == [token] and bool(self._tokens.pop())

    def _sum(self, kinds: dict[str, Kind], depth: int) -> Node:
        parts = [self._term(kinds, depth)]
        while self._takes("+"):
            parts.append(self._term(kinds, depth))
        return Total(tuple(parts)) if len(parts) > 1 else parts[0]

    def _enclosed(self, kinds: dict[str, Kind], depth: int) -> Node:
        inner = self._sum(kinds, depth + 1)
        if not self._takes(")"):
            raise ValueError("has a bracket that is not closed")
        return inner

    def _term(self, kinds: dict[str, Kind], depth: int) -> Node:
        if depth > _DEEPEST:
            raise ValueError("is nested too deeply")
        if kinds is _MODELS and self._takes(PLACEHOLDER):
            self.multiples += 1
            return Multiple(self.multiples - 1, self._term(kinds, depth + 1))
        if self._takes("("):
            return self._enclosed(kinds, depth)
        if not self._tokens or self._tokens[-1] in "+)*":
            raise ValueError(f"is not understood: {_FORM}")
        kind = _named(self._tokens.pop(), kinds)
        measure = None
        if kind.takes_measure:
            if not self._takes("("):
                raise ValueError(f"needs its Levy measure, as in {kind.name}(Gamma)")
            measure = self._enclosed(MEASURES, depth)
        slots = {p: self._slots.take(p) for p in kind.parameters if p.has_columns}
        self.singles.append(Single(kind, slots, measure))
        return self.singles[-1]


def _named(name: str, kinds: dict[str, Kind]) -> Kind:
    if kind := kinds.get(_SHORT_NAMES.get(squeezed(name), squeezed(name))):
        return kind
    what = "model" if kinds is _MODELS else "Levy measure"
    if close := difflib.get_close_matches(squeezed(name)[:60], kinds, n=1, cutoff=0.65):
        raise ValueError(f"names no {what}: did you mean {kinds[close[0]].name}?")
    known = ", ".join(kind.name for kind in kinds.values())
    raise ValueError(f"names no {what} that a file can hold: those are {known}")
