"""The plain loop: a study that asks, is told, and goes on where it was if you run it again."""

import asktell as at

problem = at.Problem(
    variables=[
        at.Real("wall", 1.0, 4.0, step=0.1, unit="mm"),
        at.Real("diameter", 30.0, 80.0, unit="mm"),
        at.Choice("material", ["steel", "aluminium"]),
    ],
    objectives=[at.Minimize("mass", unit="kg"), at.Minimize("deflection", unit="mm")],
    constraints=[at.AtMost("stress", 150, unit="MPa")],
)


def simulate(params):
    """A tube 1 m long, held at one end and loaded with 500 N at the other."""
    density, modulus = {"steel": (7.85e-6, 210e3), "aluminium": (2.7e-6, 70e3)}[params["material"]]
    outer, inner = params["diameter"], params["diameter"] - 2 * params["wall"]
    inertia = 3.14159 * (outer**4 - inner**4) / 64
    return {
        "mass": density * 1000 * 3.14159 * (outer**2 - inner**2) / 4,
        "deflection": 500 * 1000**3 / (3 * modulus * inertia),
        "stress": 500 * 1000 * outer / (2 * inertia),
    }


with at.Study("tube.db", problem, budget=32, seed=1) as study:
    while trials := study.pending() or study.ask(4):
        for trial in trials:
            study.tell(trial.id, simulate(trial.params))
    for trial in sorted(study.front(), key=lambda trial: trial.results["mass"]):
        print(trial.params, {name: round(value, 2) for name, value in trial.results.items()})
