"""Picking the designs of one ask, one after another, each allowing for those before it."""

from functools import partial

import attrs
import numpy as np

from asktell.algorithms.results import Results
from asktell.algorithms.surrogate import reference, search, subset
from asktell.algorithms.surrogate.forecast import Forecast
from asktell.algorithms.surrogate.improvement import improvement
from asktell.algorithms.surrogate.learning import learn
from asktell.algorithms.surrogate.memory import Memory
from asktell.arrays import Floats
from asktell.operators.sorting import non_dominated
from asktell.problem import Problem

_MAX_PICKS = 64  # searched one by one in an ask; further designs are spread among good candidates
_MAX_SPREAD = 1_000
_MAX_PENDING = 1_000
_FIRST_DOUBT, _LAST_DOUBT, _BOLD_DOUBT = 0.6, 0.2, 2.0  # factors on the models' deviations
_USUAL_RUNS = 10  # per variable
_STALLED = np.log(1e-3)  # a share of the reference box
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
        self._forecaster, f = learn(problem, results, failed, memory)
        self._seen = results.f[:, self._forecaster.objectives]
        self._floor = reference.floors(self._seen)
        best = np.flatnonzero(results.feasible) if f.shape[1] else np.arange(0)
        best = best[non_dominated(f[best])]
        self._front = f[best]
        if not best.size:
            best = np.argsort(results.violation(), kind="stable")[:5]
        self._elite = results.u[best].clip(0, 1)
        self._tried = np.vstack([results.u, failed])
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
            front = np.vstack(
                [self._front, np.maximum(forecast.mean, self._floor)[forecast.likely]]
            )
            self._front = front[non_dominated(front)]
        self._pending = np.vstack([self._pending, u])

    def _pick(self, schedule: Schedule) -> Floats:
        memory, space, rng = self._memory, self._space, self._rng
        progress = schedule.progress
        # When little is left to gain nearby, every other pick trusts the models less.
        bold = memory.log_gain < _STALLED and memory.picks % 2 == 0 and progress < 0.9
        doubt = _BOLD_DOUBT if bold else schedule.doubt(space.dim)
        mates = np.vstack([memory.population, self._elite])
        forecaster = partial(self._forecaster, doubt=doubt)
        first = forecaster(search.brood(memory.population, mates, space, rng))
        ideal, width, measure = np.zeros_like(self._floor), np.ones_like(self._floor), None
        if len(self._front):
            # Early on, the box holds what may be attainable; at the end, only what surely is.
            margin = (2 * progress - 1) * first.deviation / doubt
            hoped = np.maximum(first.mean + margin, self._floor)
            hoped = np.vstack([self._front, hoped[first.likely]])
            ideal, width = reference.frame(hoped, self._seen, progress, bold)
            measure = improvement((self._front - ideal) / width, (self._floor - ideal) / width, rng)

        def worth(forecast: Forecast) -> Floats:
            score = forecast.log_chance + self._novelty(forecast.u)
            if measure is None:  # feasibility comes first
                return score
            return score + measure((forecast.centre - ideal) / width, forecast.deviation / width)

        found, scores = search.climb(first, forecaster, worth, mates, space, rng)
        scaled = (np.maximum(found.mean, self._floor) - ideal) / width
        kept = search.survivors(scaled, np.flatnonzero(found.likely), scores, rng)
        memory.population, memory.picks = found.u[kept], memory.picks + 1
        if not bold:
            memory.log_gain = float(scores.max())
        return found.u[[scores.argmax()]]

    def _novelty(self, u: Floats) -> Floats:
        """A logarithm that rules out repeats, and keeps pending designs at arm's length."""
        score = np.where(subset.nearest(u, self._tried[-2_000:]) < _SAME, -1e30, 0.0)
        if len(self._pending):
            gap = subset.nearest(u, self._pending)
            score += np.where(gap < _SAME, -1e30, 2 * np.log((gap / _ELBOW_ROOM).clip(1e-9, 1)))
        return score

    def _spread(self, n: int) -> Floats:
        mates = np.vstack([self._memory.population, self._elite, self._pending[-_MAX_PICKS:]])
        pool = self._forecaster(search.vary(mates, mates, 3 * n, self._space, self._rng))
        weights = np.exp(np.maximum(pool.log_chance - pool.log_chance.max(), -5))
        return pool.u[subset.spread(pool.u, n, weights, self._pending)]
