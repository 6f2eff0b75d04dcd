"""From results to models, keeping the hyperparameters from one ask to the next."""

import attrs
import numpy as np

from asktell.algorithms.results import Results
from asktell.algorithms.surrogate import fitting, subset
from asktell.algorithms.surrogate.failures import Classifier
from asktell.algorithms.surrogate.forecast import Forecaster, outputs_to_model
from asktell.algorithms.surrogate.kernel import Axes, Inputs
from asktell.algorithms.surrogate.memory import Memory
from asktell.algorithms.surrogate.model import Model
from asktell.algorithms.surrogate.proximity import Norm, Proximity
from asktell.arrays import Floats
from asktell.problem import Problem

_GROWTH = 1.12  # of the results, between fits
_MAX_UNFITTED = 50
_WARM_EVALUATIONS, _COLD_EVALUATIONS = 20, 45
_RESTART = 2  # every so many fits also start afresh
_EXACT = 1e-3  # a model that predicts to this share of the range needs no new fit
_PROXIMITY = ""  # its key among the fits; no output has this name


@attrs.frozen(eq=False)
class Knowledge:
    """What one ask knows. The arrays are (results, objectives that vary), minimised."""

    forecaster: Forecaster
    f: Floats  # less what the models take for noise
    errors: Floats  # of leave-one-out predictions; NaN for results that are not modelled


def fit_output(u: Floats, y: Floats, problem: Problem, starts: list[Floats]) -> Floats:
    """The best fit of one output from any of `starts`."""
    rows = subset.representatives(u, subset.MAX_FITTED)
    rows = np.union1d(rows, [y.argmin(), y.argmax()])  # the warp spans these
    loss = fitting.regression_loss(inputs_of(u[rows], problem), y[rows])
    found = [
        fitting.most_probable(loss, start, _WARM_EVALUATIONS if start[0] else _COLD_EVALUATIONS)
        for start in starts
    ]
    return min(found, key=lambda pair: pair[1])[0]


def inputs_of(u: Floats, problem: Problem) -> Inputs:
    """Points of the problem's unit cube as the kernel reads them."""
    return Inputs.of(u, Axes.of(problem.space))


def learn(problem: Problem, results: Results, failed: Floats, memory: Memory) -> Knowledge:
    """Model the results and the failures. It updates `memory`."""
    count, dim = len(results) + len(failed), problem.space.dim
    due = count >= min(_GROWTH * memory.fitted_at, memory.fitted_at + _MAX_UNFITTED)
    if due:
        memory.fitted_at, memory.refits = count, memory.refits + 1
    # The likelihood has many peaks, and the one that suited a few results may be a poor one.
    restart = due and memory.refits % _RESTART == 0
    fresh = [fitting.blank(dim, wavy=memory.refits % (2 * _RESTART) == 0)] if restart else []
    rows = subset.worth_modelling(results)
    known = results[rows]
    inputs = inputs_of(known.u, problem)

    def model_of(name: str, y: Floats) -> Model:
        if name in memory.fits:
            model = Model(inputs, y, memory.fits[name])
            if not due or np.abs(model.left_out()[0] - y).max() < _EXACT * np.ptp(y):
                return model
        starts = [memory.fits[name], *fresh] if name in memory.fits else [fitting.blank(dim)]
        memory.fits[name] = fit_output(known.u, y, problem, starts)
        return Model(inputs, y, memory.fits[name])

    columns = outputs_to_model(problem, known).tolist()
    models = {j: model_of(problem.output_names[j], known.y[:, j]) for j in columns}
    objectives = [j for j in columns if j < len(problem.objectives)]
    denoised, left_out = results.y.copy(), np.full(results.y.shape, np.nan)
    for j in objectives:
        denoised[rows, j], left_out[rows, j] = models[j].denoised(), models[j].left_out()[0]
    denoised, left_out = (problem.minimized(y)[:, objectives] for y in (denoised, left_out))

    f, proximity = known.f[:, objectives], None
    if (memory.proximity_helps or restart) and (norm := Norm.of(f)):
        proximity = Proximity.if_useful(norm, model_of(_PROXIMITY, norm(f)), f, left_out[rows])
    if due:
        memory.proximity_helps = proximity is not None
    classifier = _classifier(problem, known.u, failed, memory, due) if len(failed) else None
    forecaster = Forecaster(problem, known, models, proximity, classifier)
    return Knowledge(forecaster, denoised, np.abs(left_out - results.f[:, objectives]))


def _classifier(
    problem: Problem, succeeded: Floats, failed: Floats, memory: Memory, due: bool
) -> Classifier:
    good, bad = (u[subset.representatives(u, subset.MAX_FITTED // 2)] for u in (succeeded, failed))
    inputs = inputs_of(np.vstack([good, bad]), problem)
    labels = np.arange(len(inputs)) < len(good)
    if memory.failure_fit is not None and not due:
        return Classifier(inputs, labels, memory.failure_fit)
    start = fitting.blank(problem.space.dim) if memory.failure_fit is None else memory.failure_fit
    classifier = Classifier.fitted(inputs, labels, start)
    memory.failure_fit = classifier.fit
    return classifier
