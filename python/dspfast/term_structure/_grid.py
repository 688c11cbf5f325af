"""The curve and its coefficients on the grid of cpp/term_structure/grid.hpp."""

import itertools

import numpy as np

from .._base.arrays import Floats
from .._base.limits import require_memory
from ._curve import Curve
from ._drifts import Coefficients
from ._inputs import breaks_of, evaluated, integrals, with_breaks

_MOST_CELLS = 100_000

# The two-point Gauss rule on (0, 1), whose weights are 1/2.
_GAUSS = 0.5 + np.array([-0.5, 0.5]) / np.sqrt(3)


class Grid:
    """Nodes at 0, `times`, `maturities` and the known dates, and no more than `step` apart."""

    def __init__(
        self,
        coefficients: Coefficients,
        curve: Curve,
        times: Floats,
        maturities: Floats,
        step: float,
    ) -> None:
        fixed = np.union1d(0.0, np.append(times, maturities))
        self.dates = curve._live(0, fixed[-1])
        self.nodes = _cut(with_breaks(fixed, np.append(self.dates, breaks_of(curve.premium))), step)
        self.steps = int(np.searchsorted(self.nodes, times.max()))
        self.factors = len(coefficients.forward_vol)
        cells = self.nodes.size - 1
        columns = cells + self.dates.size
        # The core adds tables of its own to the three below.
        size = 8 * self.steps * columns * (3 * self.factors + 5)
        require_memory(f"a grid of {self.steps:,} steps and {cells:,} maturities", size)

        self.forward = integrals("forward", curve.forward, self.nodes)
        self.premium = np.zeros(columns)
        self.premium[cells:] = evaluated("premium", curve.premium, self.dates)
        if coefficients._has_news:
            middles = self.nodes[:-1] + np.diff(self.nodes) / 2
            self.premium[:cells] = evaluated("premium", curve.premium, middles)
        self.forward_vol = np.zeros((self.steps, self.factors, cells))
        self.premium_vol = np.zeros((self.steps, self.factors, columns))
        self.news = np.zeros((self.steps if coefficients._has_news else 0, 2, cells))
        for index in range(self.steps):
            self._average_over_step(coefficients, index)

    def _average_over_step(self, coefficients: Coefficients, step: int) -> None:
        """A Gauss rule on each half of the step, times one on each cell that is still ahead."""
        start, end = self.nodes[step : step + 2]
        cells = self.nodes.size - 1
        # The axes are (half, time, cell, maturity).
        t = start + (end - start) * np.add.outer([0, 1], _GAUSS).reshape(2, 2, 1, 1) / 2
        lower = np.maximum(self.nodes[step:-1, None], t)
        width = self.nodes[step + 1 :, None] - lower
        u = lower + width * _GAUSS
        weight = np.broadcast_to(width / 8, u.shape)

        def integral(values: Floats) -> Floats:
            return np.asarray(np.einsum("htcm,htcmf->fc", weight, values))

        self.forward_vol[step, :, step:] = integral(coefficients._forward_vol_at(t, u))
        ahead = self.dates >= end
        at_dates = coefficients._premium_vol_at(t.reshape(4, 1), self.dates[ahead])
        self.premium_vol[step, :, cells:][:, ahead] = at_dates.mean(axis=0).T
        if coefficients._has_news:
            area = np.maximum(weight.sum(axis=(0, 1, 3)), np.finfo(np.float64).tiny)
            self.premium_vol[step, :, step:cells] = (
                integral(coefficients._premium_vol_at(t, u)) / area
            )
            density = coefficients._news_at(t, u)
            self.news[step, :, step:] = (end - start) * (weight * density).sum(axis=(1, 3))


def _cut(fixed: Floats, step: float) -> Floats:
    if fixed[-1] > step * _MOST_CELLS:
        raise ValueError(
            f"step = {step} needs more than {_MOST_CELLS:,} steps to reach {fixed[-1]}; "
            "give a longer step"
        )
    # The factor keeps rounding, as in 0.3 / 0.1, from adding a step.
    inner = [
        np.linspace(start, end, int(np.ceil((end - start) / step * (1 - 1e-12))) + 1)
        for start, end in itertools.pairwise(fixed)
    ]
    return np.unique(np.concatenate([fixed, *inner]))
