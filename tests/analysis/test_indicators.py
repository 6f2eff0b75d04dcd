import copy
import json
import math

import moocore
import numpy as np
import pytest

from asktell.analysis.indicators import (
    d_metric,
    hypervolume,
    igd,
    igd_plus,
    pure_diversity,
    purity,
)
from asktell.errors import AskTellError
from asktell.operators.directions import lattice
from asktell.operators.normalisation import unit_vectors


def test_hypervolume_of_a_staircase_ignores_dominated_and_outlying_points():
    volume = hypervolume([[1, 3], [2, 2], [3, 1], [3, 3], [2, 2], [0, 5]], [4, 4])
    assert (volume, volume.exact) == (pytest.approx(6), True)
    assert hypervolume([[3], [1]], 4) == 3
    assert hypervolume([[5, 0]], 4) == hypervolume([], [4, 4]) == 0


def test_a_hypervolume_behaves_as_a_float_and_shows_its_kind():
    volume = copy.deepcopy(hypervolume([[0, 0]], 2, exact=False))
    assert repr(volume) == "Hypervolume(4.0, exact=False)"
    assert json.dumps(volume) == f"{volume}" == "4.0"


@pytest.mark.parametrize(("n_obj", "divisions"), [(3, 12), (5, 6), (8, 4), (10, 3), (15, 2)])
def test_hypervolume_of_a_lattice_matches_the_count_of_its_cells(n_obj, divisions):
    # The cells of side 1 / H that a lattice leaves free are those whose indices sum to below H.
    free = math.comb(divisions - 1 + n_obj, n_obj) / divisions**n_obj
    volume = hypervolume(lattice(n_obj, divisions), 1)
    assert volume.exact == (n_obj <= 5)
    assert 1 - volume == pytest.approx(free, rel=1e-9 if volume.exact else 0.2)


@pytest.mark.parametrize("n_obj", [4, 9])
def test_the_estimate_is_close_and_repeatable_in_mixed_units(n_obj):
    units = 10.0 ** np.arange(-4, n_obj - 4)
    points = unit_vectors(np.random.default_rng(1).random((30, n_obj))) * units
    estimate = hypervolume(points, 1.1 * units, exact=False)
    assert not estimate.exact
    assert estimate == hypervolume(points, 1.1 * units, exact=False)
    assert estimate == pytest.approx(moocore.hypervolume(points, 1.1 * units), rel=0.005)


def test_indicators_take_fifty_objectives():
    points = np.eye(50)[:2]
    assert hypervolume(points, 2) == pytest.approx(0.75 * 2**50, rel=0.01)
    assert igd(points, np.zeros((1, 50))) == igd_plus(points, np.zeros((1, 50))) == 1


def test_igd_and_igd_plus_worked_by_hand():
    points, front = [[3, 4], [7, -1]], [[0, 0], [4, 3]]
    assert igd(points, front) == pytest.approx((5 + math.sqrt(2)) / 2)
    assert igd_plus(points, front) == pytest.approx((5 + 1) / 2)
    assert igd([], front) == math.inf


@pytest.mark.parametrize(
    ("points", "expected"),
    [
        ([[0, 1], [0.5, 0.5], [1, 0]], 1024),
        ([[0], [1], [3], [7]], 7),
        ([[0, 0], [1, 0], [0, 2], [3, 3]], 1803.5676),
        ([[1, 1]] * 4, 0),
        ([[0], [0], [5], [5]], 5),
        ([[1, 2]], 0),
    ],
)
def test_pure_diversity_of_small_sets(points, expected):
    assert pure_diversity(points) == pytest.approx(expected)


def test_purity_credits_a_shared_point_to_both_fronts():
    assert purity([[[0, 3], [1, 1], [3, 1]], [[1, 1], [2, 0]], [[4, 4]]]) == [2 / 3, 1, 0]


def test_d_metric_counts_the_points_of_each_line():
    lines = [[1, 0], [1, 1], [0, 1]]
    assert d_metric([[5, 0.1], [2, 2], [0, 1]], lines) == 0
    crowded = [[5, 0.1], [4, 0], [3, 1], [1, 0], [2, 2], [3, 2]]  # 4, 2 and 0 to a line
    assert d_metric(crowded, lines) == pytest.approx(3 / 6 * math.sqrt(4 + 0 + 4))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: hypervolume([[0, 0], [1, np.nan]], 2), "points: row 2 is"),
        (lambda: hypervolume([[0, 0]], [1, 1, 1]), "reference: expected a row of 2 values"),
        (lambda: hypervolume([[0, 0]], "far"), "reference: expected"),
        (lambda: hypervolume([0, 0], 1), r"shape \(2,\)"),
        (lambda: hypervolume(np.eye(40), 2, exact=True), "at most 31"),
        (lambda: igd([[0, 0]], [[0, 0, 0]]), "points: expected a row of 3 values"),
        (lambda: igd_plus([[0, 0]], []), "reference_front: got 0 points"),
        (lambda: purity([[[0, 0]], [[0]]]), "front 2: expected a row of 2 values"),
        (lambda: pure_diversity(np.zeros((5001, 2))), "at most 5,000"),
    ],
)
def test_wrong_input_is_explained(call, message):
    with pytest.raises(AskTellError, match=message):
        call()
