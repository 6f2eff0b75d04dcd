"""From results to models, keeping the hyperparameters from one ask to the next."""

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
_RESTART = 2
_EXACT = 1e-3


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


def learn(
    problem: Problem, results: Results, failed: Floats, memory: Memory
) -> tuple[Forecaster, Floats]:
    """The models, and the results' objectives less their noise. It updates `memory`."""
    count, dim = len(results) + len(failed), problem.space.dim
    due = count >= min(_GROWTH * memory.fitted_at, memory.fitted_at + _MAX_UNFITTED)
    if due:
        memory.fitted_at, memory.refits = count, memory.refits + 1
    rows = subset.worth_modelling(results)
    known, denoised = results[rows], results.y.copy()
    inputs, models = inputs_of(known.u, problem), {}

    def model_of(name: str, y: Floats) -> Model:
        # The likelihood has many peaks, and the one that suited a few results may be a poor one.
        fresh = fitting.blank(dim, wavy=memory.refits % (2 * _RESTART) == 0)
        if name not in memory.fits:
            memory.fits[name] = fit_output(known.u, y, problem, [fitting.blank(dim)])
        elif due:
            model = Model(inputs, y, memory.fits[name])
            if np.abs(model.left_out()[0] - y).max() < _EXACT * np.ptp(y):
                return model
            starts = [memory.fits[name], fresh][: 1 + (memory.refits % _RESTART == 0)]
            memory.fits[name] = fit_output(known.u, y, problem, starts)
        return Model(inputs, y, memory.fits[name])

    for column in outputs_to_model(problem, known).tolist():
        models[column] = model_of(problem.output_names[column], known.y[:, column])
    objectives = [column for column in models if column < len(problem.objectives)]
    left_out, proximity = known.y.copy(), None
    for column in objectives:
        denoised[rows, column] = models[column].denoised()
        left_out[:, column] = models[column].left_out()[0]
    f = known.f[:, objectives]
    wanted = memory.proximity_helps or (due and memory.refits % _RESTART == 0)
    if wanted and len(objectives) > 1 and (norm := Norm.of(f)) and np.ptp(norm(f)) > 1e-9:
        guesses = problem.minimized(left_out)[:, objectives]
        proximity = Proximity.if_useful(norm, model_of("", norm(f)), f, guesses)
    if due:
        memory.proximity_helps = proximity is not None
    classifier = _classifier(problem, known.u, failed, memory, due) if len(failed) else None
    forecaster = Forecaster(problem, known, models, proximity, classifier)
    return forecaster, problem.minimized(denoised)[:, objectives]


def _classifier(
    problem: Problem, succeeded: Floats, failed: Floats, memory: Memory, due: bool
) -> Classifier:
    good, bad = (u[subset.representatives(u, subset.MAX_FITTED // 2)] for u in (succeeded, failed))
    inputs = inputs_of(np.vstack([good, bad]), problem)
    labels = np.arange(len(inputs)) < len(good)
    if memory.failure_fit is None:
        memory.failure_fit, due = fitting.blank(problem.space.dim), True
    for _ in range(2 * due):
        memory.failure_fit = Classifier(inputs, labels, memory.failure_fit).better_fit()
    return Classifier(inputs, labels, memory.failure_fit)
