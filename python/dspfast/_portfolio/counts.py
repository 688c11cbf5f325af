"""A hazard's events by a horizon: as bursts where that is possible, else as the law of their count.

An infinitely divisible hazard brings bursts of k events at the rate c_k. A `CumulantHazard` need
not be one. Its c_k may then be negative, and may grow without bound, since the generating function
of its count may vanish within the unit disk. That function itself is always analytic there.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple, TypeAlias, TypeVar

import numpy as np

from .. import _core
from .._base.arrays import Floats
from .._base.errors import about_entry, naming_rows
from .._base.functions import call_on_nodes
from .._base.limits import require_memory
from .._models import CumulantHazard, Model, Poisson
from .._models.model import Sum
from .._models.question import Quantity, ask_term
from .._models.terms import Term
from .._numerics.compound import convolve
from .._numerics.lattice import (
    MASS_LEFT,
    MOST_POINTS,
    NEGLIGIBLE_TAIL,
    TAIL_MASS,
    LatticeTooLongError,
    sums_beyond,
)
from .shards import Shard

Result = TypeVar("Result")
Cumulants: TypeAlias = list[tuple[Floats | float, CumulantHazard]]  # each with its weight

# What the long tails of a shard or a factor may leave out: a hundred of them still fit.
LONG_TAIL = TAIL_MASS / 100
# Cauchy's formula on N points of a circle of radius r gives p_k + r^N p_{k+N} + ..., with its
# rounding divided by r^k. These make the first error a rounding error, and the second tenfold.
_LOG_DAMPING = -36
_POINTS_PER_TERM = 16
_BYTES_PER_POINT = 64
# A law that needs this many terms may fall only like a power.
_LONG_LAW = 4**8
# The accuracy of a CumulantHazard's probabilities.
_TOLERANCE = 1e-12


class BurstSource(NamedTuple):
    """Hazards whose bursts the core reads; cpp/portfolio/bursts.hpp describes the fields."""

    term: Term
    probe: Term | None
    T: float
    negligible: float = NEGLIGIBLE_TAIL
    long_tail: float = LONG_TAIL
    most_beyond: float = TAIL_MASS


def without_cumulants(model: Model) -> tuple[Model, Cumulants]:
    """The other parts of a sum, and those that are known by their cumulant function."""

    parts = list(model._leaves())
    cumulants = [(weight, part) for weight, part in parts if isinstance(part, CumulantHazard)]
    if not cumulants:
        return model, []
    others = (weight * part for weight, part in parts if not isinstance(part, CumulantHazard))
    return Sum((Poisson(0), *others)), cumulants


def read_own_bursts(shard: Shard, read: Callable[[Shard], Result]) -> tuple[Result, Cumulants]:
    """`read(shard)`, if need be without the cumulant hazards, which are then returned too.

    Bursts come first because they add over the names, while each count law costs a convolution.
    """
    with naming_rows(shard.rows):
        try:
            return read(shard), []
        except _core.ConvergenceError:
            others, cumulants = without_cumulants(shard.model)
            if not cumulants:
                raise
        return read(replace(shard, model=others)), cumulants


def burst_rates(model: Model, T: float, largest: int) -> tuple[Floats, float]:
    """The rate of one hazard's bursts of each size up to `largest`, and that of the others."""
    probe = _core.portfolio.PROBE_MEAN / largest * model
    source = BurstSource(model._term(), probe._term(), T)
    rates, _, tail = _core.portfolio.burst_table(source, 1, largest)
    if tail >= TAIL_MASS:
        raise LatticeTooLongError
    return rates, tail


def count_law(model: Model, T: float, size: int) -> Floats:
    """The first `size` probabilities of the count of one hazard, whatever its model."""
    others, cumulants = without_cumulants(model)
    pmf = ask_term(others._term(), 1, Quantity.pmf, T, np.arange(size))
    for weight, hazard in cumulants:
        part = _inverted(hazard, float(weight), T, size)[0]
        _core.portfolio.sweep_noise(part)
        pmf = convolve(part, pmf)[:size]
    return pmf


def whole_count_law(hazard: CumulantHazard, weight: float, T: float, copies: int = 1) -> Floats:
    """The law of the events of `copies` independent hazards `weight * hazard` together."""
    size = 64
    while True:
        pmf, noise = _inverted(hazard, weight, T, size, copies)
        # The second half must be empty too, or the end of the tail may lie just beyond.
        if 1 - pmf[: size // 2].sum() <= _TOLERANCE + 10 * noise:
            break
        size *= 4
        if size > MOST_POINTS or (size == _LONG_LAW and _cannot_fit(hazard, weight, T, copies)):
            raise LatticeTooLongError
    pmf = pmf[: np.argmax(sums_beyond(pmf) <= max(MASS_LEFT, noise)) + 1]
    _core.portfolio.sweep_noise(pmf)
    return pmf / float(pmf.sum())


def _cannot_fit(hazard: CumulantHazard, weight: float, T: float, copies: int) -> bool:
    """The probe of cpp/portfolio/bursts.hpp, on the law of the count."""
    weight *= _core.portfolio.PROBE_MEAN / MOST_POINTS
    pmf, noise = _inverted(hazard, weight, T, _core.portfolio.PROBE_ORDER, copies)
    return bool(1 - pmf.sum() > TAIL_MASS + 10 * noise)


def _inverted(
    hazard: CumulantHazard, weight: float, T: float, size: int, copies: int = 1
) -> tuple[Floats, float]:
    """The Taylor coefficients of `exp(copies psi(i weight (1 - z)))`, and their sums' noise."""
    if not (weight and T):
        return np.append(1.0, np.zeros(size - 1)), 0.0
    points = _POINTS_PER_TERM << max(size - 1, 8).bit_length()
    require_memory(f"the law of up to {size:,} events", _BYTES_PER_POINT * points)
    log_z = (_LOG_DAMPING - 2j * math.pi * np.arange(points // 2 + 1)) / points
    u = -1j * weight * np.expm1(log_z)
    with np.errstate(all="ignore"):  # the logarithm of a value that underflowed is no fault
        psi = call_on_nodes("psi", hazard.psi, u, 0.0, T)
        damped = np.fft.irfft(np.exp(copies * psi.real + 1j * copies * psi.imag), points)
    pmf: Floats = damped[:size] * np.exp(-_LOG_DAMPING / points * np.arange(size))
    # An analytic function has no negative frequencies: what shows there measures the error.
    error = float(np.abs(damped[-8:]).max())
    slack = _TOLERANCE + 10 * error * size
    if not (error <= _TOLERANCE * copies and pmf.min() >= -slack and pmf.sum() <= 1 + slack):
        sentence = (
            f"the CumulantHazard of {{}} gives no law of a count at T = {T}. Its psi must be "
            "finite and accurate for Im u > 0, and belong to a hazard that is not negative"
        )
        raise about_entry(_core.ConvergenceError, 0, sentence)
    return pmf, error * size
