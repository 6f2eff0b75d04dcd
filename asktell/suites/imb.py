"""IMB1-9 (Liu, Chen, Deb and Goodman, 2017): one part of the front is far easier than the rest.

The formulas follow third-party implementations that agree with each other, not the paper itself.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from asktell.arrays import Floats
from asktell.suites import shapes
from asktell.suites.benchmark import Benchmark, form, numbered, variable_count


def _phi(t: Floats) -> Floats:
    g: Floats = np.sum(np.abs(t) ** 0.6 - 0.9 * t**2, axis=1)
    return g


def _zero(x: Floats) -> Floats:
    return np.zeros(len(x))


def _sine(x: Floats) -> Floats:
    return _phi(x[:, 1:] - np.sin(np.pi / 2 * x[:, :1]))


def _half_sine(x: Floats) -> Floats:
    return _sine(x) / 2


def _midpoint(x: Floats) -> Floats:
    g: Floats = 2 * np.cos(np.pi / 2 * x[:, 0]) * _phi(x[:, 2:] - (x[:, :1] + x[:, 1:2]) / 2)
    return g


def _centre(x: Floats) -> Floats:
    g: Floats = np.sum(np.abs(x[:, 1:] - 0.5) ** 0.6, axis=1)
    return g


def _root(p: Floats) -> Floats:
    return np.hstack([p, 1 - np.sqrt(p)])


class _Definition(NamedTuple):
    n_obj: int
    favoured: tuple[float, float]  # an interval of x1
    inside: Callable[[Floats], Floats]  # the distance g there
    outside: Callable[[Floats], Floats]
    shape: Callable[[Floats], Floats]

    def objectives(self, x: Floats) -> Floats:
        favoured = (self.favoured[0] <= x[:, 0]) & (x[:, 0] <= self.favoured[1])
        g = np.where(favoured, self.inside(x), self.outside(x))
        f: Floats = (1 + g[:, None]) * self.shape(x[:, : self.n_obj - 1])
        return f

    def front(self, n: int) -> Floats:
        if self.n_obj == 2:
            return self.shape(np.linspace(0, 1, n)[:, None])
        return (shapes.plane_points if self.shape is shapes.plane else shapes.sphere_points)(n, 3)

    def build(self, name: str, *, n_obj: int | None = None, n_var: int | None = None) -> Benchmark:
        n_obj = form(self.n_obj if n_obj is None else n_obj, (self.n_obj,))
        bounds = [(0.0, 1.0)] * variable_count(n_var, 10, least=n_obj)
        return numbered(name, n_obj, bounds, self.objectives, self.front)


BUILDERS: dict[str, Callable[..., Benchmark]] = {
    "imb1": _Definition(2, (0, 0.2), _zero, _half_sine, _root).build,
    "imb2": _Definition(2, (0.4, 0.6), _zero, _half_sine, shapes.plane).build,
    "imb3": _Definition(2, (0.8, 1), _zero, _half_sine, shapes.sphere).build,
    "imb4": _Definition(3, (2 / 3, 1), _zero, _midpoint, shapes.plane).build,
    "imb5": _Definition(3, (0, 0.5), _zero, _midpoint, shapes.sphere).build,
    "imb6": _Definition(3, (0, 0.75), _zero, _midpoint, shapes.plane).build,
    "imb7": _Definition(2, (0.5, 0.8), _sine, _centre, _root).build,
    "imb8": _Definition(2, (0.5, 0.8), _sine, _centre, shapes.plane).build,
    "imb9": _Definition(2, (0.5, 0.8), _sine, _centre, shapes.sphere).build,
}
