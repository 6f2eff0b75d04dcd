import math

import numpy as np
import pytest

from asktell.operators.geometry import farthest_first
from asktell.operators.utopian_front import select, signed_distances, three_ranks

TARGETS = np.array([[0.0, 10], [5, 5], [10, 0]])


def test_each_rank_has_its_own_distance():
    f = np.array([[2.0, 1], [3, 8], [8, 9], [5, 5]])
    ranks, distances = three_ranks(f, TARGETS)
    assert ranks.tolist() == [0, 1, 2, 1]  # a point on a reference point dominates nothing
    expected = [
        [-math.sqrt(85), -5, -math.sqrt(65)],
        [3, 3, 8],
        [math.sqrt(65), 5, math.sqrt(85)],
        [5, 0, 5],
    ]
    assert distances == pytest.approx(np.array(expected))


def test_the_middle_rank_prefers_the_converged_point_to_the_nearest():
    # The point of the paper's Fig. 4: (6, 4.5) is nearer to (5, 5), but (5.5, 1) is better.
    ranks, distances = three_ranks(np.array([[6, 4.5], [5.5, 1]]), TARGETS)
    assert ranks.tolist() == [1, 1]
    assert distances.min(axis=1).tolist() == [1, 0.5]


def test_signed_distances_go_on_falling_beyond_the_reference_point():
    f = np.array([[8.0, 9], [6, 1], [5, 1], [4, 1], [2, 1]])
    assert signed_distances(f, TARGETS)[:, 1].tolist() == [5, 1, 0, -1, -3]


def test_the_cut_rank_is_assigned_for_the_least_total_not_greedily():
    ranks = np.array([1, 1, 1, 0, 2])
    # Two places are left, so the third reference point plays no part. Greed would take rows 0, 2.
    distances = np.array([[-5.0, -9, 0], [-4, 9, 0], [9, 3, -99], [9, 9, 9], [-99, -99, -99]])
    assert select(ranks, distances, 3).tolist() == [3, 1, 0]


def test_reference_points_serve_twice_when_places_outnumber_them():
    distances = np.array([[1.0, 9], [2, 9], [3, 9], [9, 1], [9, 1.5]])
    assert sorted(select(np.zeros(5, dtype=int), distances, 3)) == [0, 1, 3]


def test_any_first_few_points_are_spread():
    assert farthest_first(np.arange(9.0)[:, None], 5).tolist() == [0, 8, 4, 2, 6]
