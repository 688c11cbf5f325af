"""Hazard processes, compensators and changes of measure (Bielecki and Rutkowski, chapter 6)."""

from ._conversion import Cumulative, to_hazard, to_martingale_hazard
from ._increments import joint_pmf
from ._martingales import MartingaleTest, compensator, likelihood_ratio, martingale_test

__all__ = [
    "Cumulative",
    "MartingaleTest",
    "compensator",
    "joint_pmf",
    "likelihood_ratio",
    "martingale_test",
    "to_hazard",
    "to_martingale_hazard",
]
