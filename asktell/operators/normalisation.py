"""Putting objectives on a common scale, and measuring points against reference lines.

`f` is (n, M) with every column minimised. `shifted` is `f` less the ideal point.
"""

import numpy as np

from asktell.arrays import Bools, Floats, Ints

_OFF_AXIS = 1e-6  # the weight that the papers' code gives an axis's other components
_LEAST_INTERCEPT = 1e-6  # of the objective's spread; below it the hyperplane is degenerate
_FAR = 1e100  # scaled values stop here, so that a penalty such as 1e300 can still be squared


def positive(scale: Floats, *fallbacks: Floats) -> Floats:
    """A divisor: each entry of `scale` if it is above zero, else of the next fallback, else 1."""
    for fallback in fallbacks:
        scale = np.where(scale > 0, scale, fallback)
    return np.where(scale > 0, scale, 1.0)


def rescale(f: Floats, ideal: Floats | float, scale: Floats) -> Floats:
    """(f - ideal) / scale, held far enough below overflow to be squared and summed."""
    with np.errstate(over="ignore"):
        scaled: Floats = np.clip((f - ideal) / scale, -_FAR, _FAR)
    return scaled


def asf_extremes(shifted: Floats, off_axis: float = _OFF_AXIS) -> Ints:
    """For each axis, the point of least achievement scalarising function (NSGA-III's choice).

    The choice depends on the objectives' units, so scale them first where these differ.
    """
    n_obj = shifted.shape[1]
    weights = np.where(np.eye(n_obj, dtype=bool), off_axis, 1.0)  # multiplying cannot overflow
    achievement = (shifted.T[:, None, :] * weights[:, :, None]).max(axis=0)  # (axes, n)
    extremes: Ints = achievement.argmin(axis=1)
    return extremes


def axis_extremes(shifted: Floats) -> Ints:
    """For each axis, the point nearest to it (AGE-MOEA's choice). It too depends on the units."""
    axes = np.eye(shifted.shape[1]) + _OFF_AXIS
    extremes: Ints = perpendicular_distances(shifted, axes).argmin(axis=0)
    return extremes


def intercepts(shifted: Floats, extremes: Ints, fallback: Floats | None = None) -> Floats:
    """Where the hyperplane through the points `extremes` cuts the axes: always finite, above 0.

    If one point is extreme twice, the system is singular, or an intercept is negative, infinite
    or vanishing, the answer is `fallback` (by default the greatest of `shifted`), with 1 for an
    objective that is constant.
    """
    fallback = positive(shifted.max(axis=0) if fallback is None else fallback)
    corners = shifted[extremes]
    spread = corners.max(axis=0)
    if len(set(extremes.tolist())) < len(extremes) or not (spread > 0).all():
        return fallback
    try:  # on columns of like size, so that the units cannot make the system ill-conditioned
        normal = np.linalg.solve(corners / spread, np.ones(len(extremes)))
    except np.linalg.LinAlgError:
        return fallback
    with np.errstate(divide="ignore", over="ignore"):
        cuts: Floats = spread / normal
    sound = np.isfinite(cuts) & (cuts > _LEAST_INTERCEPT * spread)
    return cuts if sound.all() else fallback


def front_scale(shifted: Floats, front: Bools) -> Floats:
    """The extent of the rows `front` in each objective, whatever the objectives' units.

    It is the hyperplane's intercepts, but never more than the front's own range.
    """
    spread = positive(shifted[front].max(axis=0), shifted.max(axis=0))
    points = shifted[front] / spread
    # With the papers' 1e-6, a far-off point that happens to lie right on an axis would be extreme.
    extremes = asf_extremes(points, off_axis=1e-3)
    return positive(spread * np.minimum(intercepts(points, extremes), 1.0))


def unit_vectors(points: Floats) -> Floats:
    """Each row divided by its length; a row of zeros stays as it is."""
    lengths = np.sqrt(np.einsum("ij,ij->i", points, points))
    return points / positive(lengths)[:, None]


def perpendicular_distances(points: Floats, directions: Floats) -> Floats:
    """The (points, directions) distances to the lines through the origin along `directions`.

    Meant for a few directions; `associate` is far quicker at finding the nearest of many.
    """
    lines = unit_vectors(directions)
    offsets = points[:, None, :] - (points @ lines.T)[:, :, None] * lines
    distances: Floats = np.sqrt(np.einsum("ijk,ijk->ij", offsets, offsets))
    return distances


def associate(points: Floats, directions: Floats) -> tuple[Ints, Floats, Floats]:
    """For each point: its nearest line, its distance along that line, and its distance from it."""
    lines = unit_vectors(directions)
    projections = points @ lines.T
    # The nearest line has the longest projection, so only that one distance is worked out.
    nearest = projections.argmax(axis=1)
    along = projections[np.arange(len(points)), nearest]
    offsets = points - along[:, None] * lines[nearest]
    return nearest, along, np.sqrt(np.einsum("ij,ij->i", offsets, offsets))
