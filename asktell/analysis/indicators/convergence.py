"""How close a front is to a reference front, or to its rivals."""

import math
from collections.abc import Callable, Iterable

import numpy as np
from numpy.typing import ArrayLike

from asktell.analysis.indicators.points import as_points
from asktell.arrays import Floats


def igd(points: ArrayLike, reference_front: ArrayLike) -> float:
    """The mean distance from each reference point to the nearest of `points`. Less is better.

    Objectives are taken as they are, so scale those of unlike size first. No points give infinity.
    """
    import moocore

    return _mean_nearest(moocore.igd, points, reference_front)


def igd_plus(points: ArrayLike, reference_front: ArrayLike) -> float:
    """`igd`, counting only the objectives in which a point is worse than the reference."""
    import moocore

    return _mean_nearest(moocore.igd_plus, points, reference_front)


def purity(fronts: Iterable[ArrayLike]) -> list[float]:
    """For each of several fronts, the share of its points that nothing in any of them dominates."""
    import moocore

    checked: list[Floats] = []
    for i, front in enumerate(fronts, start=1):
        n_obj = checked[0].shape[1] if checked else None
        checked.append(as_points(f"front {i}", front, n_obj, least=1))
    if not checked:
        return []
    best = moocore.is_nondominated(np.vstack(checked), keep_weakly=True)
    ends = np.cumsum([len(front) for front in checked])
    return [float(part.mean()) for part in np.split(best, ends[:-1])]


def _mean_nearest(
    indicator: Callable[[Floats, Floats], float], points: ArrayLike, reference_front: ArrayLike
) -> float:
    targets = as_points("reference_front", reference_front, least=1)
    f = as_points("points", points, targets.shape[1])
    return float(indicator(f, targets)) if len(f) else math.inf
