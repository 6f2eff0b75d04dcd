"""(M-1)-generalised Pareto dominance, from Zhu, Xu, Goodman and Lu's MultiGPO paper.

In case k, objective k is left alone and every other one takes in a share of the rest, which
widens the cone that a point dominates. The M cases each favour another part of the front.
"""

import math

import numpy as np

from asktell import checks
from asktell.arrays import Floats, Ints
from asktell.errors import AskTellError
from asktell.operators.sorting import pareto_ranks


def resolve_angle(angle: object, n_obj: int, per_objective: float) -> float:
    """A user's angle in degrees, checked; None gives `per_objective` times M, as in the paper."""
    merged = math.degrees(math.atan(math.sqrt(max(n_obj - 1, 1))))  # here only the sum counts
    if angle is None:
        return min(per_objective * n_obj, 0.9 * merged)
    degrees = checks.number("angle", angle, 0)
    if degrees >= merged:
        raise AskTellError(
            f"angle: {degrees:g} degrees would merge {n_obj} objectives into their sum; "
            f"use less than {math.floor(merged * 10) / 10:g}"
        )
    return degrees


def expand(f: Floats, angle: float) -> Floats:
    """f_i + delta * (the sum of the others), for an angle in degrees.

    delta is Definition 2's tan(angle) / sqrt(M - 1); Eq. 5 multiplies by the root in error.
    """
    delta = math.tan(math.radians(angle)) / math.sqrt(max(f.shape[1] - 1, 1))
    expanded: Floats = (1 - delta) * f + delta * f.sum(axis=1, keepdims=True)
    return expanded


def gpd_ranks(f: Floats, angle: float) -> Ints:
    """The (M, n) front numbers, from 0, of the points in each of the M cases.

    A shift of an objective changes nothing, but a change of its unit does.
    """
    expanded = expand(f, angle)
    cases = np.eye(f.shape[1], dtype=bool)
    return np.array([pareto_ranks(np.where(kept, f, expanded)) for kept in cases])
