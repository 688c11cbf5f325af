"""A small sample with the likelihood of a large one.

The log-probability of a count is a smooth function of log(size) and log(T), so on a short stretch
of either it is a polynomial through a few nodes. Each row then hands its weight to those nodes, in
the shares that Lagrange's formula gives. The shares do not depend on the model, so a million rows
are read once, and each step of a search sees some hundreds.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .._base.arrays import Floats, Integers
from .sample import Sample

# Up to this many cells, the sample is as quick as its summary.
_FEW_CELLS = 64


class _Axis(NamedTuple):
    stretch: Integers  # of each cell
    nodes: Floats  # a row for each stretch
    shares: Floats  # a row for each cell


def _axis(values: Floats, nodes: int) -> _Axis:
    logs = np.log(values)
    lowest, span = logs.min(), np.ptp(logs)
    stretches = max(int(np.ceil(span)), 1)
    if (levels := np.unique(values)).size <= nodes * stretches:
        return _Axis(np.searchsorted(levels, values), levels[:, None], np.ones((values.size, 1)))
    places = (logs - lowest) * (stretches / (span or 1))
    stretch = np.minimum(places.astype(np.int64), stretches - 1)
    legendre = np.polynomial.legendre
    roots = legendre.leggauss(nodes)[0]
    to_shares = np.linalg.inv(legendre.legvander(roots, nodes - 1))
    shares = legendre.legvander(2 * (places - stretch) - 1, nodes - 1) @ to_shares
    at_nodes = lowest + (np.arange(stretches)[:, None] + (roots + 1) / 2) * (span / stretches)
    return _Axis(stretch, np.exp(at_nodes), shares)


def condensed(sample: Sample, nodes: int) -> Sample:
    """With this many `nodes` for each factor of e. They are Gauss's, so the rows' errors cancel.

    Some of its weights are negative. It is `sample` itself if nothing would be saved.
    """
    if sample.size.size <= _FEW_CELLS:
        return sample
    size, T = _axis(sample.size, nodes), _axis(sample.T, nodes)
    patch = size.stretch * len(T.nodes) + T.stretch
    crowded = np.bincount(patch)[patch] > size.nodes.shape[1] * T.nodes.shape[1]
    if not crowded.any():
        return sample

    kept = ~crowded[sample.cell]
    cells = sample.cell[kept]
    parts = [(sample.size[cells], sample.T[cells], sample.counts[kept], sample.weights[kept])]
    moved = np.flatnonzero(~kept)
    keys = (patch[sample.cell] * (sample.counts.max() + 1) + sample.counts)[moved]
    order = np.argsort(keys)
    for rows in np.split(moved[order], np.flatnonzero(np.diff(keys[order])) + 1):
        cells = sample.cell[rows]
        weights = (size.shares[cells].T * sample.weights[rows]) @ T.shares[cells]
        sizes, periods = size.nodes[size.stretch[cells[0]]], T.nodes[T.stretch[cells[0]]]
        parts.append(
            (
                sizes.repeat(periods.size),
                np.tile(periods, sizes.size),
                np.full(weights.size, sample.counts[rows[0]]),
                weights.ravel(),
            )
        )
    return Sample(*map(np.concatenate, zip(*parts, strict=True)))
