import pickle

import attrs
import numpy as np
import pytest

import asktell as at
from tests.contract.cases import MIXED

X, MASS = at.Real("x", 0, 1), at.Minimize("mass")


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: at.Real("t", 3, 1), r"variables.t: min \(3.0\) is above max \(1.0\)"),
        (lambda: at.Integer("n", 8, 2), r"variables.n: min \(8\) is above max \(2\)"),
        (lambda: at.Integer("n", 0.5, 2), "n.min: expected a whole number, got 0.5"),
        (lambda: at.Real("t", 0, np.inf), "t.max: expected a finite number"),
        (lambda: at.Real("t", "0", 1), "t.min: expected a number, got '0'"),
        (lambda: at.Real("t", False, 1), "t.min: expected a number, got False"),
        (lambda: at.Real("t", 0, 10**5000), "t.max: expected a finite number"),
        (lambda: at.Real("t", 0, 1, log=True), "log needs a min above 0"),
        (lambda: at.Real("t", 1, 2, log=True, step=0.1), "step or log, not both"),
        (lambda: at.Real("t", 0, 1, step=0), "must be above 0"),
        (lambda: at.Real("t", 0, 1, step=2), "wider than the range"),
        (lambda: at.Real("t", 0, 1, step=1e-300), "too fine"),
        (lambda: at.Real("ID", 0, 1), "choose another name"),
        (lambda: at.Real(" t", 0, 1), "space"),
        (lambda: at.Real("a\nb", 0, 1), "control character"),
        (lambda: at.Discrete("g", []), "at least one"),
        (lambda: at.Discrete("g", [1, 1.0]), "listed twice"),
        (lambda: at.Discrete("g", ["thin"]), "expected a number, got 'thin'"),
        (lambda: at.Choice("c", "ab"), "expected a list"),
        (lambda: at.Choice("c", [1, "1"]), "listed twice"),
        (lambda: at.Choice("c", [None]), "expected text"),
        (lambda: at.AtMost("s", float("nan")), "s.max: expected a finite number"),
        (lambda: at.Linear({"x": 1}), "no limit"),
        (lambda: at.Linear({"x": 1}, at_least=2, at_most=1), "min is above max"),
        (lambda: at.Problem([], [MASS]), "variables: there are none"),
        (lambda: at.Problem([X], []), "objectives: there are none"),
        (lambda: at.Problem(X, [MASS]), "expected a list"),
        (lambda: at.Problem([X], ["mass"]), "expected Minimize or Maximize, got 'mass'"),
        (lambda: at.Problem([X, X], [MASS]), "variables.x: it is given 2 times"),
        (lambda: at.Problem([X], [at.Minimize("x")]), "an output has the same name"),
        (
            lambda: at.Problem([X], [MASS], [at.AtMost("s", 1), at.AtLeast("s", 2)]),
            r"constraints.s: min \(2.0\) is above max \(1.0\)",
        ),
        (
            lambda: at.Problem([X], [MASS], rules=[at.Linear({"X": 1}, at_most=1)]),
            "unknown variable 'X'; did you mean 'x'",
        ),
        (
            lambda: attrs.evolve(MIXED, rules=[at.Linear({"steel": 1}, at_most=1)]),
            "steel is a choice",
        ),
    ],
)
def test_a_mistake_is_named_when_the_problem_is_made(build, message):
    with pytest.raises(at.AskTellError, match=message):
        build()


def test_outputs_are_turned_into_minimised_objectives_and_excess():
    problem = at.Problem(
        [X],
        [MASS, at.Maximize("energy")],
        [at.AtMost("gap", 5), at.AtLeast("energy", 400), at.AtLeast("gap", 1)],
    )
    assert problem.output_names == ("mass", "energy", "gap")
    y = np.array([[2.0, 350.0, 7.0]])
    assert problem.minimized(y).tolist() == [[2, -350]]
    assert problem.excess(y).tolist() == [[1 - 7, 7 - 5, 400 - 350]]


def test_a_problem_is_a_value():
    for copy in (at.Problem.from_dict(MIXED.to_dict()), pickle.loads(pickle.dumps(MIXED))):
        assert copy == MIXED
        assert hash(copy) == hash(MIXED)
    with pytest.raises(attrs.exceptions.FrozenInstanceError):
        MIXED.variables = ()


def test_numpy_values_and_sets_become_plain_and_ordered():
    assert at.Discrete("g", np.array([3, 1, 2])).values == (1, 2, 3)
    assert at.Choice("c", {"b", "c", "a"}).choices == ("a", "b", "c")
    assert type(at.Integer("n", np.int32(1), 4.0).upper) is int


def test_differences_name_each_change():
    old = at.Problem([X, at.Real("y", 0, 1)], [MASS], [at.AtMost("s", 1)])
    new = at.Problem(
        [at.Real("y", 0, 2), X], [at.Maximize("mass")], rules=[at.Linear({"x": 2}, at_most=1)]
    )
    assert old.differences(new) == [
        "variables.y.max changes from 1.0 to 2.0",
        "variables are in another order",
        "objectives.mass.goal changes from 'minimize' to 'maximize'",
        "constraints.s is removed",
        "rules change from none to 2 x <= 1",
    ]
