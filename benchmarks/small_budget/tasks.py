"""The problems of the benchmark, and how a run on one is scored."""

from collections.abc import Callable
from functools import cached_property

import attrs
import numpy as np

import asktell as at
from asktell import suites
from asktell.analysis.indicators import hypervolume
from asktell.arrays import Bools, Floats
from asktell.suites.front_search import search_front

Model = Callable[[Floats], Floats]  # from designs to raw outputs


@attrs.frozen(eq=False, slots=False)
class Task:
    """A problem, with the ideal point, nadir and hypervolume of its best known front."""

    problem: at.Problem
    model: Model
    known: tuple[list[float], list[float], float] | None = None  # or else they are searched for
    noise: float = 0.0  # the deviation of what is told, as a share of the front's range
    fails: Callable[[Floats], Bools] = lambda x: np.zeros(len(x), dtype=bool)

    @cached_property
    def scale(self) -> tuple[Floats, Floats, float]:
        """The ideal point, the range, and the hypervolume that scores 1."""
        if self.known:
            ideal, nadir, volume = self.known
            return np.array(ideal), np.subtract(nadir, ideal), volume
        front = search_front(
            self.problem, lambda x: np.where(self.fails(x)[:, None], 1e9, self.model(x)), 3_000
        )
        ideal, extent = front.min(axis=0), np.ptp(front, axis=0)
        return ideal, extent, hypervolume((front - ideal) / extent, 1.1)

    def simulate(self, x: Floats, rng: np.random.Generator) -> Floats:
        """The outputs that an optimiser is told; NaN where the run fails."""
        y = self.model(x)
        if self.noise:
            extent = self.scale[1]
            y[:, : len(extent)] += self.noise * extent * rng.standard_normal((len(x), len(extent)))
        return np.where(self.fails(x)[:, None], np.nan, y)

    def score(self, x: Floats) -> float:
        """The share of the best known hypervolume that these designs hold, without noise."""
        ideal, extent, volume = self.scale
        y = self.model(x)
        counted = (self.problem.excess(y) <= 0).all(axis=1) & ~self.fails(x)
        return hypervolume((self.problem.minimized(y)[counted] - ideal) / extent, 1.1) / volume


def from_suite(name: str, **options: int) -> Task:
    """The task for a problem of `asktell.suites`."""
    benchmark = suites.get(name, **options)
    return Task(benchmark.problem, lambda x: np.hstack(benchmark.evaluate(x)))


def _known(task: Task, ideal: list[float], nadir: list[float], volume: float) -> Task:
    return attrs.evolve(task, known=(ideal, nadir, volume))


STANDARD = {
    "crash": _known(
        from_suite("crashworthiness"),
        [1661.70782, 6.14280057, 0.039400002],
        [1695.2002, 10.7453995, 0.263999944],
        1.05056166,
    ),
    "carside": _known(
        from_suite("car_side_impact", n_obj=3),
        [23.6019508, 3.58525, 10.6106437],
        [42.768012, 3.99995589, 12.5024511],
        0.84806292,
    ),
    "water": _known(
        from_suite("water_resource", n_obj=5),
        [63840.2774, 40.5042107, 285346.896, 183749.967, 7.22222222],
        [74638.2716, 1350.0, 2853468.96, 6877098.95, 24995.6802],
        0.898136886,
    ),
    "zdt3": _known(
        from_suite("zdt3", n_var=8), [0.0, -0.773369012], [0.851832865, 1.0], 0.727290836
    ),
    "dtlz2": _known(
        from_suite("dtlz2", n_obj=3, n_var=10), [0.0, 0.0, 0.0], [1.0, 1.0, 1.0], 0.796207695
    ),
    "dtlz7": _known(
        from_suite("dtlz7", n_obj=4, n_var=10),
        [0.0, 0.0, 0.0, 2.95569609],
        [0.8594, 0.8594, 0.8594, 7.96679258],
        0.63423673,
    ),
    "wfg4": _known(
        from_suite("wfg4", n_obj=3, n_var=8, k=4), [0.0, 0.0, 0.0], [2.0, 4.0, 6.0], 0.796207695
    ),
}

_OPTIMUM = np.array([0.72, 0.33, 0.61, 0.22, 0.41, 0.78, 0.29, 0.66])


def _moved(task: Task, move: Model) -> Task:
    """The same front, with the best value of each distance variable moved to _OPTIMUM."""
    first = len(task.problem.objectives) - 1

    def model(x: Floats) -> Floats:
        offsets = x[:, first:] - np.resize(_OPTIMUM, x.shape[1] - first)
        return task.model(np.hstack([x[:, :first], move(offsets)]))

    return attrs.evolve(task, model=model)


MOVED = {
    "dtlz2 moved": _moved(STANDARD["dtlz2"], lambda offsets: 0.5 + offsets),
    "zdt3 moved": _moved(STANDARD["zdt3"], np.square),
    "dtlz7 moved": _moved(STANDARD["dtlz7"], np.square),
}


def _wide(n_var: int, coupled: bool) -> Task:
    """A moved DTLZ2 with many variables. Coupled, only their combinations matter, unequally."""
    k = n_var - 2
    mixing = (
        np.linalg.qr(np.random.default_rng(0).standard_normal((k, k)))[0] if coupled else np.eye(k)
    )
    weights = np.geomspace(1, 0.1, k) if coupled else np.sqrt(8 / k)
    task = attrs.evolve(from_suite("dtlz2", n_obj=3, n_var=n_var), known=STANDARD["dtlz2"].known)
    return _moved(task, lambda offsets: 0.5 + offsets @ mixing * weights)


WIDE = {
    f"{n_var} {'coupled' if coupled else 'separate'}": _wide(n_var, coupled)
    for n_var in (25, 50)
    for coupled in (False, True)
}


def _boom(x: Floats) -> Floats:
    """A cantilever of 2 m under 4 kN, with stiffeners against the buckling of its web."""
    height, width, wall, stiffeners, material, section = x.T
    density, modulus, strength, price = np.array(
        [(7.85, 210, 355, 1.0), (7.85, 210, 700, 1.9), (2.7, 70, 260, 4.5), (4.5, 114, 880, 30)]
    )[material.astype(int)].T
    webs, flanges, work = np.array([(2, 1.0, 25), (1, 1.5, 45), (1, 1.0, 10)])[
        section.astype(int)
    ].T
    area = webs * height * wall + 2 * flanges * width * wall
    inertia = webs * wall * height**3 / 12 + flanges * width * wall * height**2 / 2
    mass = density * (2e-3 * area + 1e-6 * stiffeners * height * width * wall)
    stress = 8e6 * height / 2 / inertia
    buckles_at = 900 * modulus * (wall / height) ** 2 * (4 + 2 * stiffeners) * webs
    deflection = 4e3 * 2e3**3 / (3e3 * modulus * inertia)
    cost = price * mass + work + 4 * stiffeners
    return np.column_stack([mass, cost, deflection, stress / np.minimum(strength, buckles_at)])


_BOOM = at.Problem(
    variables=[
        at.Real("height", 60, 240),
        at.Real("width", 30, 120, step=5),
        at.Discrete("wall", [1.5, 2, 2.5, 3, 4, 5, 6]),
        at.Integer("stiffeners", 0, 8),
        at.Choice("material", ["S355", "S700", "aluminium", "titanium"]),
        at.Choice("section", ["box", "I", "channel"]),
    ],
    objectives=[at.Minimize("mass"), at.Minimize("cost"), at.Minimize("deflection")],
    constraints=[
        at.AtMost("utilisation", 0.6),
        at.AtMost("deflection", 20),
        at.AtMost("cost", 200),
    ],
)

AWKWARD = {
    "mixed": Task(_BOOM, _boom),
    "noisy": attrs.evolve(STANDARD["crash"], noise=0.05),
    "nine objectives": from_suite("car_side_impact", n_obj=9),
    "failing": attrs.evolve(
        _moved(from_suite("dtlz2", n_obj=3, n_var=6), lambda offsets: 0.5 + offsets),
        fails=lambda x: x[:, 0] + x[:, 1] > 1.2,
    ),
}
