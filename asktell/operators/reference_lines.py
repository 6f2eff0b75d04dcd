"""Selection along reference lines: which lines a population gets, and NSGA-III's niching."""

import numpy as np

from asktell.arrays import Floats, Ints
from asktell.operators.directions import lattice_within


def default_directions(count: int, n_obj: int) -> Floats:
    """At most `count` directions: the papers' lattice, made usable for small populations too."""
    if count < n_obj:  # too few for an axis each, so the objectives share them
        groups = np.arange(n_obj) % count == np.arange(count)[:, None]
        shared: Floats = groups / groups.sum(axis=1, keepdims=True)
        return shared
    directions = lattice_within(count, n_obj)
    if len(directions) < count and not directions.all(axis=1).any():
        # Otherwise no line would lead to a compromise between all the objectives.
        return np.vstack([directions, np.full(n_obj, 1 / n_obj)])
    return directions


def places_in_line(lines: Ints, key: Floats) -> Ints:
    """Each point's place, from 0, when the points of its line are put in order of `key`."""
    order = np.lexsort((key, lines))
    places = np.empty(len(lines), dtype=np.int64)
    places[order] = np.arange(len(lines)) - np.searchsorted(lines[order], lines[order])
    return places


def niche(n: int, taken: Ints, lines: Ints, distances: Floats, rng: np.random.Generator) -> Ints:
    """Deb and Jain's Algorithm 4: `n` of the candidates, each time for a least crowded line.

    `taken` holds the line of each point already kept; `lines` and `distances` are the
    candidates'. An empty line takes its nearest candidate, and any other a random one.
    """
    counts = np.bincount(taken, minlength=lines.max() + 1)[lines]
    opens_line = (counts == 0) & (places_in_line(lines, distances) == 0)
    within_line, between_lines = rng.random((2, len(lines)))
    # The crowd that a candidate meets when its turn comes; sorting by it replaces the loop.
    crowd = counts + places_in_line(lines, np.where(opens_line, -1.0, within_line))
    return np.lexsort((between_lines, crowd))[:n]
