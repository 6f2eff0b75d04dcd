import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from asktell.operators.variation import crossover, mutate
from tests.contract.cases import MIXED, box

LINE = box(1).space
SEEDS, INDICES = st.integers(0, 2**32), st.floats(0, 100)


def test_the_spread_of_children_follows_deb_and_agrawal():
    a, b = np.full((40_000, 1), 0.49), np.full((40_000, 1), 0.51)
    first, second = crossover(a, b, LINE, np.random.default_rng(0), index=2)
    crossed = first != a
    beta = np.abs(first - second)[crossed] / 0.02
    assert crossed.mean() == pytest.approx(0.5, abs=0.01)
    assert (first[crossed] > 0.5).mean() == pytest.approx(0.5, abs=0.01)
    assert np.mean(beta < 0.5) == pytest.approx(0.5**3 / 2, abs=0.01)
    assert np.mean(beta > 2) == pytest.approx(2**-3 / 2, abs=0.01)
    assert np.median(first + second) == pytest.approx(1)


def test_the_size_of_a_mutation_follows_deb_and_goyal():
    steps = mutate(np.full((40_000, 1), 0.5), LINE, np.random.default_rng(0), index=20) - 0.5
    assert np.mean(steps > 0.05) == pytest.approx(0.95**21 / 2, abs=0.01)
    assert np.mean(steps < -0.05) == pytest.approx(0.95**21 / 2, abs=0.01)


@given(SEEDS, INDICES)
def test_children_stay_in_the_cube_and_inherit_choices_whole(seed, index):
    space, rng = MIXED.space, np.random.default_rng(seed)
    a, b = space.sample(8, rng), space.sample(8, rng)
    children = np.array(crossover(a, b, space, rng, index))
    assert 0 <= children.min() <= children.max() <= 1
    assert np.array_equal(np.sort(children[..., -1], axis=0), np.sort([a[:, -1], b[:, -1]], axis=0))


@given(SEEDS, INDICES)
def test_a_mutated_variable_with_levels_lands_on_another_level(seed, index):
    space, rng = MIXED.space, np.random.default_rng(seed)
    parents = space.sample(8, rng)
    before = parents.copy()
    children = mutate(parents, space, rng, index, rate=1)
    assert np.array_equal(parents, before)
    assert np.array_equal(space.snap(children), children)
    assert (np.abs(children - parents)[:, space.levels > 0] > 0.09).all()
