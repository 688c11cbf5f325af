"""From market quotes to models, and from models to prices."""

from .bonds import bond_price
from .bootstrap import bootstrap
from .calibration import Fit, calibrate
from .factor_fit import FactorFit, calibrate_factor
from .quantlib import from_quantlib, to_quantlib
from .sensitivities import cs01, sensitivities
from .swaps import Legs, cds_legs, cds_spread
from .tranches import kth_to_default_spread, tranche_legs

__all__ = [
    "FactorFit",
    "Fit",
    "Legs",
    "bond_price",
    "bootstrap",
    "calibrate",
    "calibrate_factor",
    "cds_legs",
    "cds_spread",
    "cs01",
    "from_quantlib",
    "kth_to_default_spread",
    "sensitivities",
    "to_quantlib",
    "tranche_legs",
]
