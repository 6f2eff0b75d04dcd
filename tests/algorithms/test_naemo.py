import numpy as np
import pytest
from numpy.testing import assert_allclose

from asktell import suites
from asktell.algorithms.naemo import NAEMO, differential, nearest_in_use, three_of
from asktell.analysis.indicators import igd
from asktell.errors import AskTellError
from asktell.operators.directions import lattice
from tests.algorithms.by_hand import evolve, plain_problem, survivors

THREE = [[4, 0.1], [3, 3], [0.1, 4]]  # one on each of the lines (1, 0), (1, 1) and (0, 1)


def started(**options):
    """An archive of THREE with one place to spare."""
    lines = [[1, 0], [1, 1], [0, 1]]
    algorithm = NAEMO.as_published(
        plain_problem(2), pop_size=4, directions=lines, seed=1, **options
    )
    survivors(algorithm, [*THREE, [9, 9]])
    return algorithm


def test_a_child_enters_at_once_and_removes_what_it_dominates_but_for_a_lines_last():
    algorithm = started()
    algorithm.tell(algorithm.ask(1).ids, [[0.1, 0.1]])
    assert sorted(algorithm.held().f.tolist()) == [[0.1, 0.1], [0.1, 4], [4, 0.1]]
    assert algorithm.front().objectives.tolist() == [[0.1, 0.1]]


def test_a_child_that_its_parent_dominates_is_refused():
    algorithm = started()
    algorithm.tell(algorithm.ask(1).ids, [[5, 5]])  # of (4, 0.1), and better than (9, 9)
    assert sorted(algorithm.held().ids) == [0, 1, 2, 3]


@pytest.mark.parametrize(("theta", "kept"), [(5, [3, 3]), (0, [3.1, 2])])
def test_theta_weighs_straying_from_the_line_against_convergence(theta, kept):
    algorithm = started(theta=theta)
    algorithm.add([[0.1, 0.9], [0.2, 0.8]], [[3.1, 2], [4.5, 0.09]])
    assert sorted(algorithm.held().f.tolist()) == [[0.1, 4], kept, [4, 0.1]]


def test_lines_take_turns_at_giving_the_parent():
    algorithm = started()
    parents = []
    for _ in range(6):
        parents.append(algorithm.population.ids[algorithm.mate(4)[0]])
        algorithm.ask(1)
    assert parents[0::3] == [0, 0]
    assert set(parents[1::3]) <= {1, 3}
    assert parents[2::3] == [2, 2]


def test_the_means_become_those_of_the_accepted_children():
    algorithm = started()
    algorithm.tell(algorithm.ask(3).ids, [[50, 50]] * 3)
    assert_allclose(algorithm.state()["_means"], [30, 0.5, 0.2])  # nothing was accepted
    algorithm.tell(algorithm.ask(3).ids, [[3.9, 0.1], [50, 50], [0.1, 3.9]])
    accepted = algorithm.held()[algorithm.held().ids > 3]
    assert len(accepted) == 2
    assert_allclose(algorithm.state()["_means"], accepted.notes[:, 1:].mean(axis=0))


def test_only_feasible_designs_hold_a_line():
    algorithm = NAEMO(plain_problem(2, limit=0), pop_size=3, normalize=False)
    f = [*THREE, [5, 0.05], [6, 0.01], [7, 0.001]]
    assert survivors(algorithm, f, [0, 2, 1, 0, 0, 3]) == [0, 3, 4]


def test_neighbours_are_the_nearest_fifth_of_the_lines_that_are_in_use():
    lines, in_use = lattice(2, 19), np.isin(np.arange(20), [0, 2, 3, 9, 15, 19])
    near = nearest_in_use(lines, in_use)
    assert sorted(near[0]) == [2, 3, 9, 15]
    assert sorted(near[12]) == [3, 9, 15, 19]
    assert nearest_in_use(lines, np.arange(20) == 7).tolist() == [[7]] * 20


def test_three_mates_differ_and_every_order_occurs():
    drawn = set(map(tuple, three_of(4, 1000, np.random.default_rng(0)).T))
    assert len(drawn) == 24
    assert all(len(set(three)) == 3 for three in drawn)


def test_differential_mutation():
    parent, rng = np.zeros((50, 3)), np.random.default_rng(0)
    mates = [np.add(parent, [0.2, 0.9, 0.5]), parent + 0.8, parent + 0.4]
    is_choice = np.array([False, False, True])
    assert_allclose(differential(parent, mates, 0.5, 1.0, is_choice, rng), [[0.4, 1, 0.5]] * 50)
    assert (
        np.count_nonzero(differential(parent, mates, 0.5, 0.0, is_choice, rng), axis=1) == 1
    ).all()


@pytest.mark.parametrize("batch_size", [1, 7, 40])
def test_no_line_ever_loses_its_last_member(batch_size):
    benchmark, lines = suites.get("dtlz1"), lattice(3, 5)
    algorithm = NAEMO.as_published(benchmark.problem, pop_size=24, directions=lines, seed=2)
    unit, held = lines / np.linalg.norm(lines, axis=1, keepdims=True), set()
    for _ in range(400 // batch_size):
        batch = algorithm.ask(batch_size)
        algorithm.tell(batch.ids, *benchmark.evaluate(batch.x))
        before, held = held, set((algorithm.held().f @ unit.T).argmax(axis=1))
        assert before <= held
        assert len(algorithm.held()) <= 24
    assert len(held) > 15


def test_the_published_form_reproduces_table_4():
    benchmark, lines = suites.get("dtlz2"), lattice(3, 12)
    algorithm = NAEMO.as_published(benchmark.problem, seed=1)
    f = evolve(algorithm, benchmark, 251)
    assert (algorithm.pop_size, algorithm.batch_size) == (100, 91)
    assert igd(f, lines / np.linalg.norm(lines, axis=1, keepdims=True)) < 1.5 * 3.542e-4


def test_a_users_direction_is_followed_in_scaled_objectives():
    benchmark, units = suites.get("dtlz2", n_obj=2, n_var=4), np.array([1e6, 1e-3])
    algorithm = NAEMO(benchmark.problem, directions=[[1, 0], [0, 1], [3, 4]], pop_size=12, seed=1)
    for _ in range(120):
        batch = algorithm.ask()
        algorithm.tell(batch.ids, (benchmark.evaluate(batch.x)[0] - 5) * units)
    f = algorithm.front().objectives / units + 5
    assert np.linalg.norm(f - [0.6, 0.8], axis=1).min() < 0.02


def test_the_archive_must_have_room_for_every_direction():
    assert NAEMO(plain_problem(3), directions=lattice(3, 5), budget=60).pop_size == 21
    with pytest.raises(AskTellError, match="pop_size: 10 .* use at least 21"):
        NAEMO(plain_problem(3), directions=lattice(3, 5), pop_size=10)
