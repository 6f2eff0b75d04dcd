"""Picking the designs of one ask, one after another, each allowing for those before it."""

from collections.abc import Callable
from functools import partial

import attrs
import numpy as np
from scipy.spatial import KDTree

from asktell.algorithms.results import Results
from asktell.algorithms.surrogate import reference, search, subset
from asktell.algorithms.surrogate.forecast import Forecast
from asktell.algorithms.surrogate.improvement import improvement
from asktell.algorithms.surrogate.learning import learn
from asktell.algorithms.surrogate.memory import Memory
from asktell.arrays import Floats
from asktell.operators.normalisation import positive
from asktell.operators.sorting import non_dominated
from asktell.problem import Problem

_MAX_PICKS = 64  # searched one by one in an ask; further designs are spread among good candidates
_MAX_SPREAD = 1_000
_MAX_PENDING = 1_000
_MAX_TRIED = 2_000
_FIRST_DOUBT, _LAST_DOUBT, _BOLD_DOUBT = 0.6, 0.2, 2.0  # factors on the models' deviations
_USUAL_RUNS = 10  # per variable
_STALLED = 0.05  # a pick's gain, as a share of the reference box, times the runs so far
_MATURE = 100  # runs, from which coarse models leave two picks in three to inheritance
_COARSE = 0.5  # the models' error on the front, relative to the gaps between its points
_SAME = 1e-4  # a distance in the unit cube
_ELBOW_ROOM = 0.01


@attrs.frozen
class Schedule:
    """How many runs lie behind, earlier data and pending ones included, and how many ahead."""

    behind: int
    ahead: int

    @property
    def progress(self) -> float:
        """From 0 to 1."""
        return self.behind / (self.behind + self.ahead)

    def doubt(self, dim: int) -> float:
        """How much uncertainty attracts: more while it is early, and more if runs are ample."""
        ample = ((self.behind + self.ahead) / dim / _USUAL_RUNS) ** 0.7
        fading = _FIRST_DOUBT + (_LAST_DOUBT - _FIRST_DOUBT) * self.progress
        return fading * float(np.clip(ample, 0.7, 2.5))


class Planner:
    """A design is worth its expected hypervolume improvement times its chance of feasibility."""

    def __init__(
        self,
        problem: Problem,
        results: Results,
        failed: Floats,
        memory: Memory,
        rng: np.random.Generator,
    ) -> None:
        self._space, self._memory, self._rng = problem.space, memory, rng
        knowledge = learn(problem, results, failed, memory)
        self._forecaster, f = knowledge.forecaster, knowledge.f
        self._seen = results.f[:, self._forecaster.objectives]
        self._floor = reference.floors(self._seen)
        best = np.flatnonzero(results.feasible) if f.shape[1] else np.arange(0)
        best = best[non_dominated(f[best])]
        self._front = f[best]
        mature = len(results) >= max(_MATURE, _USUAL_RUNS * self._space.dim)
        self._inherits = mature and _is_coarse(self._front, knowledge.errors[best])
        if not best.size:
            best = np.argsort(results.violation(), kind="stable")[:5]
        self._elite = results.u[best].clip(0, 1)
        self._tried = np.vstack([results.u[-_MAX_TRIED:], failed[-_MAX_TRIED:]])
        self._pending = self._tried[:0]

    def plan(self, n: int, pending: Floats, schedule: Schedule) -> Floats:
        """Up to `n` designs, allowing for the `pending` ones."""
        if len(pending):
            self._expect(pending[-_MAX_PENDING:])
        picks = [self._pick(schedule)]
        while len(picks) < min(n, _MAX_PICKS):
            self._expect(picks[-1])
            picks.append(self._pick(schedule))
        if n > _MAX_PICKS:
            self._expect(picks[-1])
            picks.append(self._spread(min(n - _MAX_PICKS, _MAX_SPREAD)))
        return np.vstack(picks)

    def _expect(self, u: Floats) -> None:
        """Go on as if runs at `u` had given what the models predict."""
        forecast = self._forecaster(u)
        self._forecaster.believe(u[-_MAX_PICKS:])
        if self._floor.size:
            hoped = np.maximum(forecast.mean[forecast.likely], self._floor)
            front = np.vstack([self._front, hoped])
            self._front = front[non_dominated(front)]
        self._pending = np.vstack([self._pending, u])

    def _pick(self, schedule: Schedule) -> Floats:
        memory, space, rng = self._memory, self._space, self._rng
        memory.picks += 1
        if self._inherits and memory.picks % 3:
            doubt = schedule.doubt(space.dim)
            heirs = self._forecaster(search.heirs(self._elite, space, rng), doubt)
            worth = self._worth(*self._frame(heirs, doubt, schedule.progress, wide=False))
            return heirs.u[[worth(heirs).argmax()]]
        # When little is left to gain nearby, every other pick trusts the models less.
        stalled = memory.log_gain < np.log(_STALLED / schedule.behind) and schedule.progress < 0.9
        bold = bool(stalled and memory.picks % 2)
        doubt = _BOLD_DOUBT if bold else schedule.doubt(space.dim)
        mates = np.vstack([memory.population, self._elite])
        forecaster = partial(self._forecaster, doubt=doubt)
        first = forecaster(search.brood(memory.population, mates, space, rng))
        ideal, width = self._frame(first, doubt, schedule.progress, wide=bold)
        found, scores = search.climb(
            first, forecaster, self._worth(ideal, width), mates, space, rng
        )
        if np.isnan(scores).any():
            raise FloatingPointError("their predictions are not numbers")
        scaled = (np.maximum(found.mean, self._floor) - ideal) / width
        kept = search.survivors(scaled, np.flatnonzero(found.likely), scores, len(first.u), rng)
        memory.population = found.u[kept]
        if not bold:
            memory.log_gain = float(scores.max())
        return found.u[[scores.argmax()]]

    def _frame(
        self, candidates: Forecast, doubt: float, progress: float, wide: bool
    ) -> tuple[Floats, Floats]:
        """The ideal point and the width of the box in which hypervolume counts."""
        if not len(self._front):
            return self._seen.min(axis=0), np.ptp(self._seen, axis=0)
        # Early on, the box holds what may be attainable; at the end, only what surely is.
        hoped = candidates.mean + (2 * progress - 1) * candidates.deviation / doubt
        hoped = np.maximum(hoped[candidates.likely], self._floor)
        return reference.frame(np.vstack([self._front, hoped]), self._seen, progress, wide)

    def _worth(self, ideal: Floats, width: Floats) -> Callable[[Forecast], Floats]:
        """The logarithm of candidates' worth. Until there is a front, only feasibility counts."""
        front, floor = (self._front - ideal) / width, (self._floor - ideal) / width
        measure = improvement(front, floor, self._rng) if len(front) else None

        def worth(forecast: Forecast) -> Floats:
            to_tried = subset.nearest(forecast.u, self._tried)
            to_pending = subset.nearest(forecast.u, self._pending)
            gap = np.minimum(to_tried, to_pending)
            if measure is None:  # where the models have no preference, the unexplored wins
                gain = 0.5 * np.log(gap + _SAME)
            else:
                gain = measure((forecast.centre - ideal) / width, forecast.deviation / width)
            room = 2 * np.log(to_pending.clip(_SAME, _ELBOW_ROOM) / _ELBOW_ROOM)
            return np.where(gap < _SAME, -1e30, gain + forecast.log_chance + room)

        return worth

    def _spread(self, n: int) -> Floats:
        mates = np.vstack([self._memory.population, self._elite, self._pending[-_MAX_PICKS:]])
        pool = self._forecaster(search.vary(mates, mates, 3 * n, self._space, self._rng))
        weights = np.exp(np.maximum(pool.log_chance - pool.log_chance.max(), -5))
        return pool.u[subset.spread(pool.u, n, weights, self._pending)]


def _is_coarse(front: Floats, errors: Floats) -> bool:
    """Whether the models are too inexact to tell the front's neighbours apart.

    What they cannot resolve, such as a fine ripple, children can still inherit.
    """
    modelled = ~np.isnan(errors).any(axis=1)
    if modelled.sum() < 3:
        return False
    width = positive(np.ptp(front, axis=0))
    gaps = KDTree(front / width).query(front[modelled] / width, k=2, p=np.inf)[0][:, 1]
    return bool(np.median((errors[modelled] / width).max(axis=1)) > _COARSE * np.median(gaps))
