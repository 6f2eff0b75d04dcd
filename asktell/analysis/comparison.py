"""A few designs side by side, each against the baseline."""

from typing import Literal

import attrs

from asktell.analysis.columns import Column
from asktell.analysis.picking import beating, choose
from asktell.analysis.snapshot import Snapshot, outputs
from asktell.analysis.wording import change, listed
from asktell.study.trial import Trial

_SHORTLIST = 4


@attrs.frozen
class Candidate:
    """A design, with the reason for showing it."""

    trial: Trial
    title: str


@attrs.frozen
class Cell:
    """One quantity of one design."""

    text: str
    change: str = ""  # from the baseline
    verdict: Literal["", "better", "worse"] = ""
    broken: bool = False  # beyond a limit

    @property
    def in_one(self) -> str:
        """`1,662 (-8%)`."""
        return f"{self.text} ({self.change})" if self.change else self.text


def shortlist(snapshot: Snapshot) -> list[Candidate]:
    """The best compromise and the alternatives to it, or else the nearest misses."""
    problem, front = snapshot.problem, snapshot.front
    if not front:
        return [Candidate(trial, "Nearest miss") for trial in snapshot.misses]
    first, *others = choose(problem, front, _SHORTLIST)
    found = [Candidate(first, "Best compromise" if len(problem.objectives) > 1 else "Best")]
    if snapshot.baseline and (winners := beating(problem, front, snapshot.baseline)):
        safe = first if first.id in {trial.id for trial in winners} else choose(problem, winners)[0]
        if safe is not first:
            found.append(Candidate(safe, "Nowhere worse than the baseline"))
            others = [trial for trial in others if trial.id != safe.id]
    found += [Candidate(trial, strengths(snapshot, trial)) for trial in others]
    return found[:_SHORTLIST]


def strengths(snapshot: Snapshot, trial: Trial) -> str:
    """What a design of the front is good at: `Best in mass`."""
    problem = snapshot.problem
    f = problem.minimized(outputs(problem, snapshot.front))
    ahead = (f < problem.minimized(outputs(problem, [trial]))).sum(axis=0)
    names = [
        n for n, rank in zip(problem.objective_names, ahead, strict=True) if rank == ahead.min()
    ]
    return f"{'Strong' if ahead.min() else 'Best'} in {listed(names, 2)}"


def cell(snapshot: Snapshot, column: Column, trial: Trial) -> Cell:
    text, baseline = column.text(trial), snapshot.baseline
    if column.role == "variable":
        return Cell(text)
    value = column.value(trial)
    limits = (each for each in snapshot.problem.constraints if each.name == column.name)
    broken = any(limit.sign * (value - limit.limit) > 0 for limit in limits)
    if baseline is None or baseline.id == trial.id:
        return Cell(text, broken=broken)
    loss = column.sign * (value - column.value(baseline))
    verdict: Literal["", "better", "worse"] = "worse" if loss > 0 else "better" if loss < 0 else ""
    return Cell(text, change(value, column.value(baseline)), verdict, broken)
