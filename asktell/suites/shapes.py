"""Front shapes that several suites share. `p` is (designs, M - 1) in [0, 1]; results are (., M)."""

import numpy as np

from asktell.arrays import Floats
from asktell.operators.directions import lattice_within


def product(a: Floats, b: Floats) -> Floats:
    """Column m is a_1 ... a_(M-m) b_(M-m+1); the first column has no b."""
    h = np.ones((len(a), a.shape[1] + 1))
    np.cumprod(a, axis=1, out=h[:, 1:])
    h[:, :-1] *= b
    return h[:, ::-1].copy()


def plane(p: Floats) -> Floats:
    """Points whose entries sum to 1."""
    return product(p, 1 - p)


def sphere(p: Floats) -> Floats:
    """Points of Euclidean length 1."""
    return product(np.cos(np.pi / 2 * p), np.sin(np.pi / 2 * p))


def plane_points(n: int, n_obj: int) -> Floats:
    """At most `n` even points of the plane. PlatEMO, whose fronts these are, keeps them off 0."""
    return np.maximum(lattice_within(n, n_obj), 1e-6)


def sphere_points(n: int, n_obj: int) -> Floats:
    """The points of `plane_points`, projected on to the sphere."""
    return unit_length(plane_points(n, n_obj))


def unit_length(points: Floats) -> Floats:
    """Each row scaled to Euclidean length 1."""
    lengths: Floats = np.linalg.norm(points, axis=1, keepdims=True)
    return points / lengths


def nondominated(points: Floats) -> Floats:
    """The rows that no other row dominates."""
    import moocore

    kept: Floats = points[moocore.is_nondominated(points, keep_weakly=True)]
    return kept
