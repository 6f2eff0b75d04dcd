import numpy as np
import pytest
from numpy.testing import assert_allclose

from asktell import suites
from asktell.algorithms.nsga3 import NSGA3, NSGA3Star
from asktell.errors import AskTellError
from tests.algorithms.by_hand import evolve, plain_problem, survivors

# Lines at (1, 0), (1, 1) and (0, 1). The first two points set both intercepts to 10.
FRONT = [[10, 0], [0, 10], [9, 1], [4, 6], [5.5, 4.5], [1, 8]]


@pytest.mark.parametrize("normalize", [True, False])
def test_each_line_keeps_its_nearest_point(normalize):
    assert survivors(NSGA3(plain_problem(2), pop_size=3, normalize=normalize), FRONT) == [0, 1, 4]


def test_lines_are_laid_in_the_scaled_space():
    f = np.array(FRONT) * [1e9, 1e-9] + [-3e9, 1e-6]
    assert survivors(NSGA3(plain_problem(2), pop_size=3), f) == [0, 1, 4]


def test_whole_fronts_go_first_and_count_towards_their_lines():
    # The first front fills both axes, so the place that is left goes to the diagonal.
    f = [[4, 0], [0, 4], [9, 1], [1, 9], [5, 6], [20, 20]]
    assert survivors(NSGA3(plain_problem(2), pop_size=3), f) == [0, 1, 4]


def test_feasible_designs_and_then_the_nearest_misses_survive():
    algorithm = NSGA3(plain_problem(2, limit=0), pop_size=3)
    assert survivors(algorithm, FRONT, [5, 3, 0, 4, 1, 2]) == [2, 4, 5]


def test_a_users_directions_replace_the_lattice():
    algorithm = NSGA3(plain_problem(2), pop_size=2, directions=[[9, 1], [2, 3]])
    assert survivors(algorithm, FRONT[:4]) == [2, 3]


def test_the_star_form_drops_a_point_that_barely_escapes_dominance():
    # The last point gains 0.1 over each of its neighbours at a cost of 8.9, so both cases drop it.
    f = [[0, 20], [20, 0], [1, 10], [10, 1], [9.9, 9.9]]
    lines = [[1, 0], [0, 1], [1, 1], [1, 10]]
    assert survivors(NSGA3(plain_problem(2), pop_size=4, directions=lines), f) == [0, 1, 2, 4]
    star = NSGA3Star(plain_problem(2), pop_size=4, directions=lines, angle=10)
    assert survivors(star, f) == [0, 1, 2, 3]


def test_the_published_settings():
    plain, star = (kind.as_published(plain_problem(15), budget=60) for kind in (NSGA3, NSGA3Star))
    assert (plain.pop_size, plain.crossover_index, plain.normalize) == (136, 30, False)
    assert (star.pop_size, star.crossover_index, star.mutation_index) == (240, 20, 20)
    assert star.angle == 30


def test_a_short_run_takes_wider_steps():
    indices = [NSGA3(plain_problem(2), budget=b).mutation_index for b in (60, 2000, 10**5, None)]
    assert indices == [5, 8, 20, 20]


def test_directions_of_the_wrong_length_are_refused():
    with pytest.raises(AskTellError, match="directions: expected rows of 2"):
        NSGA3(plain_problem(2), directions=[[1, 1, 1]])


@pytest.mark.parametrize("kind", [NSGA3, NSGA3Star])
def test_the_population_settles_where_its_lines_meet_the_sphere(kind):
    benchmark, lines = suites.get("dtlz2", n_var=5), np.vstack([np.eye(3), [1, 2, 2]])
    f = evolve(kind(benchmark.problem, directions=lines, pop_size=20, seed=1), benchmark, 100)
    for target in lines / np.linalg.norm(lines, axis=1, keepdims=True):
        assert_allclose(f[np.linalg.norm(f - target, axis=1).argmin()], target, atol=0.05)


def test_of_points_that_hug_an_axis_the_better_converged_survives():
    f = [[1e-17, 3], [2e-17, 1], [1, 0], [0.5, 0.5]]
    assert survivors(NSGA3.as_published(plain_problem(2), pop_size=3), f) == [1, 2, 3]
