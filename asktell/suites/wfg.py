"""WFG1-9 (Huband, Hingston, Barone and While, 2006), with the reference fronts of PlatEMO.

Each problem turns the variables, scaled to [0, 1] and of which the first `k` are positions, into
M values `t`: M - 1 positions on its shape, and the distance from the front.
"""

from collections.abc import Callable
from functools import partial

import numpy as np

from asktell import checks
from asktell.arrays import Floats
from asktell.errors import AskTellError
from asktell.limits import MAX_VARIABLES
from asktell.suites import shapes
from asktell.suites.benchmark import Benchmark, numbered, objective_count, variable_count
from asktell.suites.wfg_transformations import (
    biased,
    deceptive,
    flat,
    linear,
    multimodal,
    nonseparable,
)

Transition = Callable[[Floats, int, int], Floats]  # (y, k, M) -> t
Elementwise = Callable[[Floats], Floats]


def _wfg1(y: Floats, k: int, m: int, decimals: int | None = None) -> Floats:
    distance = flat(linear(y[:, k:]))
    if decimals is not None:
        distance = distance.round(decimals)
    weights = np.arange(1.0, y.shape[1] + 1)[None, :]
    weighted = weights * np.hstack([y[:, :k], distance]) ** 0.02
    return _reduce(weighted[:, :k], weighted[:, k:], m) / _reduce(weights[:, :k], weights[:, k:], m)


def _wfg2(y: Floats, k: int, m: int) -> Floats:
    pairs = linear(y[:, k:]).reshape(len(y), (y.shape[1] - k) // 2, 2)
    return _reduce(y[:, :k], nonseparable(pairs), m)


def _wfg4(y: Floats, k: int, m: int) -> Floats:
    return _reduce(multimodal(y[:, :k], 10), multimodal(y[:, k:], 10), m)


def _wfg5(y: Floats, k: int, m: int) -> Floats:
    return _reduce(deceptive(y[:, :k]), deceptive(y[:, k:]), m)


def _wfg6(y: Floats, k: int, m: int) -> Floats:
    return _reduce(y[:, :k], linear(y[:, k:]), m, nonseparable)


def _wfg7(y: Floats, k: int, m: int) -> Floats:
    return _reduce(biased(y[:, :k], _means_after(y)[:, :k]), linear(y[:, k:]), m)


def _wfg8(y: Floats, k: int, m: int) -> Floats:
    return _reduce(y[:, :k], linear(biased(y[:, k:], _running_means(y)[:, k - 1 : -1])), m)


def _wfg9(y: Floats, k: int, m: int) -> Floats:
    y = np.hstack([biased(y[:, :-1], _means_after(y)), y[:, -1:]])
    return _reduce(deceptive(y[:, :k]), multimodal(y[:, k:], 95), m, nonseparable)


def _running_means(y: Floats) -> Floats:
    return np.cumsum(y, axis=1) / np.arange(1.0, y.shape[1] + 1)


def _means_after(y: Floats) -> Floats:
    """For each column but the last, the mean of the columns after it."""
    return _running_means(y[:, :0:-1])[:, ::-1]


def _mean(y: Floats) -> Floats:
    means: Floats = y.mean(axis=-1)
    return means


def _reduce(position: Floats, distance: Floats, m: int, by: Elementwise = _mean) -> Floats:
    groups = position.reshape(len(position), m - 1, position.shape[1] // (m - 1))
    return np.column_stack([by(groups), by(distance)])


def _concave(p: Floats) -> Floats:
    return shapes.product(np.sin(np.pi / 2 * p), np.cos(np.pi / 2 * p))


def _convex(last: Elementwise, p: Floats) -> Floats:
    h = shapes.product(1 - np.cos(np.pi / 2 * p), 1 - np.sin(np.pi / 2 * p))
    h[:, -1] = last(p[:, 0])
    return h


def _mixed(a: Floats) -> Floats:
    return 1 - a - np.cos(10 * np.pi * a + np.pi / 2) / (10 * np.pi)


def _disconnected(a: Floats) -> Floats:
    height: Floats = 1 - a * np.cos(5 * np.pi * a) ** 2
    return height


def _objectives(transition: Transition, shape: Elementwise, k: int, m: int, x: Floats) -> Floats:
    t = transition(x / _scales(x.shape[1]), k, m)
    p, distance = t[:, :-1], t[:, -1:]
    if shape is shapes.plane:  # WFG3 is degenerate: on the front only the first position varies
        p[:, 1:] = distance * (p[:, 1:] - 0.5) + 0.5
    return distance + _scales(m) * shape(p)


def _scales(count: int) -> Floats:
    return 2 * np.arange(1.0, count + 1)


def _concave_front(m: int, n: int) -> Floats:
    return _scales(m) * shapes.sphere_points(n, m)


def _line_front(m: int, n: int) -> Floats:
    p = np.full((n, m - 1), 0.5)
    p[:, 0] = np.linspace(0, 1, n)
    return _scales(m) * shapes.plane(p)


def _convex_front(last: Elementwise, m: int, n: int) -> Floats:
    """For each point w of the lattice, the point of the shape that lies in its direction."""
    w = shapes.plane_points(n, m)
    cosines = np.ones((len(w), m - 1))
    for j in range(1, m):
        r = w[:, j] / w[:, 0] * np.prod(1 - cosines[:, m - j :], axis=1)
        cosines[:, m - j - 1] = (r**2 - r + np.sqrt(2 * r)) / (r**2 + 1)
    p = 2 / np.pi * np.arccos(np.minimum(cosines, 1))

    # The first position has no closed form. Of its ten best values on a grid, take the least.
    slopes = w[:, -1] / w[:, -2] * (1 - np.sin(np.pi / 2 * p[:, 1]) if m > 2 else 1)
    slopes, inverse = np.unique(slopes, return_inverse=True)
    grid = np.linspace(0, 1, 10_001)
    rise, height = 1 - np.cos(np.pi / 2 * grid), last(grid)
    misses = (np.abs(slope * rise - height) for slope in slopes)
    first = [grid[np.argmax(miss <= np.partition(miss, 9)[9])] for miss in misses]
    p[:, 0] = np.array(first)[inverse]

    front = _scales(m) * _convex(last, p)
    return shapes.nondominated(front) if last is _disconnected else front


def _build(
    transition: Transition,
    shape: Elementwise,
    front: Callable[[int, int], Floats],
    name: str,
    *,
    n_obj: int = 3,
    n_var: int | None = None,
    k: int | None = None,
) -> Benchmark:
    m = objective_count(n_obj)
    k = checks.whole("k", m - 1 if k is None else k, m - 1, MAX_VARIABLES - 1)
    if k % (m - 1):
        raise AskTellError(f"k: {k} position variables do not suit; use a multiple of {m - 1}")
    n_var = variable_count(n_var, k + 10, least=k + 1)
    if transition is _wfg2 and (n_var - k) % 2:
        raise AskTellError(
            f"n_var: {n_var} leaves an odd number after the k = {k} position variables; "
            f"use {n_var + 1}"
        )
    bounds = [(0.0, upper) for upper in _scales(n_var).tolist()]
    outputs = partial(_objectives, transition, shape, k, m)
    return numbered(name, m, bounds, outputs, partial(front, m))


def _build_wfg1(
    name: str,
    *,
    n_obj: int = 3,
    n_var: int | None = None,
    k: int | None = None,
    decimals: int | None = None,
) -> Benchmark:
    # (1e-16)^0.02 is 0.48, so rounding before that power decides whether the front can be reached.
    if decimals is not None:
        decimals = checks.whole("decimals", decimals, 1, 15)
    transition = partial(_wfg1, decimals=decimals)
    shape, front = partial(_convex, _mixed), partial(_convex_front, _mixed)
    return _build(transition, shape, front, name, n_obj=n_obj, n_var=n_var, k=k)


BUILDERS: dict[str, Callable[..., Benchmark]] = {
    "wfg1": _build_wfg1,
    "wfg2": partial(
        _build, _wfg2, partial(_convex, _disconnected), partial(_convex_front, _disconnected)
    ),
    "wfg3": partial(_build, _wfg2, shapes.plane, _line_front),
    **{
        f"wfg{number}": partial(_build, transition, _concave, _concave_front)
        for number, transition in enumerate([_wfg4, _wfg5, _wfg6, _wfg7, _wfg8, _wfg9], start=4)
    },
}
