"""Hazard models: their parameters, and the questions that they answer."""

from .cir import CIR
from .cmy import CMY
from .deterministic import Poisson, RiskyDates
from .model import Model
from .ou import GammaOU, InverseGaussianOU
from .sato import Sato

__all__ = ["CIR", "CMY", "GammaOU", "InverseGaussianOU", "Model", "Poisson", "RiskyDates", "Sato"]
