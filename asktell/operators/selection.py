"""Choosing parents, and choosing among children before they are simulated."""

import numpy as np

from asktell.arrays import Floats, Ints


def tournament(n: int, rng: np.random.Generator, *keys: Floats | Ints) -> Ints:
    """The winners of `n` binary tournaments, drawn with replacement.

    The smaller first key wins; later keys break ties, and then chance does.
    """
    first, second = rng.integers(len(keys[0]), size=(2, n))
    second_wins = np.zeros(n, dtype=bool)
    for key in reversed(keys):
        second_wins = np.where(key[first] == key[second], second_wins, key[second] < key[first])
    winners: Ints = np.where(second_wins, second, first)
    return winners


def clear_of_failures(candidates: Floats, n: int, failed: Floats, succeeded: Floats) -> Ints:
    """The first `n` candidates, passing over those much nearer to a failure than to a success."""
    to_failure, to_success = (_nearest_squared(candidates, known) for known in (failed, succeeded))
    # A margin of 2 in distance keeps children out of the unexplored gap beside a failure too.
    risk = np.maximum(4 * to_success / np.maximum(to_failure, 1e-100), 1.0)
    return np.argsort(risk, kind="stable")[:n]


def _nearest_squared(points: Floats, others: Floats) -> Floats:
    squared = (points**2).sum(axis=1)[:, None] - 2 * points @ others.T + (others**2).sum(axis=1)
    nearest: Floats = np.maximum(squared.min(axis=1), 0.0)
    return nearest
