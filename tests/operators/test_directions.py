import numpy as np
import pytest

from asktell.errors import AskTellError
from asktell.operators.directions import check_directions, lattice, lattice_within


def test_the_two_layers_worked_by_hand():
    outer = [[0, 0, 6], [0, 3, 3], [0, 6, 0], [3, 0, 3], [3, 3, 0], [6, 0, 0]]
    inner = [[1, 1, 4], [1, 4, 1], [4, 1, 1]]
    assert lattice(3, 2, 1) * 6 == pytest.approx(np.array(outer + inner))


@pytest.mark.parametrize(
    ("count", "n_obj", "size"),
    # Deb and Jain's sizes, PlatEMO's for 156 at three objectives, and the smallest cases.
    [(91, 3, 91), (212, 5, 210), (156, 8, 156), (276, 10, 275), (136, 15, 135), (156, 3, 153),
     (2, 5, 5), (7, 2, 7), (9, 1, 1)],
)  # fmt: skip
def test_the_largest_lattice_that_fits_is_chosen(count, n_obj, size):
    directions = lattice_within(count, n_obj)
    assert np.unique(directions, axis=0).shape == (size, n_obj)
    assert directions.sum(axis=1) == pytest.approx(1)


def test_own_directions_are_scaled_once_and_for_all():
    checked = check_directions("directions", [[1, 2, 4], (1e308, 1e308, 0), [0, 0, 1e-320]], 3)
    assert checked == pytest.approx(np.array([[1 / 7, 2 / 7, 4 / 7], [0.5, 0.5, 0], [0, 0, 1]]))
    assert np.array_equal(check_directions("directions", checked.tolist(), 3), checked)


@pytest.mark.parametrize(
    ("value", "message"),
    [
        ([], "rows of 2 numbers"),
        (np.array(3), "rows of 2 numbers"),
        ("12", "rows of 2 numbers"),
        ([1, 2], "row 1 is 1"),
        ([[1, 2], [1, 2, 3]], "row 2 is"),
        ([[1, [2]]], "row 1 is"),
        ([["1", "2"]], "row 1 is"),
        ([[1, 1], [0, 0]], "row 2 .* at least one above 0"),
        ([[1, -1]], "none negative"),
        ([[1, np.nan]], "finite"),
        ([[1, 2], [1, 0], [2, 4]], "rows 1 and 3 point the same way"),
        (np.ones((5001, 2)), "at most 5,000"),
    ],
)
def test_wrong_directions_are_explained(value, message):
    with pytest.raises(AskTellError, match=f"directions: .*{message}"):
        check_directions("directions", value, 2)
