"""Hazard models: their parameters, and the questions that they answer."""

from .._base.functions import Piecewise
from .cir import CIR, JumpCIR
from .cmy import CMY
from .cumulant import CumulantHazard
from .deterministic import Poisson, RiskyDates
from .levy_hazard import LevyHazard, LevyOU
from .model import Model
from .ou import GammaOU, InverseGaussianOU
from .sato import Sato
from .shot_noise import ShotNoise

__all__ = [
    "CIR",
    "CMY",
    "CumulantHazard",
    "GammaOU",
    "InverseGaussianOU",
    "JumpCIR",
    "LevyHazard",
    "LevyOU",
    "Model",
    "Piecewise",
    "Poisson",
    "RiskyDates",
    "Sato",
    "ShotNoise",
]
