"""Telling stand-ins for a failure, such as 1e50 or -9999, from real results."""

import numpy as np

from asktell.arrays import Bools, Floats

_GAP = 1e6  # the ratio of sizes that separates huge stand-ins from real values
_ABSURD = 1e20
_LEAST_MARKER = 999.0
_MARKER_GAP = 30.0  # the same ratio for round numbers


def penalised(y: Floats) -> Bools:
    """Which entries of `y`, (n, outputs) and finite, stand for a failure."""
    found = np.zeros(y.shape, dtype=bool)
    for column in np.flatnonzero((np.abs(y) >= _LEAST_MARKER).any(axis=0)):
        real = np.abs(y[:, column]) < _least_huge(np.abs(y[:, column]))
        for sign in (1, -1):
            real[real] = ~_is_marker(sign * y[real, column])
        found[:, column] = ~real
    return found


def _least_huge(sizes: Floats) -> float:
    """The size from which values are out of all proportion to the others."""
    sizes = np.unique(sizes[sizes > 0])
    if len(sizes) == 1 and sizes[0] >= _ABSURD:
        return float(sizes[0])
    for first in np.flatnonzero((sizes[1:] / _GAP > sizes[:-1]) & (sizes[1:] >= _GAP)) + 1:
        # Otherwise the small values may be rounding errors around 0, and the large ones real.
        few, alike = 2 * first > len(sizes), sizes[first] > 0.99 * sizes[-1]
        if few or alike or sizes[first] >= _ABSURD:
            return float(sizes[first])
    return np.inf


def _is_marker(values: Floats) -> Bools:
    """Which values are the largest, if that is a round number far beyond the others."""
    distinct = np.unique(values)
    if len(distinct) < 2 or distinct[-1] < _LEAST_MARKER:
        return np.zeros(len(values), dtype=bool)
    top, others = distinct[-1], distinct[:-1]
    is_round = float(f"{top:.0e}") in (top, top + 1)
    gap = _MARKER_GAP if len(others) > 2 else 10 * _MARKER_GAP  # one or two say little of the range
    is_far = top / gap > np.abs(others).max() > 0
    marked: Bools = (values == top) & (is_round and is_far)
    return marked
