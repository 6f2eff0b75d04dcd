from collections import Counter

import numpy as np
import pytest
from numpy.testing import assert_allclose

from asktell.operators.reference_lines import default_directions, niche


@pytest.mark.parametrize(
    ("n_obj", "count", "lines"),
    [(3, 100, 91), (5, 220, 210), (8, 160, 156), (10, 280, 275), (15, 140, 135)],
)
def test_the_published_populations_get_the_published_lines(n_obj, count, lines):
    assert len(default_directions(count, n_obj)) == lines  # the NAEMO paper's Table 2


@pytest.mark.parametrize("n_obj", [1, 2, 3, 9, 20])
def test_any_population_gets_distinct_lines_that_serve_every_objective(n_obj):
    for count in range(2, 30):
        lines = default_directions(count, n_obj)
        assert len(np.unique(lines, axis=0)) == len(lines) <= count
        assert lines.any(axis=0).all()
        assert_allclose(lines.sum(axis=1), 1)


def test_a_small_population_gets_a_compromise_beside_the_axes():
    assert_allclose(default_directions(12, 9)[-1], np.full(9, 1 / 9))


def outcomes(n, taken, lines, distances):
    arrays = np.array(taken, dtype=int), np.array(lines), np.array(distances)
    rng = np.random.default_rng(0)
    return Counter(tuple(sorted(niche(n, *arrays, rng).tolist())) for _ in range(300))


def test_an_empty_line_takes_its_nearest_candidate_first():
    assert set(outcomes(2, [0], [0, 1, 1, 2, 2], [0.0, 0.3, 0.2, 0.4, 0.5])) == {(2, 3)}


def test_a_line_with_members_takes_any_candidate():
    counts = outcomes(1, [0, 1, 1], [0, 0, 1], [0.1, 0.9, 0.0])
    assert set(counts) == {(0,), (1,)}
    assert min(counts.values()) > 110


def test_equally_crowded_lines_have_equal_chances_however_many_candidates_they_have():
    assert 110 < outcomes(1, [0, 1], [0] + [1] * 9, [0.1] * 10)[0,] < 190


def test_a_line_fills_up_to_the_others_before_they_get_more():
    assert set(outcomes(3, [1, 1, 1, 2], [0, 0, 0, 1], [0.1] * 4)) == {(0, 1, 2)}
