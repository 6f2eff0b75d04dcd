"""What the models together expect of designs: their objectives, and whether they will do."""

import attrs
import numpy as np
from scipy.special import log_ndtr

from asktell.algorithms.results import Results
from asktell.algorithms.surrogate.failures import Classifier
from asktell.algorithms.surrogate.kernel import Inputs
from asktell.algorithms.surrogate.model import Model
from asktell.arrays import Bools, Floats, Ints
from asktell.problem import Problem

_MAX_CONSTRAINED = 32  # outputs that are modelled for their limits alone
_TAIL = 2.0  # in deviations: where a warped prediction is matched by an unwarped one
_CAUTION = 4.0  # the power of the chance of success: a failed run teaches the models nothing


@attrs.frozen(eq=False)
class Forecast:
    """Candidates and what is expected of them, a row each."""

    u: Floats
    mean: Floats  # (n, objectives that vary), minimised
    deviation: Floats  # on the side of better values; warping makes the sides differ
    log_chance: Floats  # of running and of meeting the constraints

    @property
    def likely(self) -> Bools:
        """Which are more likely feasible than not."""
        return self.log_chance > np.log(0.5)

    def __add__(self, other: "Forecast") -> "Forecast":
        pairs = zip(*(attrs.astuple(each, recurse=False) for each in (self, other)), strict=True)
        return Forecast(*map(np.concatenate, pairs))


def outputs_to_model(problem: Problem, results: Results) -> Ints:
    """The objectives that vary, and the outputs that are nearest to breaking a limit."""
    varies, n_obj = np.ptp(results.y, axis=0) > 0, len(problem.objectives)
    near = results.g.max(axis=0) + 0.5 * np.ptp(results.g, axis=0) > 0
    broken = (results.g > 0).mean(axis=0) + (results.g[-20:] > 0).mean(axis=0)
    urgency = np.zeros(len(varies))
    np.maximum.at(urgency, _limited(problem), near * (1 + broken))
    urgency[:n_obj] = np.inf
    ranked = np.argsort(-np.where(varies, urgency, 0), kind="stable")[: n_obj + _MAX_CONSTRAINED]
    return np.sort(ranked[varies[ranked] & (urgency[ranked] > 0)])


def _limited(problem: Problem) -> Ints:
    """The output of each constraint."""
    column = {name: i for i, name in enumerate(problem.output_names)}
    return np.array([column[limit.name] for limit in problem.constraints], dtype=np.int64)


class Forecaster:
    """The models of one `ask`, by the column of their output."""

    def __init__(
        self,
        problem: Problem,
        results: Results,
        models: dict[int, Model],
        classifier: Classifier | None,
    ) -> None:
        self._problem, self._models, self._classifier = problem, models, classifier
        self._choices = problem.space.levels * problem.space.is_choice
        self.objectives = [j for j in models if j < len(problem.objectives)]
        self._limits = np.flatnonzero(np.isin(_limited(problem), list(models)))
        g = results.g[:, self._limits]
        # A flag or an amount of violation is never on the safe side of its limit, only on it.
        least_excess = np.where(g > 0, g, g.max(axis=0)).min(axis=0)
        self._slack = np.where(g.min(axis=0) == 0, least_excess / 2, 0.0)

    def __call__(self, u: Floats, doubt: float = 1.0) -> Forecast:
        """The forecast for points `u`, with the objectives' deviations multiplied by `doubt`."""
        inputs, problem = Inputs.of(u, self._choices), self._problem
        y = np.zeros((3, len(u), len(problem.output_names)))
        for column, model in self._models.items():
            y[:, :, column] = model.predict(inputs, _TAIL * doubt)
        low, mean, high = (problem.minimized(each)[:, self.objectives] for each in y)
        log_chance = np.zeros(len(u))
        if self._limits.size:
            one, g, other = (problem.excess(each)[:, self._limits] - self._slack for each in y)
            towards = np.where(g < 0, np.maximum(one, other) - g, g - np.minimum(one, other))
            z = -_TAIL * doubt * g / np.maximum(towards, 1e-12 * np.abs(g) + 1e-300)
            log_chance += log_ndtr(z).sum(axis=1)
        if self._classifier:
            log_chance += _CAUTION * self._classifier.log_chance(inputs)
        return Forecast(u, mean, (mean - np.minimum(low, high)) / _TAIL, log_chance)

    def believe(self, u: Floats) -> None:
        """Allow for runs at `u` that are under way."""
        inputs = Inputs.of(u, self._choices)
        for model in self._models.values():
            model.believe(inputs)
