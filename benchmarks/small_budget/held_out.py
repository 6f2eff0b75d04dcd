"""Engineering problems that played no part in choosing the Surrogate's design or constants.

Keep it so: measure on them, and tune on others. The first three follow the textbook problems of
the same names; the other two are simple physical models.
"""

import numpy as np

import asktell as at
from asktell.arrays import Floats
from benchmarks.small_budget.tasks import Model, Task


def _task(model: Model, n_obj: int, *bounds: tuple[float, float] | range) -> Task:
    """The first `n_obj` outputs are minimised, and the others must be at most 0."""
    variables = [
        at.Integer(f"x{i}", each[0], each[-1])
        if isinstance(each, range)
        else at.Real(f"x{i}", *each)
        for i, each in enumerate(bounds)
    ]
    count = model(np.array([[variable.upper - 0.1 * i for i, variable in enumerate(variables)]]))
    objectives = [at.Minimize(f"f{j}") for j in range(n_obj)]
    limits = [at.AtMost(f"g{j}", 0) for j in range(count.shape[1] - n_obj)]
    return Task(at.Problem(variables, objectives, limits), model)


def _disc_brake(x: Floats) -> Floats:
    inner, outer, force, faces = x.T
    squares = np.maximum(outer**2 - inner**2, 1.0)
    cubes = np.maximum(outer**3 - inner**3, 115.0)
    return np.column_stack(
        [
            4.9e-5 * squares * (faces - 1),
            9.82e6 * squares / (force * faces * cubes),
            20 - (outer - inner),
            2.5 * (faces + 1) - 30,
            force / (np.pi * squares) - 0.4,
            2.22e-3 * force * cubes / squares**2 - 1,
            900 - 2.66e-2 * force * faces * cubes / squares,
        ]
    )


def _speed_reducer(x: Floats) -> Floats:
    face, module, teeth, l1, l2, d1, d2 = x.T
    weight = (
        0.7854 * face * module**2 * (10 * teeth**2 / 3 + 14.933 * teeth - 43.0934)
        - 1.508 * face * (d1**2 + d2**2)
        + 7.477 * (d1**3 + d2**3)
        + 0.7854 * (l1 * d1**2 + l2 * d2**2)
    )
    stress1 = np.sqrt((745 * l1 / (module * teeth)) ** 2 + 1.69e7) / (0.1 * d1**3)
    stress2 = np.sqrt((745 * l2 / (module * teeth)) ** 2 + 1.575e8) / (0.1 * d2**3)
    return np.column_stack(
        [
            weight,
            stress1,
            27 / (face * module**2 * teeth) - 1,
            397.5 / (face * (module * teeth) ** 2) - 1,
            1.93 * l1**3 / (module * teeth * d1**4) - 1,
            1.93 * l2**3 / (module * teeth * d2**4) - 1,
            5 - face / module,
            1.9 - l1 + 1.5 * d1,
            1.9 - l2 + 1.1 * d2,
            stress1 - 1300,
            stress2 - 1100,
        ]
    )


def _i_beam(x: Floats) -> Floats:
    height, width, web, flange = x.T
    clear = np.maximum(height - 2 * flange, 0)
    strong = web * clear**3 + 2 * width * flange * (4 * flange**2 + 3 * height * clear)
    weak = clear * web**3 + 2 * flange * width**3
    stress = 180_000 * height / strong + 15_000 * width / weak
    return np.column_stack([2 * width * flange + web * clear, 60_000 / strong, stress - 16])


def _absorbers(x: Floats) -> Floats:
    """Two tuned masses on a machine: its peak response, their mass, and their peak stroke."""
    frequency = np.linspace(0.5, 1.5, 60)[:, None, None]
    mass, tuning, damping = x[:, :2], x[:, 2:4], x[:, 4:]
    spring = tuning**2 + 2j * damping * tuning * frequency
    follows = spring / (spring - frequency**2)  # (frequencies, n, 2)
    inertia = frequency[..., 0] ** 2 * (1 + (mass * follows).sum(axis=2))
    machine = np.abs(1 / (1 + 0.04j * frequency[..., 0] - inertia))
    stroke = machine * np.abs(follows - 1).max(axis=2)
    return np.column_stack([machine.max(axis=0), mass.sum(axis=1), stroke.max(axis=0)])


def _heat_sink(x: Floats) -> Floats:
    """Aluminium plate fins, 100 mm wide, in a duct: resistance, fan power and mass."""
    fins, speed = x[:, 0], x[:, 5]
    thickness, height, length, base = x[:, 1:5].T / 1e3
    gap = (0.1 - fins * thickness) / (fins - 1)
    between = speed * (1 + thickness / gap)
    reynolds = between * gap**2 / (1.6e-5 * length)
    developing = 0.59 * np.sqrt(reynolds + 3.65 * np.sqrt(reynolds))
    film = 0.026 / gap * ((0.35 * reynolds) ** -3 + developing**-3) ** (-1 / 3)
    fin = height * np.sqrt(2 * film / (200 * thickness))
    resistance = 1 / (film * 2 * fins * height * length * np.tanh(fin) / fin)
    resistance += base / (20 * length) + 1e-3 / (base + 1e-3) / 2
    pressure = 12 * 1.9e-5 * between * length / gap**2 + 0.3 * between**2
    mass = 2700 * length * (0.1 * base + fins * thickness * height)
    power = pressure * speed * 0.1 * height
    return np.column_stack([resistance, power, mass, resistance - 1, pressure - 120])


HELD_OUT = {
    "disc brake": _task(_disc_brake, 2, (55, 80), (75, 110), (1000, 3000), range(2, 21)),
    "speed reducer": _task(
        _speed_reducer,
        2,
        *[(2.6, 3.6), (0.7, 0.8), range(17, 29), (7.3, 8.3), (7.3, 8.3), (2.9, 3.9), (5, 5.5)],
    ),
    "I-beam": _task(_i_beam, 2, (10, 80), (10, 50), (0.9, 5), (0.9, 5)),
    "absorbers": _task(_absorbers, 3, *[(0.01, 0.1)] * 2, *[(0.6, 1.3)] * 2, *[(0.03, 0.4)] * 2),
    "heat sink": _task(
        _heat_sink, 3, range(8, 41), (0.5, 2), (10, 60), (40, 150), (2, 10), (0.5, 5)
    ),
}
