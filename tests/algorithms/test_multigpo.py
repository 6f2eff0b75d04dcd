import numpy as np
import pytest

from asktell import suites
from asktell.algorithms.multigpo import MultiGPO, converged_extremes, share_picks, wins
from asktell.analysis.indicators import igd
from asktell.errors import AskTellError
from asktell.operators.max_min import DISTANCES
from tests.algorithms.by_hand import evolve, plain_problem, survivors


@pytest.mark.parametrize("normalize", [True, False])
def test_the_extremes_and_the_point_furthest_from_them_survive(normalize):
    f = [[10, 0], [0, 10], [9, 1], [3, 7], [5.5, 4.5], [6, 6]]  # the last is dominated
    algorithm = MultiGPO(plain_problem(2), pop_size=3, normalize=normalize)
    assert survivors(algorithm, f) == [0, 1, 4]


@pytest.mark.parametrize(("angle", "kept"), [(0, [0, 1, 2]), (20, [0, 1, 3])])
def test_widened_dominance_prefers_the_better_converged_of_two_isolated_points(angle, kept):
    # (5, 5) is the most isolated, but at 20 degrees its two neighbours dominate it.
    f = [[10, 0], [0, 10], [5, 5], [3, 5.1], [5.1, 2.9]]
    for seed in range(4):
        assert survivors(MultiGPO(plain_problem(2), pop_size=3, angle=angle, seed=seed), f) == kept


def test_an_extreme_that_lags_far_behind_gets_no_free_place():
    points = np.array([[1.6, 0], [0, 1.4], [0.5, 0.5], [0.4, 0.6], [0.7, 0.3]])
    assert converged_extremes(points).tolist() == [1]


def test_a_point_that_is_extreme_for_two_axes_counts_once():
    assert converged_extremes(np.array([[0.1, 0.1], [1, 2], [2, 1]])).tolist() == [0]


def test_picks_are_shared_evenly_and_each_case_makes_its_own_in_a_row():
    rng = np.random.default_rng(0)
    rounds = [share_picks(11, 3, rng) for _ in range(30)]
    for cases in rounds:
        assert sorted(np.bincount(cases)) == [3, 4, 4]
        assert np.count_nonzero(np.diff(cases)) == 2
    assert {cases[0] for cases in rounds} == {np.bincount(c).argmin() for c in rounds} == {0, 1, 2}


def test_a_tournament_is_won_only_by_being_both_nearer_and_lonelier():
    crowd = [[1, 0.01 * i] for i in range(8)]
    points = np.array([[0, 0.5], [2, 2], [0.2, 0.001], *crowd])  # 11, so one neighbour counts
    assert wins(points, np.array([0, 1, 2, 3]), np.array([3, 3, 1, 0])).tolist() == [1, 0, 0, 0]


@pytest.mark.parametrize(("n_obj", "first", "second"), [(5, 5, 15), (10, 10, 30), (20, 20, 50)])
def test_the_papers_two_angles(n_obj, first, second):
    assert MultiGPO.as_published(plain_problem(n_obj)).angle == first
    assert MultiGPO.as_published(plain_problem(n_obj), angle="multigpo2").angle == second


@pytest.mark.parametrize("option", [{"angle": "multigpo3"}, {"distance": "cosin"}])
def test_a_misspelt_setting_is_named(option):
    with pytest.raises(AskTellError, match=f"{next(iter(option))}: unknown value .*did you mean"):
        MultiGPO(plain_problem(2), **option)


@pytest.mark.parametrize("distance", DISTANCES)
def test_every_distance_spreads_over_an_inverted_front(distance):
    benchmark = suites.get("maf1", n_var=5)
    f = evolve(MultiGPO(benchmark.problem, pop_size=45, distance=distance, seed=1), benchmark, 50)
    best = benchmark.reference_front(1000)
    assert igd(f, best) < 1.3 * igd(benchmark.reference_front(45), best)
