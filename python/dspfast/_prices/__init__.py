"""From market quotes to models, and from models to prices."""

from .bonds import bond_price
from .bootstrap import bootstrap
from .calibration import Fit, calibrate
from .quantlib import to_quantlib
from .sensitivities import cs01, sensitivities
from .swaps import Legs, cds_legs, cds_spread

__all__ = [
    "Fit",
    "Legs",
    "bond_price",
    "bootstrap",
    "calibrate",
    "cds_legs",
    "cds_spread",
    "cs01",
    "sensitivities",
    "to_quantlib",
]
