"""Fitting models to observed counts."""

from .counts import fit_counts
from .result import CountFit, Frequencies

__all__ = ["CountFit", "Frequencies", "fit_counts"]
