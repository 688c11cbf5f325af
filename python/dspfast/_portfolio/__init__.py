"""Books of names with mixed models and common factors."""

import sys

from .._numerics import compound, lattice
from .curves import Curves
from .distribution import Distribution
from .loans import loan_book
from .portfolio import Portfolio
from .scenarios import Scenarios

__all__ = ["Curves", "Distribution", "Portfolio", "Scenarios", "loan_book"]

# Where the pickles of distributions from release 0.1 look for these modules.
sys.modules.update({f"{__name__}.compound": compound, f"{__name__}.lattice": lattice})
