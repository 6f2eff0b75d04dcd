"""MultiGPO's max-min distance selection, and the four distances of its section IV-E."""

from collections.abc import Callable

import numpy as np

from asktell.arrays import Floats, Ints
from asktell.operators.geometry import lp_norms
from asktell.operators.normalisation import positive, unit_vectors

DISTANCES = ("cosine", "hyperplane", "front", "extension")
_TIE = 1e-6  # distances this close to the shortlist's last are on it too

Distances = Callable[[int], Floats]  # from one point to every point


def distances_between(points: Floats, kind: str, p: float = 1.0) -> Distances:
    """One of DISTANCES among scaled points; "hyperplane" and "front" differ only in `p`."""
    if kind in ("cosine", "extension"):
        unit = unit_vectors(points)
        if kind == "cosine":
            return lambda i: 1 - unit @ unit[i]  # Eq. 4
        summed = len(unit) - unit @ unit.sum(axis=0)
        return lambda i: summed * (1 - unit @ unit[i])  # Eq. 9
    mapped = points / positive(lp_norms(points, p))[:, None]  # Eqs. 7 and 8
    squares = np.square(mapped).sum(axis=1)
    return lambda i: np.sqrt(np.abs(squares + squares[i] - 2 * (mapped @ mapped[i])))  # Eq. 6


def pick_apart(
    start: Ints, cases: Ints, fronts: Ints, case_ranks: Ints, distances: Distances
) -> Ints:
    """The points `start`, and one more for each entry of `cases` (Algorithm 2, lines 16 to 30).

    A pick shortlists the most isolated points of the best Pareto front that has any left. Of
    those it takes the best in `case_ranks[case]`, and of equals the most isolated.
    """
    picked = start.tolist()
    isolation = np.full(len(fronts), np.inf)  # the distance to the nearest point picked
    for point in picked:
        np.minimum(isolation, distances(point), out=isolation)
    isolation[start] = -np.inf
    left_in_front = 0
    for case in cases.tolist():
        if not left_in_front:
            unpicked = isolation > -np.inf
            front = np.flatnonzero(unpicked & (fronts == fronts[unpicked].min()))
            ranks, left_in_front = case_ranks[:, front], len(front)
        size = min((len(fronts) - len(picked) + 1) // 2, left_in_front)  # N_t
        apart = isolation[front]
        ordered = apart.copy()
        ordered.partition(-size)
        shortlist = (apart >= ordered[-size] - _TIE).nonzero()[0]
        listed = ranks[case][shortlist]
        best = shortlist[listed == listed[listed.argmin()]]
        point = front[best[apart[best].argmax()]]
        picked.append(point)
        left_in_front -= 1
        np.minimum(isolation, distances(point), out=isolation)
        isolation[point] = -np.inf
    return np.array(picked, dtype=np.int64)
