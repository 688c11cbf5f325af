"""The base of the models that have a closed form, and what fitting needs to know of them."""

import math
from collections.abc import Mapping
from typing import ClassVar, NamedTuple, TypeAlias

from .._base.arrays import Floats
from .model import Model
from .terms import Term, TermRequest, not_a_levy_hazard

# A value for each parameter, in the order of the constructor.
Start: TypeAlias = tuple[Floats | float, ...]


class Range(NamedTuple):
    """A parameter's default bounds in a fit. The search moves `log(value**power + offset)`, so
    `offset` is about the size below which the parameter stops mattering to a spread."""

    lower: float
    upper: float
    offset: float
    power: int = 1


SPEED = Range(1e-4, 25, 1e-6)
INTENSITY = Range(0, 500, 1e-2)
DECAY = Range(0.01, 1000, 1e-4)
JUMP_RATE = Range(0, 100, 1e-4)
JUMP_MEAN = Range(1e-3, 100, 1e-4)

# The built-in subclasses of `Parametric`, by name. Each enters as it is defined.
PARAMETRIC: dict[str, type["Parametric"]] = {}


class Parametric(Model):
    """A model whose kernel in `cpp/models/` bears the name of its class.

    `_domains` lists the parameters in the order of the constructor, which is also the kernel's.
    """

    _kernel: ClassVar[str]
    # Where a fit searches for each parameter.
    _ranges: ClassVar[Mapping[str, Range]]
    # The parameters that keep these values in a fit, unless they are given bounds.
    _held: ClassVar[Mapping[str, float]] = {}

    def __init_subclass__(cls) -> None:
        if cls.__module__.startswith(__package__) and not cls.__name__.startswith("_"):
            cls._kernel = cls.__name__
            PARAMETRIC[cls.__name__] = cls
        super().__init_subclass__()

    @classmethod
    def _starts(cls, short: Floats, long: Floats) -> list[Start]:
        """Where a fit starts, given the flat hazard rates of a short horizon and of a long one."""
        raise NotImplementedError

    def _levy_terms(self, request: TermRequest) -> list[Term]:
        """The same hazard as integrals over its Levy driver, if it has one."""
        raise not_a_levy_hazard(self._kernel)

    def _terms(self, request: TermRequest) -> list[Term]:
        if request.method == "malliavin":
            return self._levy_terms(request)
        return [request.closed_form(self._kernel, *(self._fields[name] for name in self._domains))]


def mean_reached(speed: float, long: Floats) -> Floats:
    """The level towards which an intensity that starts at 0 averages `long` over ten years."""
    return long / (1 + math.expm1(-10 * speed) / (10 * speed))
