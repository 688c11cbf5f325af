"""Levy measures: the rate at which a hazard's jumps of each size arrive."""

from ._density import Density
from ._families import Atoms, CompoundExponential, Gamma, InverseGaussian, TemperedStable
from ._measure import Integral, Measure

__all__ = [
    "Atoms",
    "CompoundExponential",
    "Density",
    "Gamma",
    "Integral",
    "InverseGaussian",
    "Measure",
    "TemperedStable",
]
