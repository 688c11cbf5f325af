"""Books of names with mixed models and common factors."""

from .curves import Curves
from .portfolio import Portfolio

__all__ = ["Curves", "Portfolio"]
