"""All that `dspfast` exports."""

from . import bell, levy, reference, structural, term_structure, toolkit
from ._base.steps import Steps
from ._config import show_config
from ._core import ConvergenceError
from ._files import read_portfolio, write_portfolio
from ._models import (
    CIR,
    CMY,
    CumulantHazard,
    GammaOU,
    InverseGaussianOU,
    JumpCIR,
    LevyHazard,
    LevyOU,
    Model,
    Poisson,
    RiskyDates,
    Sato,
)
from ._portfolio import Curves, Distribution, Portfolio, Scenarios
from ._prices import (
    Fit,
    Legs,
    bond_price,
    bootstrap,
    calibrate,
    cds_legs,
    cds_spread,
    cs01,
    kth_to_default_spread,
    sensitivities,
    to_quantlib,
)
from ._simulation import Simulation

__all__ = [
    "CIR",
    "CMY",
    "ConvergenceError",
    "CumulantHazard",
    "Curves",
    "Distribution",
    "Fit",
    "GammaOU",
    "InverseGaussianOU",
    "JumpCIR",
    "Legs",
    "LevyHazard",
    "LevyOU",
    "Model",
    "Poisson",
    "Portfolio",
    "RiskyDates",
    "Sato",
    "Scenarios",
    "Simulation",
    "Steps",
    "bell",
    "bond_price",
    "bootstrap",
    "calibrate",
    "cds_legs",
    "cds_spread",
    "cs01",
    "kth_to_default_spread",
    "levy",
    "read_portfolio",
    "reference",
    "sensitivities",
    "show_config",
    "structural",
    "term_structure",
    "to_quantlib",
    "toolkit",
    "write_portfolio",
]
