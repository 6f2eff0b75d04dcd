"""Reference directions: points of the unit simplex, one row each, a column per objective."""

import itertools
import math

import numpy as np

from asktell.arrays import Floats
from asktell.errors import AskTellError, brief
from asktell.limits import MAX_DIRECTIONS


def lattice(n_obj: int, outer: int, inner: int = 0) -> Floats:
    """Das and Dennis's lattice with `outer` divisions, and an inner layer of half its size."""
    layers = [_layer(n_obj, outer)]
    if inner:
        layers.append(_layer(n_obj, inner) / 2 + 1 / (2 * n_obj))
    return np.vstack(layers)


def lattice_within(count: int, n_obj: int) -> Floats:
    """The largest lattice of at most `count` points, but never less than the `n_obj` axes.

    With fewer divisions than objectives every point lies on the simplex's boundary, so an inner
    layer is added if there is room for one (Deb and Jain, 2014).
    """
    if n_obj == 1:
        return np.ones((1, 1))
    outer = max(_most_divisions(count, n_obj), 1)
    inner = _most_divisions(count - _size(n_obj, outer), n_obj) if outer < n_obj else 0
    return lattice(n_obj, outer, inner)


def check_directions(name: str, value: object, n_obj: int) -> Floats:
    """A user's own directions, each scaled to sum to 1. Checking the result changes nothing."""
    expected = f"{name}: expected rows of {n_obj} numbers, one per objective"
    rows = value.tolist() if isinstance(value, np.ndarray) and value.ndim == 0 else value
    if not isinstance(rows, list | tuple | np.ndarray) or len(rows) == 0:
        raise AskTellError(f"{expected}, got {brief(value)}")
    if len(rows) > MAX_DIRECTIONS:
        raise AskTellError(f"{name}: {len(rows):,} are too many; give at most {MAX_DIRECTIONS:,}")
    directions = np.empty((len(rows), n_obj))
    for i, row in enumerate(rows):
        try:
            entries = np.asarray(row)
        except ValueError:  # ragged
            entries = np.empty(0)
        if entries.shape != (n_obj,) or entries.dtype.kind not in "iuf":
            raise AskTellError(f"{expected}, but row {i + 1} is {brief(row)}")
        if not (np.isfinite(entries).all() and entries.min() >= 0 and entries.max() > 0):
            raise AskTellError(
                f"{name}: row {i + 1} is {brief(entries.tolist())}; "
                "use finite numbers, none negative and at least one above 0"
            )
        directions[i] = entries
        # Rows already on the simplex keep their bits, so that saved options load unchanged.
        if directions[i].max() > 1 or abs(directions[i].sum() - 1) > 1e-12:
            directions[i] /= directions[i].max()
            directions[i] /= directions[i].sum()
    _refuse_repeats(name, directions)
    return directions


def _refuse_repeats(name: str, directions: Floats) -> None:
    seen: dict[tuple[float, ...], int] = {}
    for i, row in enumerate(directions.round(12).tolist(), start=1):
        if (first := seen.setdefault(tuple(row), i)) != i:
            raise AskTellError(f"{name}: rows {first} and {i} point the same way; remove one")


def _size(n_obj: int, divisions: int) -> int:
    return math.comb(divisions + n_obj - 1, n_obj - 1)


def _most_divisions(count: int, n_obj: int) -> int:
    divisions = 0
    while _size(n_obj, divisions + 1) <= count:
        divisions += 1
    return divisions


def _layer(n_obj: int, divisions: int) -> Floats:
    # Stars and bars: each placing of n_obj - 1 bars among the stars is one point.
    places = divisions + n_obj - 1
    bars = np.array(list(itertools.combinations(range(places), n_obj - 1)), dtype=np.float64)
    return (np.diff(bars, axis=1, prepend=-1, append=places) - 1) / divisions
