"""Which algorithm "auto" stands for."""

from asktell.problem import Problem


def choose(problem: Problem, budget: int | None) -> str:
    """The name of the algorithm that gives the best front for this budget."""
    return "age-moea"
