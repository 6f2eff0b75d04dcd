"""The WFG toolkit's transformations (Huband, Hingston, Barone and While, 2006).

Each maps [0, 1] to [0, 1], with the constants that WFG1-9 use. Results are clipped, because
rounding can leave -1e-16, of which a fractional power is NaN.
"""

import math

import numpy as np

from asktell.arrays import Floats

_OPTIMUM = 0.35


def linear(y: Floats) -> Floats:
    """s_linear: moves the optimum away from the bound."""
    return _clipped(np.abs(y - _OPTIMUM) / np.abs(np.floor(_OPTIMUM - y) + _OPTIMUM))


def flat(y: Floats) -> Floats:
    """b_flat: a plateau of height 0.8 between 0.75 and 0.85."""
    a, b, c = 0.8, 0.75, 0.85
    below = np.minimum(0, np.floor(y - b)) * a * (b - y) / b
    above = np.minimum(0, np.floor(c - y)) * (1 - a) * (y - c) / (1 - c)
    return _clipped(a + below - above)


def deceptive(y: Floats) -> Floats:
    """s_decept: a narrow true minimum between two wide false ones."""
    a, b, c = _OPTIMUM, 0.001, 0.05
    below = np.floor(y - a + b) * (1 - c + (a - b) / b) / (a - b)
    above = np.floor(a + b - y) * (1 - c + (1 - a - b) / b) / (1 - a - b)
    return _clipped(1 + (np.abs(y - a) - b) * (below + above + 1 / b))


def multimodal(y: Floats, hill_size: float) -> Floats:
    """s_multi: 60 local minima."""
    s = np.abs(y - _OPTIMUM) / (2 * (np.floor(_OPTIMUM - y) + _OPTIMUM))
    return _clipped((1 + np.cos(122 * np.pi * (0.5 - s)) + 4 * hill_size * s**2) / (hill_size + 2))


def biased(y: Floats, by: Floats) -> Floats:
    """b_param: a power between 0.02 and 50 that depends on other variables."""
    a = 0.98 / 49.98
    return _clipped(y ** (0.02 + 49.98 * (a - (1 - 2 * by) * np.abs(np.floor(0.5 - by) + a))))


def nonseparable(y: Floats) -> Floats:
    """r_nonsep of full degree, along the last axis."""
    r = y.shape[-1]
    half = math.ceil(r / 2)
    # In sorted order, the sum of |y_i - y_j| over all pairs is a weighted sum.
    gaps = np.sort(y, axis=-1) @ (2.0 * np.arange(r) - r + 1)
    return _clipped((y.sum(axis=-1) + 2 * gaps) / (half * (1 + 2 * r - 2 * half)))


def _clipped(y: Floats) -> Floats:
    return np.clip(y, 0.0, 1.0)
