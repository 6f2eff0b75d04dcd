"""Crossover and mutation in the unit cube, suited to each kind of variable.

The formulas are those of Deb and Agrawal (1995) and Deb and Goyal (1996), in the per-variable
form with which PlatEMO (Tian et al. 2017) produced the published tables.
"""

import numpy as np

from asktell.arrays import Floats
from asktell.problem import Space


def crossover(
    a: Floats,
    b: Floats,
    space: Space,
    rng: np.random.Generator,
    index: float | Floats = 20.0,
    rate: float = 1.0,
) -> tuple[Floats, Floats]:
    """Two children for each pair of rows: simulated binary crossover, and swaps for choices.

    A larger `index` (one number, or a column with one per pair) keeps children nearer to their
    parents. `rate` is the share of pairs that are crossed at all.
    """
    draw, fate = rng.random((2, *a.shape))
    beta = np.where(draw <= 0.5, 2 * draw, 1 / (2 - 2 * draw)) ** (1 / (index + 1))
    beta = np.where(fate < 0.25, -beta, beta)
    crossed = fate < 0.5
    if rate < 1:
        crossed &= rng.random((len(a), 1)) < rate
    beta[:, space.is_choice] = -1.0  # no value lies between two choices
    middle, half = (a + b) / 2, beta * (a - b) / 2
    return (
        np.clip(np.where(crossed, middle + half, a), 0.0, 1.0),
        np.clip(np.where(crossed, middle - half, b), 0.0, 1.0),
    )


def mutate(
    u: Floats,
    space: Space,
    rng: np.random.Generator,
    index: float = 20.0,
    rate: float | None = None,
) -> Floats:
    """`u` with each variable changed with probability `rate` (by default one per design).

    Numbers get bounded polynomial mutation, by at least one level where they have levels.
    A choice becomes any other choice.
    """
    u = np.clip(u, 0.0, 1.0)
    if rate is None:
        # At a rate of 1, a lone variable with levels could never keep its parent's value.
        rate = min(1 / space.dim, 0.5 if space.levels.any() else 1.0)
    rows, columns = np.nonzero(rng.random(u.shape) < rate)
    value, draw, power = u[rows, columns], rng.random(len(rows)), index + 1
    down = draw <= 0.5
    share = np.where(down, 2 * draw, 2 - 2 * draw)
    room = np.where(down, value, 1 - value)
    size = 1 - (share + (1 - share) * (1 - room) ** power) ** (1 / power)
    changed = value + np.where(down, -size, size)
    if space.levels.any():
        steps = np.maximum(space.levels[columns] - 1, 1)
        level = np.rint(value * steps)
        down = np.where(level == 0, False, down | (level == steps))
        moved = level + np.where(down, -1, 1) * np.maximum(np.rint(size * steps), 1)
        other = (level + 1 + np.floor(draw * steps)) % (steps + 1)
        on_grid = np.where(space.is_choice[columns], other, moved) / steps
        changed = np.where(space.levels[columns] > 0, on_grid, changed)
    u[rows, columns] = np.clip(changed, 0.0, 1.0)
    return u
