"""Which limits and bounds hold the front back."""

from typing import Literal

import attrs
import numpy as np

from asktell.analysis.snapshot import Snapshot, extent
from asktell.analysis.wording import exact, with_unit
from asktell.problem import AtMost, Integer, Real

NEAR = 0.02  # of an output's range over all results


@attrs.frozen
class Limit:
    """How one constraint has acted on the results."""

    name: str
    condition: str  # "at most 120 mm"
    broken: int  # results that break it
    touching: int  # designs of the front that are at the limit
    closest: float  # the value nearest to the limit: on the front if there is one
    effect: Literal["never met", "binds", "excludes", "slack"]


def limits(snapshot: Snapshot) -> list[Limit]:
    """Every constraint, those that matter most first."""
    if not snapshot.done:
        return []
    problem, on_front = snapshot.problem, snapshot.on_front
    excess = problem.excess(snapshot.y)
    low, high = extent(excess)
    found = []
    for column, constraint in enumerate(problem.constraints):
        g = excess[:, column]
        broken = int((g > 0).sum())
        touching = int((g[on_front] >= -NEAR * (high[column] - low[column])).sum())
        rows = np.flatnonzero(on_front) if on_front.any() else np.arange(len(g))
        closest = snapshot.done[rows[np.abs(g[rows]).argmin()]].results[constraint.name]
        side = "at most" if isinstance(constraint, AtMost) else "at least"
        condition = f"{side} {with_unit(problem, constraint.name, exact(constraint.limit))}"
        effect = _effect(broken, touching, len(g))
        found.append(Limit(constraint.name, condition, broken, touching, closest, effect))
    return sorted(
        found, key=lambda each: (each.effect != "never met", -each.touching, -each.broken)
    )


def _effect(
    broken: int, touching: int, results: int
) -> Literal["never met", "binds", "excludes", "slack"]:
    if broken == results:
        return "never met"
    return "binds" if touching else "excludes" if broken else "slack"


def pressed_bounds(snapshot: Snapshot) -> list[str]:
    """The bounds at which at least four in five designs of the front lie: `t1 (min 1 mm)`."""
    problem, pressed = snapshot.problem, []
    for variable in problem.variables if snapshot.front else ():
        if not isinstance(variable, Real | Integer) or variable.lower == variable.upper:
            continue
        values = np.array([trial.params[variable.name] for trial in snapshot.front], dtype=float)
        ends = np.array([variable.lower, variable.upper], dtype=float)
        if isinstance(variable, Real) and variable.log:
            values, ends = np.log(values), np.log(ends)
        near = np.abs(values[:, None] - ends) <= NEAR * (ends[1] - ends[0])
        for side, bound, share in zip(
            ("min", "max"), (variable.lower, variable.upper), near.mean(axis=0), strict=True
        ):
            if share >= 0.8:
                text = with_unit(problem, variable.name, exact(bound))
                pressed.append(f"{variable.name} ({side} {text})")
    return pressed
