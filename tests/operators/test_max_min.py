import math

import numpy as np
import pytest
from numpy.testing import assert_allclose

from asktell.operators.max_min import distances_between, pick_apart

POINTS = np.array([[2.0, 0], [3, 4], [0, 5]])


@pytest.mark.parametrize(
    ("kind", "p", "expected"),
    [
        ("cosine", 1, [0, 0.4, 1]),
        ("hyperplane", 1, [0, 4 / 7 * math.sqrt(2), math.sqrt(2)]),  # (1, 0) to (3/7, 4/7)
        ("front", 2, [0, math.sqrt(0.8), math.sqrt(2)]),  # (1, 0) to (0.6, 0.8)
        ("extension", 1, [0, 0.4 * (0.4 + 0.2), 1 * (1 + 0.2)]),
    ],
)
def test_the_four_distances(kind, p, expected):
    assert_allclose(distances_between(POINTS, kind, p)(0), expected, atol=1e-7)


def picks(places, cases, fronts=None, ranks=None):
    """Picks among points of a line, starting from the first."""
    places = np.array(places, dtype=float)
    fronts = np.array(fronts or [0] * len(places))
    ranks = np.array(ranks or [[0] * len(places)])
    chosen = pick_apart(
        np.array([0]), np.array(cases), fronts, ranks, lambda i: abs(places - places[i])
    )
    return places[chosen].tolist()


def test_distances_are_brought_up_to_date_before_every_pick():
    assert picks([0, 1, 4, 9, 10], [0, 0]) == [0, 10, 4]


def test_rank_decides_within_the_more_isolated_half_only():
    # The shortlist is 9 and 10, so 9 wins on rank, and the still better rank of 1 does not count.
    assert picks([0, 1, 4, 9, 10], [0], ranks=[[0, 0, 0, 1, 2]]) == [0, 9]


def test_an_isolated_point_survives_a_poor_rank():
    # The paper's Fig. 3: E is in no case's first rank, but its neighbours are crowded.
    assert picks([0, 10, 9.9, 5], [0, 0], ranks=[[0, 0, 0, 1]]) == [0, 10, 5]


def test_each_pick_uses_the_ranks_of_its_own_case():
    ranks = [[0, 0, 0, 0, 1], [0, 0, 0, 1, 0]]
    assert [picks([0, 1, 2, 9, 10], [case], ranks=ranks)[1] for case in (0, 1)] == [9, 10]


def test_a_near_tie_with_the_shortlist_is_on_it():
    assert picks([0, 5, 5 + 1e-7], [0], ranks=[[0, 0, 1]]) == [0, 5]


def test_picking_goes_on_into_the_next_front_only_when_one_is_used_up():
    assert picks([0, 1, 2, 50, 99], [0, 0, 0], fronts=[0, 0, 0, 1, 2]) == [0, 2, 1, 50]


def test_copies_are_each_picked_once():
    ranks = np.zeros((1, 4), dtype=int)
    chosen = pick_apart(np.array([2]), ranks[0, :3], ranks[0], ranks, lambda i: np.zeros(4))
    assert sorted(chosen) == [0, 1, 2, 3]
