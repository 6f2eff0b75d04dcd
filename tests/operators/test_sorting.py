import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from asktell.operators.selection import clear_of_failures, tournament
from asktell.operators.sorting import (
    constrained_ranks,
    non_dominated,
    pareto_ranks,
    total_violation,
)

SHAPES = st.tuples(st.integers(0, 12), st.integers(1, 6))


@given(arrays(float, SHAPES, elements=st.sampled_from([-1e150, -1.0, 0.0, 1.0]), fill=st.nothing()))
def test_ranks_are_those_of_peeling_fronts_by_the_definition(f):
    left, expected, rank = set(range(len(f))), np.zeros(len(f)), 0
    while left:
        front = {
            i for i in left if not any((f[j] <= f[i]).all() and (f[j] < f[i]).any() for j in left)
        }
        expected[list(front)] = rank
        left, rank = left - front, rank + 1
    assert pareto_ranks(f).tolist() == expected.tolist()
    assert non_dominated(f).tolist() == (expected == 0).tolist()


def test_any_feasible_design_ranks_before_any_infeasible_one():
    f = np.array([[9.0, 9], [0, 0], [5, 5], [1, 1]])
    assert constrained_ranks(f, np.array([0, 2.0, 0, 1.0])).tolist() == [1, 3, 0, 2]


def test_violation_does_not_depend_on_the_units_of_a_constraint():
    g = np.array([[1.0, -1], [0.1, 4], [-3, 0], [2, 1]])
    assert total_violation(g * [1e9, 1e-9]) == pytest.approx(total_violation(g))
    assert (total_violation(g) == 0).tolist() == [False, False, True, False]


def test_a_tournament_is_won_by_the_first_key_and_then_the_second():
    winners = tournament(90_000, np.random.default_rng(0), np.array([1, 0, 0]), np.array([0, 2, 1]))
    assert np.bincount(winners) / 90_000 == pytest.approx([1 / 9, 3 / 9, 5 / 9], abs=0.01)


def test_candidates_beside_a_failure_go_to_the_back():
    candidates = np.array([[0.9], [0.2], [0.6], [0.1]])
    assert clear_of_failures(candidates, 3, np.ones((1, 1)), np.zeros((1, 1))).tolist() == [1, 3, 2]
