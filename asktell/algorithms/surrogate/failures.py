"""Where the simulator fails: a Gaussian process classifier, by expectation propagation.

Rasmussen and Williams (2006), section 3.6, with all sites updated at once and damped.
"""

import numpy as np
from scipy.special import log_ndtr

from asktell.algorithms.surrogate import fitting
from asktell.algorithms.surrogate.kernel import Inputs, Kernel
from asktell.algorithms.surrogate.model import Posterior
from asktell.arrays import Bools, Floats

_BLUR = 0.01  # the probit's variance: most solvers fail at the same designs every time
_SWEEPS = 10
_DAMPING = 0.6
_EVALUATIONS = 12


class Classifier:
    """The chance that a run succeeds. Each run acts as a Gaussian observation, its site."""

    def __init__(self, inputs: Inputs, succeeded: Bools, fit: Floats) -> None:
        theta = fitting.hyperparameters(fit)
        self._inputs, self._fit = inputs, fit
        kernel, sign = Kernel(theta, inputs.choices), np.where(succeeded, 1.0, -1.0)
        prior = kernel(inputs, inputs)
        precision, shift = np.ones(len(sign)), sign.copy()
        for _ in range(_SWEEPS):
            whiten = fitting.whitener(prior.copy(), 1 / precision)
            apart = 1 / (whiten**2).sum(axis=0)
            mean = shift / precision - whiten @ (shift / precision) @ whiten * apart
            variance = np.maximum(apart - 1 / precision, 1e-9)  # with `mean`, the cavity
            total = variance + _BLUR
            z = sign * mean / np.sqrt(total)
            hazard = np.exp(-(z**2) / 2 - log_ndtr(z)) / np.sqrt(2 * np.pi)
            shrink = np.clip(hazard * (z + hazard), 1e-5, 1.0) / total
            new = shrink / (1 - variance * shrink)
            value = mean + sign * hazard / np.sqrt(total) / shrink
            precision += _DAMPING * (new - precision)
            shift += _DAMPING * (new * value - shift)
        self._values, self._noise = shift / precision, 1 / precision
        self._posterior = Posterior(kernel, inputs, self._values, self._noise)

    def log_chance(self, inputs: Inputs) -> Floats:
        """The logarithm of the chance of success."""
        mean, variance = self._posterior.at(inputs)
        chance: Floats = log_ndtr(mean / np.sqrt(variance + _BLUR))
        return chance

    def better_fit(self) -> Floats:
        """Hyperparameters that explain the present sites better."""

        def loss(theta: Floats) -> tuple[float, Floats]:
            matrix, gradient = Kernel(theta, self._inputs.choices).with_gradient(self._inputs)
            whiten = fitting.whitener(matrix, self._noise)
            white = whiten @ self._values
            weights = white @ whiten
            slope = gradient((whiten.T @ whiten - np.outer(weights, weights)) / 2)
            return white @ white / 2 - np.log(whiten.diagonal()).sum(), np.append(slope, [0, 0])

        return fitting.most_probable(loss, self._fit, _EVALUATIONS)[0]
