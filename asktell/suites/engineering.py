"""Three published response-surface models, as in the RE suite (Tanabe and Ishibuchi, 2020).

The suite gives no units. They, and the names of the constrained outputs, are the customary ones.
"""

from collections.abc import Callable
from functools import partial

import numpy as np

from asktell import checks
from asktell.arrays import Floats
from asktell.errors import AskTellError
from asktell.problem import AtMost, Minimize, Problem, Real
from asktell.suites.benchmark import Benchmark, form
from asktell.suites.front_search import search_front

Model = Callable[[Floats], Floats]


def _benchmark(name: str, problem: Problem, model: Model) -> Benchmark:
    return Benchmark(name, problem, model, partial(search_front, problem, model))


def _in_form(name: str, problem: Problem, model: Model, n_obj: int) -> Benchmark:
    """The constrained form, or the one with the sum of the violations as a further objective."""
    if n_obj == len(problem.objectives):
        return _benchmark(name, problem, model)
    relaxed = Problem(problem.variables, [*problem.objectives, Minimize("violation")])
    return _benchmark(name, relaxed, partial(_relax, problem, model))


def _relax(problem: Problem, model: Model, x: Floats) -> Floats:
    y = model(x)
    violation = np.maximum(problem.excess(y), 0).sum(axis=1)
    return np.column_stack([y[:, : len(problem.objectives)], violation])


def _crashworthiness(name: str, *, n_obj: int = 3) -> Benchmark:
    """RE34: five members that reinforce a car's front (Liao, Li, Yang, Zhang and Li, 2008)."""
    form(n_obj, (3,))
    problem = Problem(
        variables=[Real(f"thickness_{i}", 1.0, 3.0, unit="mm") for i in range(1, 6)],
        objectives=[
            Minimize("mass", unit="kg"),
            Minimize("acceleration"),  # an integral of the deceleration in a full frontal crash
            Minimize("intrusion", unit="m"),  # of the toe board in an offset frontal crash
        ],
    )
    return _benchmark(name, problem, _crash_model)


def _crash_model(x: Floats) -> Floats:
    x1, x2, x3, x4, x5 = x.T
    mass = 1640.2823 + x @ [2.3573285, 2.3220035, 4.5688768, 7.7213633, 4.4559504]
    acceleration = (
        6.5856 + 1.15 * x1 - 1.0427 * x2 + 0.9738 * x3 + 0.8364 * x4 - 0.3695 * x1 * x4
        + 0.0861 * x1 * x5 + 0.3628 * x2 * x4 - 0.1106 * x1**2 - 0.3437 * x3**2 + 0.1764 * x4**2
    )  # fmt: skip
    intrusion = (
        -0.0551 + 0.0181 * x1 + 0.1024 * x2 + 0.0421 * x3 - 0.0073 * x1 * x2 + 0.024 * x2 * x3
        - 0.0118 * x2 * x4 - 0.0204 * x3 * x4 - 0.008 * x3 * x5 - 0.0241 * x2**2 + 0.0109 * x4**2
    )  # fmt: skip
    return np.column_stack([mass, acceleration, intrusion])


def _water_resource(name: str, *, n_obj: int = 5) -> Benchmark:
    """CRE51 and RE61: a city's storm drainage (Ray, Tai and Seow, 2001)."""
    costs = ["drainage_cost", "storage_cost", "treatment_cost", "flood_damage", "flood_loss"]
    problem = Problem(
        variables=[
            Real("storage_capacity", 0.01, 0.45, unit="in"),
            Real("treatment_rate", 0.01, 0.10, unit="in/h"),
            Real("overflow_rate", 0.01, 0.10, unit="in/h"),
        ],
        objectives=[Minimize(cost, unit="USD") for cost in costs],
        constraints=[
            AtMost("floods", 1, unit="1/yr"),
            AtMost("flood_depth_risk", 1),
            AtMost("suspended_solids", 50_000, unit="lb/yr"),
            AtMost("settleable_solids", 16_000, unit="lb/yr"),
            AtMost("oxygen_demand", 10_000, unit="lb/yr"),
            AtMost("nitrogen", 2_000, unit="lb/yr"),
            AtMost("phosphate", 550, unit="lb/yr"),
        ],
    )
    return _in_form(name, problem, _water_model, form(n_obj, (5, 6)))


def _water_model(x: Floats) -> Floats:
    x1, x2, x3 = x.T
    q = 1 / (x1 * x2)
    return np.column_stack(
        [
            106780.37 * (x2 + x3) + 61704.67,
            3000 * x1,
            305700 * 2289 * x2 / (0.06 * 2289) ** 0.65,
            250 * 2289 * np.exp(-39.75 * x2 + 9.9 * x3 + 2.74),
            25 * (1.39 * q + 4940 * x3 - 80),
            0.00139 * q + 4.94 * x3 - 0.08,
            0.000306 * q + 1.082 * x3 - 0.0986,
            12.307 * q + 49408.24 * x3 + 4051.02,
            2.098 * q + 8046.33 * x3 - 696.71,
            2.138 * q + 7883.39 * x3 - 705.04,
            0.417 * x1 * x2 + 1721.26 * x3 - 136.54,  # x1 x2, not q, in the RE suite too
            0.164 * q + 631.13 * x3 - 54.48,
        ]
    )


_CAR_PANELS = {
    "b_pillar_inner": (0.5, 1.5),
    "b_pillar_reinforcement": (0.45, 1.35),
    "floor_side_inner": (0.5, 1.5),
    "cross_members": (0.5, 1.5),
    "door_beam": (0.875, 2.625),
    "door_beltline": (0.4, 1.2),
    "roof_rail": (0.4, 1.2),
}
_LEVELS = ("upper", "middle", "lower")


def _car_side_impact(
    name: str,
    *,
    n_obj: int = 3,
    noise_seed: int | None = None,
    door_beam_weight: float | None = None,
) -> Benchmark:
    """CRE31, RE41 and RE91: a car's side structure (Gu and others, 2001; Deb and Jain, 2014)."""
    n_obj = form(n_obj, (3, 4, 9))
    variables = [Real(panel, *bounds, unit="mm") for panel, bounds in _CAR_PANELS.items()]
    if door_beam_weight is None:
        door_beam_weight = 1.75 if n_obj == 9 else 1.78
    door_beam_weight = checks.number("door_beam_weight", door_beam_weight, 0)
    if n_obj == 9:
        return _car_cab(name, variables, noise_seed, door_beam_weight)
    if noise_seed is not None:
        raise AskTellError(
            f"noise_seed: the form with {n_obj} objectives has no noise; use n_obj=9"
        )
    problem = Problem(
        variables=variables,
        objectives=[
            Minimize("weight", unit="kg"),
            Minimize("pubic_force", unit="kN"),
            Minimize("mean_velocity", unit="mm/ms"),
        ],
        constraints=[
            AtMost("abdomen_load", 1, unit="kN"),
            *(AtMost(f"viscous_{level}", 0.32, unit="m/s") for level in _LEVELS),
            *(AtMost(f"rib_deflection_{level}", 32, unit="mm") for level in _LEVELS),
            AtMost("pubic_force", 4, unit="kN"),
            AtMost("b_pillar_velocity", 9.9, unit="mm/ms"),
            AtMost("door_velocity", 15.7, unit="mm/ms"),
        ],
    )
    return _in_form(name, problem, partial(_car_model, door_beam_weight), n_obj)


def _car_cab(name: str, variables: list[Real], seed: int | None, beam: float) -> Benchmark:
    responses = [
        "abdomen_load",
        *(f"viscous_{level}" for level in _LEVELS),
        "rib_deflection",
        "pubic_force",
        "b_pillar_velocity",
        "door_velocity",
    ]
    ratios = [Minimize(f"{response}_ratio") for response in responses]  # 1 is at the limit
    problem = Problem(variables, [Minimize("weight", unit="kg"), *ratios])
    exact = partial(_car_cab_model, beam, None)
    if seed is None:
        return _benchmark(name, problem, exact)
    rng = np.random.default_rng(checks.whole("noise_seed", seed, 0))
    noisy = partial(_car_cab_model, beam, rng)
    return Benchmark(name, problem, noisy, partial(search_front, problem, exact))


def _car_weight(x: Floats, beam: float) -> Floats:
    weight: Floats = 1.98 + x @ np.array([4.9, 6.67, 6.98, 4.01, beam, 0.00001, 2.73])
    return weight


def _car_model(beam: float, x: Floats) -> Floats:
    # CRE31 is RE91 at its random inputs' means, but for the x3 terms of two responses.
    r = _car_responses(x, np.zeros((len(x), 4)))
    r[:, 0] += (0.092928 - 0.0092928) * x[:, 2]
    r[:, 3] += (0.056235 - 0.031296) * x[:, 2]
    objectives = [_car_weight(x, beam), r[:, 7], (r[:, 8] + r[:, 9]) / 2]
    return np.column_stack([*objectives, r[:, :7], r[:, 8:]])


def _car_cab_model(beam: float, rng: np.random.Generator | None, x: Floats) -> Floats:
    z = np.zeros((len(x), 4)) if rng is None else rng.standard_normal((len(x), 4))
    return car_cab_objectives(x, z, beam)


def car_cab_objectives(x: Floats, z: Floats, beam: float) -> Floats:
    """RE91 for given draws `z` of its random inputs, with `beam` kg per mm of door beam."""
    r = _car_responses(x, z)
    responses = np.column_stack([r[:, :4], r[:, 4:7].mean(axis=1), r[:, 7:]])
    ratios = responses / [1, 0.32, 0.32, 0.32, 32, 4, 9.9, 15.7]
    return np.column_stack([_car_weight(x, beam), np.maximum(ratios, 0)])


def _car_responses(x: Floats, z: Floats) -> Floats:
    """The ten crash responses. Standard normal `z` varies two materials and the barrier's place."""
    x1, x2, x3, x4, x5, x6, x7 = x.T
    x8, x9, x10, x11 = ([0.345, 0.192, 0, 0] + z * [0.006, 0.006, 10, 10]).T
    return np.column_stack([
        1.16 - 0.3717 * x2 * x4 - 0.00931 * x2 * x10 - 0.484 * x3 * x9 + 0.01343 * x6 * x10,
        # 0.87570001 is probably a slip for 0.0008757, but it is the suite's.
        0.261 - 0.0159 * x1 * x2 - 0.188 * x1 * x8 - 0.019 * x2 * x7 + 0.0144 * x3 * x5
        + 0.87570001 * x5 * x10 + 0.08045 * x6 * x9 + 0.00139 * x8 * x11 + 0.00001575 * x10 * x11,
        0.214 + 0.00817 * x5 - 0.131 * x1 * x8 - 0.0704 * x1 * x9 + 0.03099 * x2 * x6
        - 0.018 * x2 * x7 + 0.0208 * x3 * x8 + 0.121 * x3 * x9 - 0.00364 * x5 * x6
        + 0.0007715 * x5 * x10 - 0.0005354 * x6 * x10 + 0.00121 * x8 * x11 + 0.00184 * x9 * x10
        - 0.018 * x2**2,
        0.74 - 0.61 * x2 - 0.163 * x3 * x8 + 0.001232 * x3 * x10 - 0.166 * x7 * x9 + 0.227 * x2**2,
        28.98 + 3.818 * x3 - 4.2 * x1 * x2 + 0.0207 * x5 * x10 + 6.63 * x6 * x9 - 7.77 * x7 * x8
        + 0.32 * x9 * x10,
        33.86 + 2.95 * x3 + 0.1792 * x10 - 5.057 * x1 * x2 - 11 * x2 * x8 - 0.0215 * x5 * x10
        - 9.98 * x7 * x8 + 22 * x8 * x9,
        46.36 - 9.9 * x2 - 12.9 * x1 * x8 + 0.1107 * x3 * x10,
        4.72 - 0.5 * x4 - 0.19 * x2 * x3 - 0.0122 * x4 * x10 + 0.009325 * x6 * x10
        + 0.000191 * x11**2,
        10.58 - 0.674 * x1 * x2 - 1.95 * x2 * x8 + 0.02054 * x3 * x10 - 0.0198 * x4 * x10
        + 0.028 * x6 * x10,
        16.45 - 0.489 * x3 * x7 - 0.843 * x5 * x6 + 0.0432 * x9 * x10 - 0.0556 * x9 * x11
        - 0.000786 * x11**2,
    ])  # fmt: skip


BUILDERS: dict[str, Callable[..., Benchmark]] = {
    "crashworthiness": _crashworthiness,
    "water_resource": _water_resource,
    "car_side_impact": _car_side_impact,
}
