"""The check that every indicator makes of its input."""

import numpy as np
from numpy.typing import ArrayLike

from asktell.arrays import Floats
from asktell.errors import AskTellError, brief


def as_points(name: str, value: ArrayLike, n_obj: int | None = None, *, least: int = 0) -> Floats:
    """At least `least` rows of finite numbers, with `n_obj` columns if that is given."""
    expected = f"{name}: expected a row of {n_obj or 'objective'} values for each point"
    try:
        points = np.asarray(value, dtype=np.float64)
    except (TypeError, ValueError, OverflowError):
        raise AskTellError(f"{expected}, got {brief(value)}") from None
    if points.shape == (0,):
        points = points.reshape(0, n_obj or 1)
    if points.ndim != 2 or points.shape[1] == 0 or n_obj not in (None, points.shape[1]):
        raise AskTellError(f"{expected}, got an array of shape {points.shape}")
    if len(points) < least:
        raise AskTellError(f"{name}: got {len(points)} points; give at least {least}")
    if len(bad := np.flatnonzero(~np.isfinite(points).all(axis=1))):
        raise AskTellError(
            f"{name}: row {bad[0] + 1} is {brief(points[bad[0]].tolist())}; "
            "leave out the rows that are not finite"
        )
    return points
