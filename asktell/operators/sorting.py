"""Pareto ranks, with feasibility first. Everything is minimised and finite."""

import numpy as np

from asktell.arrays import Bools, Floats, Ints


def pareto_ranks(f: Floats) -> Ints:
    """The front of each row of `f`, counted from 0. Equal rows share a front."""
    if len(f) == 0 or f.shape[1] == 1:
        return np.unique(f.ravel(), return_inverse=True)[1].astype(np.int64)
    import moocore

    return np.asarray(moocore.pareto_rank(f), dtype=np.int64)


def non_dominated(f: Floats) -> Bools:
    """Which rows no other row dominates. Equal rows are all kept."""
    if len(f) == 0 or f.shape[1] == 1:
        return np.equal(pareto_ranks(f), 0)
    import moocore

    return np.asarray(moocore.is_nondominated(f, keep_weakly=True), dtype=bool)


def total_violation(g: Floats) -> Floats:
    """How infeasible each row of `g` is: 0 if it is feasible.

    Each constraint counts relative to its typical violation among these rows, so neither units
    nor a penalty value decide which one matters.
    """
    excess = np.maximum(g, 0.0)
    total = np.zeros(len(g))
    for column in excess.T[excess.any(axis=0)]:
        violated = np.sort(column[column > 0])
        total += np.log1p(column / max(violated[(len(violated) - 1) // 2], 1e-150))
    return np.where(excess.any(axis=1), np.maximum(total, 1e-300), 0.0)


def constrained_ranks(f: Floats, violation: Floats) -> Ints:
    """Pareto ranks of the feasible rows, followed by the others in order of violation."""
    infeasible = violation > 0
    if not infeasible.any():
        return pareto_ranks(f)
    ranks = np.empty(len(f), dtype=np.int64)
    ranks[~infeasible] = pareto_ranks(f[~infeasible])
    first = ranks[~infeasible].max(initial=-1) + 1
    ranks[infeasible] = first + pareto_ranks(violation[infeasible, None])
    return ranks
