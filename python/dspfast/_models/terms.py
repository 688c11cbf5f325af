"""How a model describes itself to the core."""

from dataclasses import dataclass, replace
from typing import Literal, TypeAlias

from .. import _core
from .._base.arrays import Floats, Shape, column

Term: TypeAlias = _core.hazards.Term
Method: TypeAlias = Literal["auto", "bell", "malliavin"]

METHODS = ("auto", "bell", "malliavin")
DEFAULT_RTOL = 1e-10


@dataclass(frozen=True)
class TermRequest:
    """Asks a model for `weight` times its hazard, with its names broadcast to `shape`."""

    shape: Shape
    weight: Floats | float = 1.0
    method: str = "auto"
    rtol: float = DEFAULT_RTOL

    def column(self, values: Floats | float) -> Floats:
        return column(values, self.shape)

    @property
    def weights(self) -> Floats:
        return self.column(self.weight)

    def scaled(self, weight: Floats | float) -> "TermRequest":
        return replace(self, weight=self.weight * weight)

    def closed_form(self, model: str, *parameters: Floats | float, **window: float) -> Term:
        columns = tuple(map(self.column, parameters))
        return _core.hazards.closed_form(model, columns, self.weights, **window)


def added(terms: list[Term]) -> Term:
    return terms[0] if len(terms) == 1 else _core.hazards.sum(tuple(terms))


def not_a_levy_hazard(model: str) -> ValueError:
    return ValueError(
        "method='malliavin' and tilted_moments need a Levy hazard, given by a measure and "
        f"sigma(s, z), and {model} is not one; use method='bell' or tilted_cumulants"
    )
