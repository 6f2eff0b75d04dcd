"""The survival score on fronts worked by hand, with the cases that have broken other libraries."""

import math

import numpy as np
import pytest

from asktell import suites
from asktell.algorithms.age_moea import AGEMOEA, survival_scores
from asktell.analysis.indicators import igd
from asktell.operators.geometry import front_exponent
from asktell.operators.sorting import pareto_ranks
from benchmarks.papers.harness import drive

INF = math.inf


def scores(points, wanted=100, max_exponent=20):
    f = np.array(points, dtype=float)
    return survival_scores(f, pareto_ranks(f), wanted, max_exponent).tolist()


def survivors(points, pop_size, make=AGEMOEA):
    """The rows of `points` that are left after one generation, best first."""
    problem = suites.get("dtlz2", n_obj=len(points[0])).problem
    algorithm = make(problem, pop_size=pop_size, seed=1)
    algorithm.tell(algorithm.ask(len(points)).ids, points)
    return algorithm.population.ids.tolist()


def test_a_flat_front_is_scored_by_its_two_nearest_scored_points():
    # p = 1, and every proximity is 1. Between the two ends each sum is 2, so the first row goes
    # first. Then 0.875 has 0.25 and 0.75 to its neighbours, and 0.4375 has 0.125 and 0.875.
    line = [[t, 1 - t] for t in (0.5, 0, 1, 0.875, 0.4375)]
    assert scores(line) == pytest.approx([2, INF, INF, 0.25 + 0.75, 0.125 + 0.875])


def test_distances_and_proximity_use_the_fronts_own_norm_after_scaling():
    half = math.sqrt(0.5)
    circle = np.array([[0, 1], [1, 0], [half, half], [0.6, 0.8], [0.9, 1.2]])
    chord = 2 * math.sin(math.pi / 8)
    beside = math.hypot(half - 0.6, half - 0.8) + math.hypot(0.6, 0.2)
    expected = [INF, INF, 2 * chord, beside, 1 / 1.5]  # the last is dominated: 1 / its norm
    assert scores(circle) == pytest.approx(expected)
    assert scores(circle * [3, 4] + [100, -7]) == pytest.approx(expected)


def test_a_capped_exponent_is_the_one_that_distances_use():
    # The centre's own p is 6.6. In the norm of p = 1 it has 1 to each end, and a length of 1.8.
    assert scores([[0, 1], [1, 0], [0.9, 0.9]], max_exponent=1)[2] == pytest.approx(2 / 1.8)


def test_a_point_nearer_the_ideal_scores_more_for_the_same_diversity():
    # p = 1. Both inner rows have 2 to the ends in total, but the last has a norm of only 0.8.
    assert scores([[0, 1], [1, 0], [0.5, 0.5], [0.1, 0.7]])[3] == pytest.approx(2 / 0.8)


def test_scores_agree_with_the_cubic_listing_of_algorithm_2():
    inner = np.random.default_rng(1).random((30, 3)) + 0.1
    f = np.vstack([np.eye(3), np.ones(3), inner])
    f /= np.linalg.norm(f, 3, axis=1, keepdims=True)  # on the sphere of p = 3
    expected = dict.fromkeys(range(3), INF)
    while left := [s for s in range(len(f)) if s not in expected]:
        value = {s: sum(sorted(np.linalg.norm(f[s] - f[t], 3) for t in expected)[:2]) for s in left}
        expected[max(value, key=value.get)] = max(value.values())
    assert scores(f) == pytest.approx([expected[s] for s in range(len(f))])
    best_ten = list(expected)[:10]
    assert np.flatnonzero(scores(f, wanted=10)).tolist() == sorted(best_ten)


@pytest.mark.parametrize(
    ("centre", "p"),
    [(1 / 3, 1), (3**-0.5, 2), (1 / 9, 0.5), (0.99, 20), (1.0, 20), (1.5, 1), (1e-9, 1), (0, 1)],
)
def test_the_exponent_follows_eq_8_and_stays_usable(centre, p):
    front = np.vstack([np.eye(3), np.full(3, centre), [0.9, 0.1, 0]])
    assert front_exponent(front, np.arange(3)) == pytest.approx(p)


@pytest.mark.parametrize(
    ("points", "expected"),
    [
        pytest.param([[5, 5], [6, 7], [9, 9]], [0, 1 / 3, 1 / 8], id="one-point front"),
        pytest.param(
            [[10, 12, 7], [14, 10, 7], [14, 12, 8]], [0, 0, 1 / 3], id="fewer points than axes"
        ),
        pytest.param([[0, 2], [4, 0], [4, 1]], [INF, INF, 1 / 1.5], id="all points extreme"),
        pytest.param([[1, 1]] * 3 + [[2, 3]], [INF, 0, 0, 1 / 3], id="copies of the ideal point"),
        pytest.param(
            [[0, 1], [1, 0], [0.5, 0.5], [0.5, 0.5]], [INF, INF, 2, 1], id="a copy scores less"
        ),
    ],
)
def test_degenerate_fronts(points, expected):
    assert scores(points) == pytest.approx(expected)


def test_one_point_extreme_for_every_axis_leaves_the_nearest_distance_alone():
    # Scaled by the maximum, p = ln 3 / ln 1.5, and the others lie 2^(1/p) from the ideal point.
    got = scores([[0.1, 0.1, 0.1], [0, 1, 1], [1, 0, 1], [1, 1, 0]])
    p = math.log(3) / math.log(1.5)
    assert got[:2] == pytest.approx([INF, ((0.1**p + 2 * 0.9**p) / 2) ** (1 / p)])


def test_an_objective_that_is_constant_on_the_front_changes_no_choice():
    line = [[t, 1 - t, 7] for t in (0, 0.02, 0.5, 0.52, 0.98, 1)]
    kept = survivors(line, 4)
    assert {0, 5} < set(kept)
    assert len({2, 3} & set(kept)) >= 1


def test_a_dominated_front_is_cut_by_proximity():
    assert survivors([[0.1, 3], [1.1, 0.2], [0, 1], [2, 0.1], [1, 0]], 3) == [2, 4, 1]


def test_fewer_places_than_objectives_go_to_extremes():
    assert survivors([[0.4] * 3, *np.eye(3)], 2) == [1, 2]


def test_only_the_published_form_rounds_small_objectives_away():
    tiny = np.array([[3, 3], [2, 2], [0, 1], [1, 0]]) * 1e-9
    assert survivors(tiny, 2) == [2, 3]
    assert survivors(tiny, 2, AGEMOEA.as_published) == [0, 1]


def test_a_far_off_design_that_is_best_by_a_hair_gives_way():
    line = [[t, 1 - t] for t in (0, 0.25, 0.5, 0.75, 1)]
    assert sorted(survivors([*line, [-1e-12, 500]], 5)) == [0, 1, 2, 3, 4]


def test_a_penalty_on_the_front_does_not_round_its_objective_away():
    assert set(survivors([[1, 5], [1, 3], [1, 1], [0, 1e50]], 2)) == {2, 3}


def test_published_settings_reach_table_3_on_maf1():
    benchmark = suites.get("maf1", n_obj=3)
    algorithm = AGEMOEA.as_published(benchmark.problem, seed=1)
    assert (algorithm.pop_size, algorithm.crossover_index) == (91, 30)
    assert igd(drive(algorithm, benchmark, 150 * 91), benchmark.reference_front()) < 1.1 * 0.043056
