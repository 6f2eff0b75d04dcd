import math

import numpy as np
import pytest
from numpy.testing import assert_allclose

from asktell.errors import AskTellError
from asktell.operators.generalised_dominance import expand, gpd_ranks, resolve_angle
from asktell.operators.sorting import pareto_ranks

HALF = math.degrees(math.atan(0.5))  # delta = 1/2 with two objectives


def test_delta_divides_by_the_root_as_definition_2_has_it():
    # tan(45) / sqrt(4) = 1/2, where Eq. 5 as printed would give 2.
    assert_allclose(expand(np.array([[1.0, 2, 3, 4, 5]]), 45), [[8, 8.5, 9, 9.5, 10]])


def test_each_case_favours_another_end_of_the_front():
    f = np.array([[0.0, 10], [1, 4], [4, 1], [10, 0]])
    # Case 0 compares (f1, f2 + f1/2): (0, 10), (1, 4.5), (4, 3), (10, 5). Case 1 is its mirror.
    assert gpd_ranks(f, HALF).tolist() == [[0, 0, 0, 1], [1, 0, 0, 0]]


def test_no_angle_is_pareto_dominance():
    f = np.random.default_rng(0).integers(4, size=(60, 4)).astype(float)
    assert (gpd_ranks(f, 0) == pareto_ranks(f)).all()


def test_a_dominated_point_is_behind_in_every_case():
    f = np.random.default_rng(1).random((40, 5))
    ranks = gpd_ranks(np.vstack([f, f + 0.01 * np.eye(5)[2]]), 15)
    assert (ranks[:, :40] < ranks[:, 40:]).all()


def test_a_default_angle_stays_short_of_merging_the_objectives():
    assert resolve_angle(None, 10, 2) == 20
    for n_obj in range(1, 51):
        angle = resolve_angle(None, n_obj, 3)
        assert resolve_angle(angle, n_obj, 3) == angle


@pytest.mark.parametrize(("angle", "message"), [(45, "less than 45"), (-1, "at least 0")])
def test_an_impossible_angle_is_refused(angle, message):
    with pytest.raises(AskTellError, match=f"angle: .*{message}"):
        resolve_angle(angle, 2, 1)
