"""What each column of a portfolio file is for."""

import math
import re
from collections import defaultdict
from collections.abc import Hashable
from typing import NamedTuple

from .._tables import Column, Layout, Table, quoted
from . import spelling
from .formula import Slot
from .kinds import PARAMETERS, REQUIRED, Form, squeezed

_NAMES = {squeezed(parameter.name): parameter.name for parameter in PARAMETERS}
_PLAIN = {squeezed(p.name) for p in PARAMETERS if p.form is not Form.VALUES}
_WITH_POINTS = {squeezed(p.name) for p in PARAMETERS if p.form is not Form.NUMBER}
_OPTIONAL = {squeezed(p.name) for p in PARAMETERS if p.default is not REQUIRED}

_PARAMETER = re.compile(r"(.*?)(?:_([2-9]|[1-9][0-9]{1,2}))?(?:_?@_?(.*))?", re.DOTALL)
_POINT = re.compile(r"(?![1-9][0-9]{0,2},[0-9]{3}\b)([0-9]*[.,]?[0-9]+(?:e[+-]?[0-9]+)?)(?:_?y)?")
_LOADING = re.compile(r"loading[_.:(\[]+(.+)", re.DOTALL)
_EXPOSURE = re.compile(r"exposure(?:_?[(\[].*[)\]])?")  # any unit: losses come out in the same


class Loading(NamedTuple):
    factor: str


class Step(NamedTuple):
    slot: Slot
    point: float


def factor_key(name: str) -> str:
    return re.sub(r"[:()\[\]]", "", squeezed(name))


def role_of(key: str) -> Hashable | None:
    if key in ("name", "model"):
        return key
    if _EXPOSURE.fullmatch(key):
        return "exposure"
    if loading := _LOADING.fullmatch(key):
        return Loading(factor_key(loading[1]))
    base, occurrence, point = _taken_apart(key)
    if point is None:
        return Slot(base, occurrence) if base in _PLAIN else None
    number = _POINT.fullmatch(point)
    if base in _WITH_POINTS and number and math.isfinite(at := float(number[1].replace(",", "."))):
        return Step(Slot(base, occurrence), at)
    return None


def _taken_apart(key: str) -> tuple[str, int, str | None]:
    parts = _PARAMETER.fullmatch(key)
    assert parts is not None
    return parts[1].replace("_", ""), int(parts[2] or 1), parts[3]


def is_reserved(key: str) -> bool:
    """Whether a column with this key is read, or refused, rather than ignored."""
    return role_of(key) is not None or _near_miss(key) is not None


def _near_miss(key: str) -> str | None:
    """What is wrong with an unknown `key` that was surely meant for one of ours."""
    base, _, point = _taken_apart(key)
    if point is not None:
        if base in _WITH_POINTS:
            return f"needs a number after the @, as in {_NAMES[base]}@2.5"
        if base in _PLAIN:
            return f"cannot be read: {_NAMES[base]} is one number, not steps in time"
        meant = next((name for name in _WITH_POINTS if spelling.is_one_slip(base, name)), None)
    else:
        meant = spelling.mistyped(base, ["model", "exposure", *sorted(_PLAIN)])
        first, _, factor = key.partition("_")
        if factor and spelling.is_one_slip(first, "loading"):
            meant = f"loading_{factor}"
    return meant and f"is nearly {_NAMES.get(meant, meant)!r}: correct it, or name it less alike"


def stands_in_for(key: str) -> str | None:
    """The optional column that an unknown `key` may have been meant for."""
    if spelling.may_be_exposure(key):
        return "exposure"
    return next((name for name in _OPTIONAL if spelling.is_decorated(key, name)), None)


def layout(*, of_factors: bool) -> Layout:
    """A workbook may hold both tables, the factors on a sheet of that name."""
    return Layout(
        known=lambda key: role_of(key) is not None,
        reads=lambda key: role_of(key) is not None or stands_in_for(key) is not None,
        prefers_sheet=lambda key: (key == "factors") == of_factors,
        required=("model",),
    )


class Columns:
    """The columns of `table` by their roles. Raises ValueError for a faulty header."""

    def __init__(self, table: Table) -> None:
        by_role: defaultdict[Hashable, list[Column]] = defaultdict(list)
        for column in table.columns:
            by_role[role_of(column.key)].append(column)
        self.unknown = by_role.pop(None, [])
        misses = [f"column {quoted(c.title)} {w}" for c in self.unknown if (w := _near_miss(c.key))]
        if misses:
            raise table.error("; ".join(misses[:10]))
        found = {role: chosen(table, columns) for role, columns in by_role.items()}
        for name in ("model", "name"):
            if name not in found:
                raise table.missing(f"no column {name!r}", spelling.suggestion(name, self.unknown))
        self.model, self.name, self.exposure = found["model"], found["name"], found.get("exposure")
        self.loadings = {role.factor: c for role, c in found.items() if isinstance(role, Loading)}
        self.plain = {role: column for role, column in found.items() if isinstance(role, Slot)}
        self.steps: dict[Slot, dict[float, Column]] = {}
        for step in sorted(role for role in found if isinstance(role, Step)):
            self.steps.setdefault(step.slot, {})[step.point] = found[step]
        self.slots = list(dict.fromkeys([*self.plain, *self.steps]))

    def of(self, slot: Slot) -> list[Column]:
        plain = [self.plain[slot]] if slot in self.plain else []
        return [*plain, *self.steps.get(slot, {}).values()]

    def for_parameter(self, slot: Slot, form: Form) -> tuple[Column | None, dict[float, Column]]:
        """The plain column, and those with an @, that a parameter of this `form` can use."""
        plain = None if form is Form.VALUES else self.plain.get(slot)
        return plain, {} if form is Form.NUMBER else self.steps.get(slot, {})

    def claims(self, slot: Slot, parts: int) -> bool:
        """Whether `slot` is ours in a row whose model has `parts`.

        `M_2` beside a single model is somebody else's. `drift_2`, or `rate_2` beside `rate@1`, may
        be a mistake that would otherwise go unseen.
        """
        return slot.occurrence <= parts or slot.key in _OPTIONAL or Slot(slot.key) in self.steps

    def stand_ins(self, name: str) -> list[Column]:
        return [column for column in self.unknown if stands_in_for(column.key) == name]


def chosen(table: Table, columns: list[Column]) -> Column:
    """Beside `exposure`, a column `exposure (%)` is something else."""
    bare = [column for column in columns if not column.power and column.key[-1] not in ")]"]
    chosen = table.only(bare or columns)
    assert chosen is not None
    return chosen
