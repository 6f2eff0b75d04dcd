"""Approximate fronts for models that are cheap to evaluate and have no front in closed form."""

from collections.abc import Callable

import numpy as np

from asktell.arrays import Floats, Ints
from asktell.operators.geometry import farthest_first
from asktell.problem import Problem

_MOST_POINTS = 3_000
_ROUNDS = 60
_CHILDREN = 4_000


def search_front(problem: Problem, model: Callable[[Floats], Floats], n: int) -> Floats:
    """Up to `n` feasible, non-dominated points from a seeded search of 240,000 designs."""
    import moocore

    space, rng = problem.space, np.random.default_rng(0)
    u, f = np.empty((0, space.dim)), np.empty((0, len(problem.objectives)))
    # Optima of response surfaces lie mostly on the bounds, so many designs are clipped on to them.
    children = rng.uniform(-0.5, 1.5, (_CHILDREN, space.dim))
    for step in np.geomspace(0.5, 0.002, _ROUNDS):
        children = children.clip(0, 1)
        y = model(space.decode(children))
        feasible = (problem.excess(y) <= 0).all(axis=1)
        u, f = np.vstack([u, children[feasible]]), np.vstack([f, problem.minimized(y)[feasible]])
        kept = np.flatnonzero(moocore.is_nondominated(f))
        kept = kept[_thin(f[kept], _MOST_POINTS)]
        u, f = u[kept], f[kept]

        parents = rng.integers(len(u), size=_CHILDREN)
        parents[: _CHILDREN // 10] = rng.choice(f.argmin(axis=0), _CHILDREN // 10)
        moved = rng.random(children.shape) < 2 / space.dim
        children = u[parents] + step * moved * rng.standard_cauchy(children.shape)
    f = f[np.argsort(f[:, 0])]
    return f if len(f) <= n else f[farthest_first(_scaled(f), n)]


def _scaled(f: Floats) -> Floats:
    scaled: Floats = (f - f.min(axis=0)) / np.ptp(f, axis=0)
    return scaled


def _thin(f: Floats, count: int) -> Ints:
    """At most about `count` rows: the extremes, and the best of each cell of a fine enough grid."""
    scaled = _scaled(f)
    order = np.argsort(scaled.sum(axis=1))
    strides = np.sqrt(np.arange(f.shape[1]) + np.pi)  # incommensurate, so cells get distinct keys
    kept, cells = order, 2 * count ** (1 / min(f.shape[1] - 1, 3))
    while len(kept) > count:
        keys = (np.floor(scaled[order] * cells) * strides).sum(axis=1)
        kept, cells = order[np.unique(keys, return_index=True)[1]], 0.9 * cells
    return np.union1d(kept, f.argmin(axis=0))
