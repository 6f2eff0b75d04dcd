"""DTLZ1-7 (Deb, Thiele, Laumanns and Zitzler, 2005), with the reference fronts of PlatEMO.

A design is M - 1 position variables `p` followed by the distance variables `d`.
"""

from collections.abc import Callable
from functools import partial

import numpy as np

from asktell.arrays import Floats
from asktell.suites.benchmark import Benchmark, numbered, objective_count, variable_count
from asktell.suites.shapes import plane, plane_points, sphere, sphere_points, unit_length

Formula = Callable[[Floats, Floats], Floats]  # (p, d) -> objectives
Front = Callable[[int, int], Floats]  # (points wanted, objectives) -> points

_LARGEST_GRID = 600_000  # DTLZ7's grid at 20 objectives; it doubles with each further one


def multimodal(d: Floats) -> Floats:
    """The distance function with many local fronts, as a column."""
    terms = 1 + (d - 0.5) ** 2 - np.cos(20 * np.pi * (d - 0.5))
    g: Floats = 100 * np.sum(terms, axis=1, keepdims=True)
    return g


def unimodal(d: Floats) -> Floats:
    """The quadratic distance function, as a column."""
    g: Floats = np.sum((d - 0.5) ** 2, axis=1, keepdims=True)
    return g


def curve(p: Floats, g: Floats) -> Floats:
    """The sphere, narrowing to one arc as the distance `g` falls to 0."""
    return sphere(np.hstack([p[:, :1], (1 + 2 * g * p[:, 1:]) / (2 * (1 + g))]))


def dtlz1(p: Floats, d: Floats) -> Floats:
    return 0.5 * (1 + multimodal(d)) * plane(p)


def dtlz2(p: Floats, d: Floats) -> Floats:
    return (1 + unimodal(d)) * sphere(p)


def dtlz3(p: Floats, d: Floats) -> Floats:
    return (1 + multimodal(d)) * sphere(p)


def dtlz4(p: Floats, d: Floats) -> Floats:
    return dtlz2(p**100, d)


def dtlz5(p: Floats, d: Floats) -> Floats:
    g = unimodal(d)
    return (1 + g) * curve(p, g)


def dtlz6(p: Floats, d: Floats) -> Floats:
    g = np.sum(d**0.1, axis=1, keepdims=True)
    f: Floats = (1 + g) * curve(p, g)
    return f


def dtlz7(p: Floats, d: Floats) -> Floats:
    g = 1 + 9 * d.mean(axis=1)
    last = (1 + g) * (p.shape[1] + 1) - np.sum(p * (1 + np.sin(3 * np.pi * p)), axis=1)
    return np.column_stack([p, last])


def arc_front(pairs: Floats, n_obj: int) -> Floats:
    """The optimal arc of `curve`, at the angles of the given points of the plane."""
    v = unit_length(pairs)
    halvings = np.minimum(np.arange(n_obj - 1, 0, -1), n_obj - 2)
    return np.column_stack([v[:, :1] / np.sqrt(2) ** halvings, v[:, 1]])


def dtlz7_front(n: int, n_obj: int) -> Floats:
    """A grid over the 2^(M-1) optimal patches, or a fixed sample where a grid is too large."""
    steps = 2
    while steps ** (n_obj - 1) < n:
        steps += 1
    if steps ** (n_obj - 1) <= _LARGEST_GRID:
        s = np.indices([steps] * (n_obj - 1)).reshape(n_obj - 1, -1).T / (steps - 1)
    else:
        s = np.random.default_rng(0).random((n, n_obj - 1))
    a, b, c = 0.251412, 0.631627, 0.859401  # the optimal positions are [0, a] and [b, c]
    along = s * (a + c - b)
    return dtlz7(np.where(along <= a, along, along + b - a), np.zeros((len(s), 1)))


def _dtlz1_front(n: int, n_obj: int) -> Floats:
    return plane_points(n, n_obj) / 2


def _dtlz5_front(n: int, n_obj: int) -> Floats:
    s = np.linspace(0, 1, n)
    return arc_front(np.column_stack([s, 1 - s]), n_obj)


def build(
    formula: Formula, front: Front, k: int, name: str, *, n_obj: int = 3, n_var: int | None = None
) -> Benchmark:
    """A problem of DTLZ's pattern in the unit cube, usually with `k` distance variables."""
    n_obj = objective_count(n_obj)
    bounds = [(0.0, 1.0)] * variable_count(n_var, n_obj - 1 + k, least=n_obj)
    outputs = partial(_split, formula, n_obj)
    return numbered(name, n_obj, bounds, outputs, partial(_front_of, front, n_obj))


def _split(formula: Formula, n_obj: int, x: Floats) -> Floats:
    return formula(x[:, : n_obj - 1], x[:, n_obj - 1 :])


def _front_of(front: Front, n_obj: int, n: int) -> Floats:
    return front(n, n_obj)


BUILDERS: dict[str, Callable[..., Benchmark]] = {
    "dtlz1": partial(build, dtlz1, _dtlz1_front, 5),
    "dtlz2": partial(build, dtlz2, sphere_points, 10),
    "dtlz3": partial(build, dtlz3, sphere_points, 10),
    "dtlz4": partial(build, dtlz4, sphere_points, 10),
    "dtlz5": partial(build, dtlz5, _dtlz5_front, 10),
    "dtlz6": partial(build, dtlz6, _dtlz5_front, 10),
    "dtlz7": partial(build, dtlz7, dtlz7_front, 20),
}
