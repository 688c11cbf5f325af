"""Books of names with mixed models and common factors."""

from .curves import Curves
from .distribution import Distribution
from .portfolio import Portfolio
from .scenarios import Scenarios

__all__ = ["Curves", "Distribution", "Portfolio", "Scenarios"]
