"""Feeding an algorithm objective values that were chosen by hand."""

import numpy as np

from asktell.problem import AtMost, Minimize, Problem, Real


def plain_problem(n_obj, limit=None):
    return Problem(
        variables=[Real("a", 0, 1), Real("b", 0, 1)],
        objectives=[Minimize(f"f{m}") for m in range(n_obj)],
        constraints=[] if limit is None else [AtMost("load", limit)],
    )


def survivors(algorithm, f, load=None):
    """The rows of `f` that a new algorithm keeps when it is given them all at once."""
    x = np.linspace([0, 0], [1, 1], len(f))
    algorithm.add(x, f, None if load is None else np.array(load)[:, None])
    return sorted(algorithm.held().ids.tolist())


def evolve(algorithm, benchmark, generations):
    """The objectives of the front after some whole batches."""
    for _ in range(generations):
        batch = algorithm.ask()
        algorithm.tell(batch.ids, *benchmark.evaluate(batch.x))
    return algorithm.front().objectives
