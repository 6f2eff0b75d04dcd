"""Bayesian optimisation for small budgets. docs/surrogate.md describes the method.

kernel, warping, fitting and model make one Gaussian process; penalties and failures deal with
runs that gave no real result; reference, improvement and acquisition say what a design is worth;
search finds the best one; planner runs one `ask`; and algorithm is the state machine.
"""

from asktell.algorithms.surrogate.algorithm import Surrogate

__all__ = ["Surrogate"]
