"""Hyperparameters: their prior, and the search for the most probable ones.

A fit is a vector of deviations from the prior, in units of its spread, so zeros are a fair start
and a stored fit stays a good start when results are added.
"""

from collections.abc import Callable

import numpy as np
from scipy.linalg import lapack
from scipy.optimize import minimize

from asktell.algorithms.surrogate.kernel import Inputs, Kernel
from asktell.algorithms.surrogate.warping import Warp
from asktell.arrays import Floats

Loss = Callable[[Floats], tuple[float, Floats]]  # from hyperparameters to a value and its gradient

# Logarithms: the mean, its change with log(variables), the spread of one variable, and the spread
# that all variables share. The shared part lets each variable learn from the others.
_PER_VARIABLE = np.array(
    [
        (-0.7, 0.5, 1.0, 0.7),  # length scale; it grows as in Hvarfner et al. (2024)
        (0.0, -1.0, 1.5, 1.5),  # variance of the line
        (-1.5, -1.0, 2.0, 2.0),  # variance of the cosines
        (1.5, 0.0, 0.7, 0.7),  # wave number at which they fade
    ]
)
# The mean and the spread of the kernel's last four, of the noise, and of the warp's bend.
_SINGLE = np.array([(-1.0, 3.0), (0.0, 2.5), (-1.0, 2.0), (0.0, 3.0), (-7.0, 4.0), (0.0, 1.0)])
NOISE, BEND = -2, -1
_FREEDOM = 3.0  # Student's t: a few variables may be quite unlike the rest
_JITTERS = (1e-10, 1e-7, 1e-4)  # tried in turn, since designs may nearly coincide
_NUDGE = 1e-4


def blank(dim: int, wavy: bool = False, noisy: bool = False) -> Floats:
    """A start for a fit: the prior's centre, or one that looks to cosines or noise first."""
    fit = np.zeros(4 * dim + len(_SINGLE) + 4)
    if wavy:
        fit[[4 * dim, 4 * dim + 1, -2, -1]] = -1.0, -0.5, 1.0, 1.2
    if noisy:
        fit[NOISE - 4] = 1.75
    return fit


def hyperparameters(fit: Floats) -> Floats:
    """Those of the kernel, then the logarithm of the noise, then the bend."""
    own, single, shared = fit[:-10].reshape(4, -1), fit[-10:-4], fit[-4:]
    mean, growth, spread, common = _PER_VARIABLE.T
    centre = mean + growth * np.log(own.shape[1]) + common * shared
    each = centre[:, None] + spread[:, None] * own
    each[0] = np.maximum(each[0], -5.0)  # shorter length scales drown distances in rounding errors
    theta: Floats = np.concatenate([each.ravel(), _SINGLE[:, 0] + _SINGLE[:, 1] * single])
    theta[BEND] = max(theta[BEND], -12.0)
    return theta.clip(-30.0, 12.0)


def prior_loss(fit: Floats) -> float:
    """The negative logarithm of the prior."""
    return float((_FREEDOM + 1) / 2 * np.log1p(fit**2 / _FREEDOM).sum())


def most_probable(loss: Loss, start: Floats, evaluations: int) -> tuple[Floats, float]:
    """The best fit found from `start` for a negative log likelihood, and its value."""
    step = np.ones(len(start))
    step[-10:] = 0.5  # these act on every variable, so the loss is steeper along them

    def posterior(scaled: Floats) -> tuple[float, Floats]:
        fit = scaled * step
        try:
            value, slope = loss(hyperparameters(fit))
        except np.linalg.LinAlgError:
            return 1e10, np.zeros(len(fit))
        each = slope[:-6].reshape(4, -1)
        own, shared = each * _PER_VARIABLE[:, 2:3], each.sum(axis=1) * _PER_VARIABLE[:, 3]
        slope = np.concatenate([own.ravel(), slope[-6:] * _SINGLE[:, 1], shared])
        value += prior_loss(fit)
        return value, step * (slope + (_FREEDOM + 1) * fit / (_FREEDOM + fit**2))

    options = {"maxfun": evaluations, "maxiter": evaluations, "ftol": 1e-4, "gtol": 0.02}
    found = minimize(posterior, start / step, jac=True, method="L-BFGS-B", options=options)
    return found.x * step, float(found.fun)


def whitener(matrix: Floats, noise: float | Floats) -> Floats:
    """The inverse of the Cholesky factor of `matrix` plus noise. It changes the diagonal."""
    diagonal = matrix.diagonal().copy()
    for jitter in _JITTERS:
        np.fill_diagonal(matrix, diagonal * (1 + jitter) + noise)
        factor, failed = lapack.dpotrf(matrix.T, lower=1)
        if not failed and np.isfinite(factor[-1, -1]):
            inverse: Floats = lapack.dtrtri(factor, lower=1, overwrite_c=1)[0]
            return inverse
    raise np.linalg.LinAlgError("the covariance is not positive definite")


def regression_loss(inputs: Inputs, y: Floats) -> Loss:
    """The negative log likelihood of `y`, with the overall variance at its best value.

    The warp's Jacobian is included, so the bend is fitted with the rest (Snelson et al. 2003).
    """
    count, over = len(y), Warp.over(y, 0.0)
    # Tied values, such as many zeros, would reward an endless stretch around them.
    distinct = np.unique(over.forward(y)[0].round(6), return_index=True)[1]

    def warped(bend: float) -> tuple[Floats, float]:
        z, slopes = Warp(over.low, over.span, bend).forward(y)
        return z - z.sum() / count, -count * slopes[distinct].sum() / len(distinct)

    def loss(theta: Floats) -> tuple[float, Floats]:
        matrix, gradient = Kernel(theta, inputs.choices).with_gradient(inputs)
        noise = np.exp(theta[NOISE])
        whiten = whitener(matrix, noise)
        (z, cost), (next_z, next_cost) = warped(theta[BEND]), warped(theta[BEND] + _NUDGE)
        white = whiten @ z
        variance, weights = white @ white / count, white @ whiten
        outer = whiten.T @ whiten
        outer -= np.outer(weights / variance, weights)
        outer *= 0.5
        by_bend = (weights @ (next_z - z) / variance + next_cost - cost) / _NUDGE
        value = count / 2 * np.log(variance * count) - np.log(whiten.diagonal()).sum() + cost
        return value, np.concatenate([gradient(outer), [noise * outer.trace(), by_bend]])

    return loss
