"""Where the simulator fails: a Gaussian process classifier, by expectation propagation.

Rasmussen and Williams (2006), section 3.6, with all sites updated at once and damped.
"""

import numpy as np
from scipy.special import log_ndtr

from asktell.algorithms.surrogate import fitting
from asktell.algorithms.surrogate.kernel import Inputs, Kernel
from asktell.algorithms.surrogate.model import Posterior
from asktell.arrays import Bools, Floats

_BLUR = 0.01  # the probit's variance; failures by mere chance are the fit's noise
_PROOF = 2.0  # in log likelihood: a few chance failures always look somewhat like a region
_SWEEPS = 10
_DAMPING = 0.6
_EVALUATIONS = 12


class Classifier:
    """The chance that a run succeeds. Each run acts as a Gaussian observation, its site."""

    def __init__(self, inputs: Inputs, succeeded: Bools, fit: Floats) -> None:
        theta = fitting.hyperparameters(fit)
        self._inputs, self.fit = inputs, fit
        kernel, sign = _smooth(theta, inputs), np.where(succeeded, 1.0, -1.0)
        self._luck = float(np.exp(theta[fitting.NOISE]))
        prior = kernel(inputs, inputs) + self._luck * np.eye(len(sign))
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
        self._posterior = Posterior(kernel, inputs, self._values, self._noise + self._luck)
        self._usual = np.median(self._log_chance(inputs)[succeeded])
        self.merit = float(log_ndtr(z).sum())  # how well each run is predicted from the others

    def log_chance(self, inputs: Inputs) -> Floats:
        """The logarithm of the chance of success, relative to that where runs have succeeded."""
        relative: Floats = np.minimum(self._log_chance(inputs) - self._usual, 0)
        return relative

    @classmethod
    def fitted(cls, inputs: Inputs, succeeded: Bools, start: Floats) -> "Classifier":
        """The better of two accounts: the one so far, or that runs fail mostly by chance."""
        found = []
        for fit in (start, fitting.blank(len(inputs.choices), noisy=True)):
            for _ in range(2):
                fit = cls(inputs, succeeded, fit)._better_fit()
            found.append(cls(inputs, succeeded, fit))
        so_far, chance = (each.merit - fitting.prior_loss(each.fit) for each in found)
        return found[0] if so_far > chance + _PROOF else found[1]

    def _log_chance(self, inputs: Inputs) -> Floats:
        mean, variance = self._posterior.at(inputs)
        chance: Floats = log_ndtr(mean / np.sqrt(variance + self._luck + _BLUR))
        return chance

    def _better_fit(self) -> Floats:
        """Hyperparameters that explain the present sites better."""

        def loss(theta: Floats) -> tuple[float, Floats]:
            matrix, gradient = _smooth(theta, self._inputs).with_gradient(self._inputs)
            luck = np.exp(theta[fitting.NOISE])
            whiten = fitting.whitener(matrix, self._noise + luck)
            white = whiten @ self._values
            weights = white @ whiten
            outer = (whiten.T @ whiten - np.outer(weights, weights)) / 2
            slope = np.append(gradient(outer), [luck * outer.trace(), 0])
            return white @ white / 2 - np.log(whiten.diagonal()).sum(), slope

        return fitting.most_probable(loss, self.fit, _EVALUATIONS)[0]


def _smooth(theta: Floats, inputs: Inputs) -> Kernel:
    """The kernel without its cosines, which would make stripes of failures by chance."""
    dim, theta = len(inputs.choices), theta.copy()
    theta[2 * dim : 3 * dim] = -30.0
    return Kernel(theta, inputs.choices)
