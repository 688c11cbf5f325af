"""Books of names with mixed models and common factors."""

from .curves import Curves
from .distribution import Distribution
from .loans import loan_book
from .portfolio import Portfolio
from .scenarios import Scenarios

__all__ = ["Curves", "Distribution", "Portfolio", "Scenarios", "loan_book"]
