"""How well a front is spread."""

import numpy as np
from numpy.typing import ArrayLike

from asktell.analysis.indicators.points import as_points
from asktell.errors import AskTellError
from asktell.operators.directions import check_directions
from asktell.operators.normalisation import associate

MAX_DIVERSITY_POINTS = 5_000  # it keeps the distance of every pair


def pure_diversity(points: ArrayLike) -> float:
    """Pure diversity (Wang, Jin and Yao, 2017) by PlatEMO's greedy procedure. Larger is better.

    It grows with the number of points and steeply with that of objectives: compare like with like.
    """
    f = as_points("points", points)
    n = len(f)
    if n > MAX_DIVERSITY_POINTS:
        raise AskTellError(f"points: {n:,} are too many; give at most {MAX_DIVERSITY_POINTS:,}")
    if n < 2:
        return 0.0
    distances = np.array([np.sum(np.abs(f - point) ** 0.1, axis=1) ** 10 for point in f])
    np.fill_diagonal(distances, np.inf)
    nearest = distances.min(axis=1)  # to an allowed partner; -inf once a point has made its link
    tree, total, links = np.arange(n), 0.0, 0
    while links < n - 1:
        i = int(nearest.argmax())
        j = int(distances[i].argmin())
        distance, distances[i, j], distances[j, i] = distances[i, j], np.inf, np.inf
        if tree[i] != tree[j]:
            tree[tree == tree[i]] = tree[j]
            total, links, nearest[i] = total + distance, links + 1, -np.inf
        for k in (i, j):
            if nearest[k] >= 0:
                nearest[k] = distances[k].min()
    return float(total)


def d_metric(points: ArrayLike, directions: ArrayLike) -> float:
    """How unevenly the points share the lines from the origin along `directions`; 0 is even.

    This is Eq. 24 of Sengupta and others (2019). Subtract the ideal point first if it is not 0.
    """
    f = as_points("points", points, least=1)
    lines = check_directions("directions", directions, f.shape[1])
    counts = np.bincount(associate(f, lines)[0], minlength=len(lines))
    return float(np.linalg.norm(counts / counts.mean() - 1))
