"""Where the calibration of each model searches, and where it starts."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple, TypeAlias

from .._base.arrays import Floats
from .._models import CIR, CMY, GammaOU, InverseGaussianOU, JumpCIR, Model, Sato

Start: TypeAlias = tuple[Floats | float, ...]


class Range(NamedTuple):
    """A parameter's default bounds. The search moves `log(value**power + offset)`, so `offset` is
    about the size below which the parameter stops mattering to a spread."""

    lower: float
    upper: float
    offset: float
    power: int = 1


@dataclass(frozen=True)
class Family:
    ranges: Mapping[str, Range]  # in the order of the constructor
    # Starts, from the flat hazards that the shortest quote and the longest imply.
    starts: Callable[[Floats, Floats], list[Start]]
    # The parameters that keep these values unless they are given bounds.
    held: Mapping[str, float] = field(default_factory=dict)


_SPEED = Range(1e-4, 25, 1e-6)
_INTENSITY = Range(0, 500, 1e-2)
_DECAY = Range(0.01, 1000, 1e-4)
_CIR = {
    "speed": _SPEED,
    "mean": Range(0, 500, 1e-4),
    "vol": Range(0, 2, 1e-2, power=2),
    "intensity": _INTENSITY,
}
_OU = {"speed": _SPEED, "a": Range(0, 1e5, 1e-4), "b": _DECAY, "intensity": _INTENSITY}
_ACTIVITY = Range(0, 1e5, 1e-8)


def _mean_reached(speed: float, long: Floats) -> Floats:
    """The level from which an intensity that starts at 0 averages `long` over ten years."""
    return long / (1 + math.expm1(-10 * speed) / (10 * speed))


def _cir_starts(short: Floats, long: Floats) -> list[Start]:
    shapes = [(0.01, 0.03), (0.2, 0.15), (1, 1), (0.02, 0.5), (0.7, 0.05), (4, 0.3)]
    return [(speed, _mean_reached(speed, long), vol, short) for speed, vol in shapes]


def _jump_cir_starts(short: Floats, long: Floats) -> list[Start]:
    """Jumps bring half of the mean; in the last start they are fatal, and bring the short end."""
    shapes = [(0.01, 0.03, 0.02), (0.2, 0.15, 0.05), (0.01, 0.3, 0.5), (0.2, 0.1, 2), (2, 0.3, 0.2)]
    starts: list[Start] = []
    for speed, vol, jump in shapes:
        mean = _mean_reached(speed, long) / 2
        starts.append((speed, mean, vol, short, speed * mean / jump, jump))
    return [*starts, (0.01, _mean_reached(0.01, long), 0.4, 0, short, 100)]


def _ou_starts(short: Floats, long: Floats) -> list[Start]:
    """Both OU models have the stationary mean a / b."""
    shapes = [(0.01, 300), (0.2, 30), (1, 1), (0.02, 2), (0.7, 100), (4, 10)]
    return [(speed, b * _mean_reached(speed, long), b, short) for speed, b in shapes]


def _activity(mean: Floats, M: float, Y: float) -> Floats:
    """The C at which tempered stable jumps have this mean in a unit of time."""
    return mean * float(M ** (1 - Y) / math.gamma(1 - Y))


def _cmy_starts(short: Floats, long: Floats) -> list[Start]:
    return [(_activity((short + long) / 2, 5, 0.5), 5, 0.5, 1, 0)]


def _sato_starts(short: Floats, long: Floats) -> list[Start]:
    shapes = [(300, 0.5, 1.5), (20, 0.05, 2), (1, 0.5, 1)]
    return [(_activity(short, M, Y), M, Y, exponent) for M, Y, exponent in shapes]


FAMILIES: Mapping[type[Model], Family] = {
    CIR: Family(_CIR, _cir_starts),
    GammaOU: Family(_OU, _ou_starts),
    InverseGaussianOU: Family(_OU, _ou_starts),
    JumpCIR: Family(
        {**_CIR, "jump_rate": Range(0, 100, 1e-4), "jump_mean": Range(1e-3, 100, 1e-4)},
        _jump_cir_starts,
    ),
    CMY: Family(
        {
            "C": _ACTIVITY,
            "M": _DECAY,
            "Y": Range(-3, 0.999, 4),
            "scale": Range(0, 1000, 1e-4),
            "drift": _INTENSITY,
        },
        _cmy_starts,
        held={"scale": 1, "drift": 0},
    ),
    Sato: Family(
        {"C": _ACTIVITY, "M": _DECAY, "Y": Range(0, 0.999, 1), "exponent": Range(0.05, 5, 1e-4)},
        _sato_starts,
    ),
}
