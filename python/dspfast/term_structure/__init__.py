"""Defaultable bonds whose price jumps in maturity, after Fontana and Schmidt."""

from ._bad_news import BadNews
from ._conditions import Violation
from ._curve import Curve
from ._dynamics import Dynamics
from ._paths import BondPaths

__all__ = ["BadNews", "BondPaths", "Curve", "Dynamics", "Violation"]
