"""Bayesian optimisation for small budgets. docs/surrogate.md describes the method.

algorithm                             the state machine, with its `memory`
planner                               one ask: picks designs one after another
search                                evolution on the models
reference, improvement                what a predicted result would add to the front
learning, forecast                    from results to models, and from models to predictions
subset, penalties                     which results are learnt from
failures, proximity                   models of where runs fail, and of the distance to the front
kernel, warping, fitting, model       one Gaussian process
"""

from asktell.algorithms.surrogate.algorithm import Surrogate

__all__ = ["Surrogate"]
