import numpy as np
import pytest
from numpy.testing import assert_allclose

from asktell.operators.normalisation import (
    asf_extremes,
    associate,
    axis_extremes,
    front_scale,
    intercepts,
    perpendicular_distances,
    positive,
    rescale,
)

# Three points of the plane x/2 + y/4 + z/8 = 1, none of them on an axis, and one above it.
PLANE = np.array([[1.5, 0.5, 1.0], [0.25, 3.0, 1.0], [0.25, 0.5, 6.0], [3.0, 5.0, 7.0]])


def test_intercepts_are_where_the_plane_cuts_the_axes():
    assert_allclose(intercepts(PLANE, np.arange(3)), [2, 4, 8])


def test_intercepts_follow_the_units():
    units = np.array([1e-150, 1.0, 1e150])
    assert_allclose(intercepts(PLANE * units, np.arange(3)), [2, 4, 8] * units)


@pytest.mark.parametrize(
    ("points", "extremes", "expected"),
    [
        pytest.param([[1, 2], [3, 1]], [0, 0], [3, 2], id="one point extreme twice"),
        pytest.param([[1, 1], [2, 2]], [0, 1], [2, 2], id="singular"),
        pytest.param([[2, 1], [3, 4]], [0, 1], [3, 4], id="negative intercept"),
        pytest.param([[2, 1], [2, 4]], [0, 1], [2, 4], id="parallel to an axis"),
        pytest.param([[2, 0], [5, 0]], [0, 1], [5, 1], id="constant objective"),
        pytest.param([[0, 0]], [0, 0], [1, 1], id="one point"),
    ],
)
def test_a_degenerate_plane_falls_back_on_the_greatest_values(points, extremes, expected):
    assert_allclose(intercepts(np.array(points, dtype=float), np.array(extremes)), expected)


def test_the_caller_may_choose_the_fallback():
    assert_allclose(intercepts(PLANE, np.array([0, 0, 1]), np.array([7.0, 0, 9])), [7, 1, 9])


def test_the_two_kinds_of_extreme_differ():
    # Off the first axis, point 0 has the smaller greatest component and point 1 the smaller norm.
    points = np.array([[1, 0.2, 0.2], [1, 0.25, 0], [0, 1, 0], [0, 0, 1], [9, 0.5, 0.5]])
    assert asf_extremes(points).tolist() == [0, 2, 3]
    assert axis_extremes(points).tolist() == [1, 2, 3]


def test_of_two_points_on_an_axis_the_better_is_extreme():
    assert asf_extremes(np.array([[5.0, 0], [1, 0], [0, 2], [0, 3]])).tolist() == [1, 2]


def test_distances_to_lines():
    points, lines = np.array([[3.0, 4.0], [2.0, 0.5]]), np.array([[2.0, 0], [0.5, 0.5]])
    root = np.sqrt(2)
    assert_allclose(perpendicular_distances(points, lines), [[4, 1 / root], [0.5, 1.5 / root]])
    nearest, along, across = associate(points, lines)
    assert nearest.tolist() == [1, 0]
    assert_allclose(along, [7 / root, 2])
    assert_allclose(across, [1 / root, 0.5])


def test_a_huge_penalty_over_a_tiny_scale_can_still_be_measured():
    scaled = rescale(np.array([[1e308, 1e-9]]), 0.0, positive(np.array([1e-9, 0.0])))
    assert np.isfinite(associate(scaled, np.eye(2))).all()


def test_the_scale_of_a_front_follows_the_units_and_ignores_the_rows_behind_it():
    points = np.array([[2.0, 0, 0], [0, 4, 0], [0, 0, 8], [1, 1, 2], [1e50, 1e50, 1e50]])
    units = np.array([1e-9, 1.0, 1e9])
    assert_allclose(front_scale(points * units, np.arange(5) < 4), [2, 4, 8] * units)


def test_a_far_point_that_hugs_an_axis_does_not_set_the_scale():
    points = np.array([[1.0, 1e-4], [0, 1], [0.5, 0.5], [50, 0]])
    assert_allclose(front_scale(points, np.ones(4, dtype=bool)), [1, 1], rtol=1e-3)


def test_a_front_of_one_point_takes_its_scale_from_the_others():
    points = np.array([[0.0, 0, 0], [3, 5, 0]])
    assert_allclose(front_scale(points, np.array([True, False])), [3, 5, 1])
