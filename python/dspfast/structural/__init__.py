"""Default of a firm whose value is seen, at a barrier that is not (Dong and Zheng)."""

from ._measure import intensity
from ._model import HiddenBarrier
from ._paths import Paths, SimulatedPaths
from ._processes import CompoundPoisson, DriftedGamma, VarianceGamma

__all__ = [
    "CompoundPoisson",
    "DriftedGamma",
    "HiddenBarrier",
    "Paths",
    "SimulatedPaths",
    "VarianceGamma",
    "intensity",
]
