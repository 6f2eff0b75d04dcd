"""MaF14 and MaF15: 20 variables per objective, linked to the first and dealt out unevenly."""

from collections.abc import Callable
from functools import partial

import numpy as np

from asktell import checks
from asktell.arrays import Floats
from asktell.errors import AskTellError
from asktell.suites.benchmark import Benchmark, numbered, objective_count, variable_count
from asktell.suites.shapes import plane, plane_points, sphere, sphere_points

Landscape = Callable[[Floats], Floats]  # (designs, 2 blocks, variables of a block) -> (designs, 2)


def _rastrigin(v: Floats) -> Floats:
    g: Floats = np.sum(v**2 - 10 * np.cos(2 * np.pi * v) + 10, axis=2)
    return g


def _rosenbrock(v: Floats) -> Floats:
    g: Floats = np.sum(100 * (v[..., :-1] ** 2 - v[..., 1:]) ** 2 + (v[..., :-1] - 1) ** 2, axis=2)
    return g


def _griewank(v: Floats) -> Floats:
    ripples: Floats = np.prod(np.cos(v / np.sqrt(np.arange(1, v.shape[2] + 1))), axis=2)
    return _squares(v) / 4000 - ripples + 1


def _squares(v: Floats) -> Floats:
    g: Floats = np.sum(v**2, axis=2)
    return g


def _distances(x: Floats, link: Floats, sizes: list[int], *landscapes: Landscape) -> Floats:
    """G, a column per objective. The two landscapes take turns."""
    y = (1 + link) * x - 10 * x[:, :1]
    g, start = np.empty((len(x), len(sizes))), len(sizes) - 1
    for m, size in enumerate(sizes):
        blocks = y[:, start : start + 2 * size].reshape(len(x), 2, size)
        g[:, m] = landscapes[m % 2](blocks).sum(axis=1) / (2 * size)
        start += 2 * size
    return g


def _maf14(sizes: list[int], x: Floats) -> Floats:
    link = np.arange(1.0, x.shape[1] + 1) / x.shape[1]
    return (1 + _distances(x, link, sizes, _rastrigin, _rosenbrock)) * plane(x[:, : len(sizes) - 1])


def _maf15(sizes: list[int], x: Floats) -> Floats:
    link = np.cos(np.pi / 2 * np.arange(1, x.shape[1] + 1) / x.shape[1])
    g = _distances(x, link, sizes, _griewank, _squares)
    g[:, :-1] += g[:, 1:].copy()
    return (1 + g) * (1 - sphere(x[:, : len(sizes) - 1]))


def _maf14_front(n_obj: int, n: int) -> Floats:
    return plane_points(n, n_obj)


def _maf15_front(n_obj: int, n: int) -> Floats:
    return 1 - sphere_points(n, n_obj)


def _block_sizes(n_obj: int, n_var: int, old_groups: bool) -> list[int]:
    """Shares that follow the logistic map. Before 2.5, PlatEMO counted position variables too."""
    shares = [3.8 * 0.1 * 0.9]
    while len(shares) < n_obj:
        shares.append(3.8 * shares[-1] * (1 - shares[-1]))
    available = n_var - n_obj + 1
    sizes = [int(c / sum(shares) * (n_var if old_groups else available) / 2) for c in shares]
    if min(sizes) == 0:
        raise AskTellError(f"n_var: {n_var} leaves an objective no variables; use {20 * n_obj}")
    if 2 * sum(sizes) > available:
        raise AskTellError(
            f"old_groups: they do not fit {n_var} variables and {n_obj} objectives; leave it out"
        )
    return sizes


def _build(
    formula: Callable[[list[int], Floats], Floats],
    front: Callable[[int, int], Floats],
    name: str,
    *,
    n_obj: int = 3,
    n_var: int | None = None,
    old_groups: bool = False,
) -> Benchmark:
    n_obj = objective_count(n_obj)
    n_var = variable_count(n_var, 20 * n_obj, least=n_obj)
    sizes = _block_sizes(n_obj, n_var, checks.flag("old_groups", old_groups))
    bounds = [(0.0, 1.0)] * (n_obj - 1) + [(0.0, 10.0)] * (n_var - n_obj + 1)
    return numbered(name, n_obj, bounds, partial(formula, sizes), partial(front, n_obj))


build_maf14 = partial(_build, _maf14, _maf14_front)
build_maf15 = partial(_build, _maf15, _maf15_front)
