"""AGE-MOEA: Panichella, "An adaptive evolutionary algorithm based on non-Euclidean geometry for
many-objective optimization", GECCO 2019."""

from typing import Any

import numpy as np

from asktell.algorithms.generational import Generational
from asktell.algorithms.results import Results
from asktell.arrays import Floats, Ints
from asktell.operators import normalisation
from asktell.operators.selection import tournament
from asktell.operators.sorting import constrained_ranks
from asktell.problem import Problem


class AGEMOEA(Generational):
    """Keeps the designs that are near the ideal point and far apart, in the front's own norm."""

    def __init__(
        self,
        problem: Problem,
        *,
        pop_size: int | None = None,
        budget: int | None = None,
        seed: int | None = None,
    ) -> None:
        super().__init__(problem, pop_size=pop_size, budget=budget, seed=seed)
        self._ranks = np.empty(0, dtype=np.int64)
        self._scores = np.empty(0)

    def survive(self, merged: Results) -> Results:
        """Algorithm 1: whole fronts, and the best scores of the front that is cut."""
        ranks = constrained_ranks(merged.f, merged.violation())
        scores = survival_scores(merged.f, ranks)
        keep = np.lexsort((-scores, ranks))[: self.pop_size]
        self._ranks, self._scores = ranks[keep], scores[keep]
        return merged[keep]

    def mate(self, n: int) -> Ints:
        """Tournaments on front, then score."""
        return tournament(n, self.rng, self._ranks, -self._scores)

    def state(self) -> dict[str, Any]:
        """The population with its ranks and scores."""
        return super().state() | {"_ranks": self._ranks, "_scores": self._scores}


def survival_scores(f: Floats, ranks: Ints) -> Floats:
    """Algorithm 2."""
    first = np.flatnonzero(ranks == 0)
    ideal = f[first].min(axis=0)
    span = normalisation.positive(f[first].max(axis=0) - ideal)
    shifted = np.clip(normalisation.rescale(f, ideal, span), -1e6, 1e6)
    extremes = normalisation.axis_extremes(shifted[first])
    points = np.clip(shifted / normalisation.intercepts(shifted[first], extremes), -1e6, 1e6)
    front = points[first]
    others = np.setdiff1d(np.arange(len(first)), extremes)
    p = 1.0
    if len(others):
        diagonal = np.ones((1, f.shape[1]))
        centre = front[
            others[normalisation.perpendicular_distances(front[others], diagonal).argmin()]
        ]
        if 0 < centre.mean() < 1:
            p = float(np.log(f.shape[1]) / -np.log(centre.mean()))  # Eq. 8
            p = 1.0 if p <= 0.1 else min(p, 20.0)
    proximity = np.maximum(np.linalg.norm(points, p, axis=1), 1e-12)
    scores: Floats = 1 / proximity
    distance = np.linalg.norm(front[:, None] - front, p, axis=2) / proximity[first]
    near = np.full((2, len(first)), np.inf)
    left = np.ones(len(first), dtype=bool)
    queue = np.unique(extremes).tolist()
    while left.any():
        value = np.where(left, near[0] + np.where(np.isfinite(near[1]), near[1], 0), -1)
        pick, score = (queue.pop(), np.inf) if queue else (value.argmax(), value.max())
        scores[first[pick]], left[pick] = score, False
        near[1] = np.minimum(near[1], np.maximum(near[0], distance[pick]))
        near[0] = np.minimum(near[0], distance[pick])
    return scores
