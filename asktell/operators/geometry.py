"""The shape of a front, as the exponent p of the L_p sphere that it resembles (Panichella, 2019).

Points are normalised: the ideal point is 0 and the front meets the axes at about 1.
"""

import math

import numpy as np

from asktell.arrays import Floats, Ints
from asktell.operators.normalisation import perpendicular_distances

_LEAST_EXPONENT = 0.1
MOST_EXPONENT = 20.0
_FAR = 1e12  # coordinates count up to here, so that the largest exponent cannot overflow


def front_exponent(front: Floats, extremes: Ints) -> float:
    """Eq. 8, from the point nearest the diagonal: 1 is flat, 2 a sphere, below 1 convex.

    The answer is 1 if every point is one of the `extremes`, or if the formula gives no usable p.
    """
    n_obj = front.shape[1]
    others = np.delete(front, extremes, axis=0)
    if not len(others):
        return 1.0
    mean = others[perpendicular_distances(others, np.ones((1, n_obj))).argmin()].mean()
    if not 0 < mean <= 1:
        return 1.0
    p = math.log(n_obj) / -math.log(mean) if mean < 1 else math.inf
    return 1.0 if p <= _LEAST_EXPONENT else min(p, MOST_EXPONENT)


def lp_norms(points: Floats, p: float) -> Floats:
    """The L_p norm along the last axis."""
    powers = np.minimum(np.abs(points), _FAR)
    powers **= p
    norms: Floats = powers.sum(axis=-1) ** (1 / p)
    return norms


def farthest_first(points: Floats, count: int) -> Ints:
    """`count` rows, from the first on, each as far as can be from those before it."""
    picked, nearest = [0], np.full(len(points), np.inf)
    while len(picked) < count:
        nearest = np.minimum(nearest, np.square(points - points[picked[-1]]).sum(axis=1))
        picked.append(int(nearest.argmax()))
    return np.array(picked)
