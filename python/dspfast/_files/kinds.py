"""The models and Levy measures that a file can name, and their parameters.

No class is listed here: a public class qualifies if numbers are all that its constructor needs.
"""

import inspect
import re
from dataclasses import dataclass
from enum import Enum, auto
from typing import Any

from .. import _models, levy
from .._base.batch import Batch
from .._base.checks import FINITE, Domain
from .._tables import key_of


class Form(Enum):
    NUMBER = auto()
    CURVE = auto()  # a number, or steps in columns such as rate@5
    POINTS = auto()  # the dates or sizes that follow the @ in the titles of the next parameter
    VALUES = auto()  # only columns such as probabilities@5
    MEASURE = auto()  # named in the model's cell


REQUIRED = inspect.Parameter.empty


@dataclass(frozen=True)
class Parameter:
    name: str
    form: Form
    domain: Domain
    default: Any

    @property
    def has_columns(self) -> bool:
        return self.form not in (Form.POINTS, Form.MEASURE)


@dataclass(frozen=True)
class Kind:
    name: str
    cls: type[Batch]
    parameters: tuple[Parameter, ...]

    @property
    def takes_measure(self) -> bool:
        return any(parameter.form is Form.MEASURE for parameter in self.parameters)


def squeezed(name: str) -> str:
    """What `Gamma OU`, `gamma-ou` and `GammaOU` have in common."""
    return re.sub(r"[_.]", "", key_of(name))


def _kind_of(cls: type[Batch]) -> Kind | None:
    parameters: list[Parameter] = []
    for name, declared in inspect.signature(cls).parameters.items():
        if name in cls._row_fields | cls._shared_fields:
            form = Form.VALUES if parameters and parameters[-1].form is Form.POINTS else Form.POINTS
        elif name in cls._domains:
            form = Form.CURVE if name in getattr(cls, "_curve_fields", ()) else Form.NUMBER
        elif name == "measure":
            form = Form.MEASURE
        else:
            return None
        domain = cls._domains.get(name, FINITE)
        parameters.append(Parameter(name, form, domain, declared.default))
    return Kind(cls.__name__, cls, tuple(parameters)) if parameters else None


def _kinds_in(package: Any) -> dict[str, Kind]:
    exported = (getattr(package, name) for name in getattr(package, "__all__", ()))
    classes = (cls for cls in exported if isinstance(cls, type) and issubclass(cls, Batch))
    return {squeezed(kind.name): kind for kind in map(_kind_of, classes) if kind}


MODELS = _kinds_in(_models)
MEASURES = _kinds_in(levy)
DEFAULTED = Kind("Defaulted", _models.RiskyDates, ())  # a certain default, at once
PARAMETERS = [
    parameter
    for kind in (*MODELS.values(), *MEASURES.values())
    for parameter in kind.parameters
    if parameter.has_columns
]
