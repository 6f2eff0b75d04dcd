"""ZDT3 (Zitzler, Deb and Thiele, 2000): two objectives and a front in five pieces."""

from collections.abc import Callable

import numpy as np

from asktell.arrays import Floats
from asktell.suites.benchmark import Benchmark, form, numbered, variable_count


def _zdt3(x: Floats) -> Floats:
    f1, g = x[:, 0], 1 + 9 * x[:, 1:].mean(axis=1)
    return np.column_stack([f1, g - np.sqrt(f1 * g) - f1 * np.sin(10 * np.pi * f1)])


def _front(n: int) -> Floats:
    # About a quarter of the curve at g = 1 is optimal: where f2 is lower than ever before.
    f1 = np.linspace(0, 1, 4 * n + 1_000)
    points = _zdt3(np.column_stack([f1, np.zeros_like(f1)]))
    points = points[points[:, 1] == np.minimum.accumulate(points[:, 1])]
    spread: Floats = points[np.linspace(0, len(points) - 1, n).round().astype(int)]
    return spread


def _build(name: str, *, n_obj: int = 2, n_var: int | None = None) -> Benchmark:
    bounds = [(0.0, 1.0)] * variable_count(n_var, 30, least=2)
    return numbered(name, form(n_obj, (2,)), bounds, _zdt3, _front)


BUILDERS: dict[str, Callable[..., Benchmark]] = {"zdt3": _build}
