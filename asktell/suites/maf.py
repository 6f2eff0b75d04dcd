"""MaF1-15 (Cheng and others, 2017) as PlatEMO evaluates them, with its reference fronts."""

from collections.abc import Callable
from functools import partial

import numpy as np

from asktell.arrays import Floats
from asktell.suites import dtlz, maf_large_scale, maf_polygons, wfg
from asktell.suites.benchmark import Benchmark, numbered, objective_count, variable_count
from asktell.suites.shapes import plane, plane_points, product, sphere, sphere_points


def _maf1(p: Floats, d: Floats) -> Floats:
    return (1 + dtlz.unimodal(d)) * (1 - plane(p))


def _maf1_front(n: int, n_obj: int) -> Floats:
    return 1 - plane_points(n, n_obj)


def _maf2(p: Floats, d: Floats) -> Floats:
    n_obj = p.shape[1] + 1
    groups = np.split(d / 2 + 0.25, d.shape[1] // n_obj * np.arange(1, n_obj), axis=1)
    return (1 + np.hstack([dtlz.unimodal(group) for group in groups])) * sphere(p / 2 + 0.25)


def _maf2_front(n: int, n_obj: int) -> Floats:
    lengths = np.sqrt(np.cumsum(plane_points(n, n_obj) ** 2, axis=1))
    cosines = (lengths[:, :-1] / lengths[:, 1:])[:, ::-1]
    low, high = np.cos(3 * np.pi / 8), np.cos(np.pi / 8)
    inside = ((low <= cosines) & (cosines <= high)).all(axis=1)
    # With many objectives hardly any point falls in the patch, so all are squeezed into it.
    cosines = cosines[inside] if n_obj <= 5 and inside.any() else low + (high - low) * cosines
    return product(cosines, np.sqrt(1 - cosines**2))


def _maf3(p: Floats, d: Floats) -> Floats:
    f = dtlz.dtlz3(p, d) ** 2
    f[:, :-1] **= 2
    return f


def _maf3_front(n: int, n_obj: int) -> Floats:
    w = plane_points(n, n_obj)
    w[:, -1] **= 2
    f: Floats = w / w.sum(axis=1, keepdims=True)
    f[:, :-1] **= 2
    return f


def _doublings(n_obj: int) -> Floats:
    return np.ldexp(np.ones(n_obj), np.arange(1, n_obj + 1))


def _maf4(p: Floats, d: Floats) -> Floats:
    return _doublings(p.shape[1] + 1) * (1 + dtlz.multimodal(d)) * (1 - sphere(p))


def _maf4_front(n: int, n_obj: int) -> Floats:
    return _doublings(n_obj) * (1 - sphere_points(n, n_obj))


def _maf5(p: Floats, d: Floats) -> Floats:
    return _doublings(p.shape[1] + 1)[::-1] * dtlz.dtlz4(p, d)


def _maf5_front(n: int, n_obj: int) -> Floats:
    return _doublings(n_obj)[::-1] * sphere_points(n, n_obj)


def _maf6(p: Floats, d: Floats) -> Floats:
    g = dtlz.unimodal(d)
    return (1 + 100 * g) * dtlz.curve(p, g)


def _maf6_front(n: int, n_obj: int) -> Floats:
    return dtlz.arc_front(plane_points(n, 2), n_obj)


def _maf13(n_obj: int, x: Floats) -> Floats:
    n_var = x.shape[1]
    phases = 2 * np.pi * x[:, :1] + np.arange(1, n_var + 1) * np.pi / n_var
    y = 2 * (x - 2 * x[:, 1:2] * np.sin(phases)) ** 2
    distances = np.column_stack([y[:, first::3].mean(axis=1) for first in (3, 4, 2)])
    f = _repeat_fourth(sphere(x[:, :2])[:, ::-1] + distances, n_obj)
    f[:, 3:] += y[:, 3:].mean(axis=1, keepdims=True)
    return f


def _maf13_front(n_obj: int, n: int) -> Floats:
    return _repeat_fourth(sphere_points(n, 3), n_obj)


def _repeat_fourth(f: Floats, n_obj: int) -> Floats:
    return np.column_stack([f, *[f[:, 0] ** 2 + f[:, 1] ** 10 + f[:, 2] ** 10] * (n_obj - 3)])


def _build_maf13(name: str, *, n_obj: int = 3, n_var: int | None = None) -> Benchmark:
    n_obj = objective_count(n_obj, least=3)
    bounds = [(0.0, 1.0)] * 2 + [(-2.0, 2.0)] * (variable_count(n_var, 5, least=5) - 2)
    return numbered(name, n_obj, bounds, partial(_maf13, n_obj), partial(_maf13_front, n_obj))


BUILDERS: dict[str, Callable[..., Benchmark]] = {
    "maf1": partial(dtlz.build, _maf1, _maf1_front, 10),
    "maf2": partial(dtlz.build, _maf2, _maf2_front, 10),
    "maf3": partial(dtlz.build, _maf3, _maf3_front, 10),
    "maf4": partial(dtlz.build, _maf4, _maf4_front, 10),
    "maf5": partial(dtlz.build, _maf5, _maf5_front, 10),
    "maf6": partial(dtlz.build, _maf6, _maf6_front, 10),
    "maf7": dtlz.BUILDERS["dtlz7"],
    "maf8": maf_polygons.build_maf8,
    "maf9": maf_polygons.build_maf9,
    "maf10": wfg.BUILDERS["wfg1"],
    "maf11": wfg.BUILDERS["wfg2"],
    "maf12": wfg.BUILDERS["wfg9"],
    "maf13": _build_maf13,
    "maf14": maf_large_scale.build_maf14,
    "maf15": maf_large_scale.build_maf15,
}
