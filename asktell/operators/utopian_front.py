"""MaOEA/IGD's ranks, distances and selection, against reference points on a flat "utopian" front.

`f` is (n, M), `targets` are the (k, M) reference points, and distances are (n, k).
"""

import numpy as np

from asktell.arrays import Floats, Ints


def three_ranks(f: Floats, targets: Floats) -> tuple[Ints, Floats]:
    """Definitions 5 to 7, and Algorithm 4's proximity distances.

    Rank 0 dominates some reference point and has minus the Euclidean distance; rank 2 is dominated
    by one and has the Euclidean distance; rank 1 is neither and has the IGD+ distance of Eq. 4.
    """
    worse, better = _squared_excess(f, targets), _squared_excess(-f, -targets)
    dominates = ((worse == 0) & (better > 0)).any(axis=1)
    dominated = ((better == 0) & (worse > 0)).any(axis=1)
    ranks = np.where(dominates, 0, np.where(dominated, 2, 1))
    distances = np.sqrt(worse + better * (ranks != 1)[:, None])
    distances[dominates] *= -1
    return ranks, distances


def signed_distances(f: Floats, targets: Floats) -> Floats:
    """The IGD+ distance; for a point that dominates its target, minus the least of its margins.

    The IGD+ distance alone would be 0 there, and nothing would drive the point any further.
    """
    distances = np.sqrt(_squared_excess(f, targets))
    rows, columns = np.nonzero(distances == 0)
    distances[rows, columns] = (f[rows] - targets[columns]).max(axis=1)
    return distances


def select(ranks: Ints, distances: Floats, size: int) -> Ints:
    """Algorithm 6: whole ranks, then the members of the next that are nearest in total to as many
    reference points. These are the first ones, so they should come in a well-spread order."""
    from scipy.optimize import linear_sum_assignment

    if len(ranks) <= size:
        return np.arange(len(ranks))
    last = np.sort(ranks)[size - 1]
    kept, cut = np.flatnonzero(ranks < last), np.flatnonzero(ranks == last)
    columns = np.arange(size - len(kept)) % distances.shape[1]
    _, picks = linear_sum_assignment(distances[np.ix_(cut, columns)].T)
    return np.concatenate([kept, cut[picks]])


def _squared_excess(f: Floats, targets: Floats) -> Floats:
    total, gaps = np.zeros((2, len(f), len(targets)))
    for values, limits in zip(f.T, np.ascontiguousarray(targets.T), strict=True):
        np.subtract(values[:, None], limits, out=gaps)
        np.maximum(gaps, 0.0, out=gaps)
        total += np.square(gaps, out=gaps)
    summed: Floats = total
    return summed
