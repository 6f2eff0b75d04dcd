import pickle
from importlib.util import find_spec

import numpy as np
import pytest

import asktell as at
from asktell.interop.pymoo import from_pymoo
from tests.support import need

need(find_spec("pymoo"), "pymoo")

from pymoo.core import variable  # noqa: E402
from pymoo.core.problem import ElementwiseProblem  # noqa: E402
from pymoo.problems import get_problem  # noqa: E402
from pymoo.problems.single.traveling_salesman import TravelingSalesman  # noqa: E402


class Mixed(ElementwiseProblem):
    def __init__(self):
        variables = {
            "on": variable.Binary(),
            "shape": variable.Choice(options=["tube", "bar"]),
            "k": variable.Integer(bounds=(1, 4)),
            "t": variable.Real(bounds=(0, 1)),
        }
        super().__init__(vars=variables, n_obj=2)

    def _evaluate(self, x, out):
        out["F"] = [x["t"] + x["on"], [10, 20, 30, 40][x["k"] - 1] + len(x["shape"])]


class Lookup(ElementwiseProblem):
    def _evaluate(self, x, out):
        out["F"] = np.array([5.0, 7.0, 9.0])[x].sum()


@pytest.mark.parametrize("name", ["zdt1", "welded_beam", "sphere", "g5"])
def test_values_and_feasibility_are_pymoos_own(name):
    theirs = get_problem(name)
    ours = from_pymoo(theirs)
    x = np.random.default_rng(0).uniform(theirs.xl, theirs.xu, (8, theirs.n_var))
    out = theirs.evaluate(x, return_as_dictionary=True)
    objectives, constraints = ours.evaluate(x)
    np.testing.assert_array_equal(objectives, out["F"])
    np.testing.assert_array_equal(
        constraints, np.hstack([np.empty((8, 0)), *(out[key] for key in "GH" if key in out)])
    )
    assert [(v.lower, v.upper) for v in ours.problem.variables] == list(
        zip(*theirs.bounds(), strict=True)
    )


def test_an_equality_is_met_within_the_tolerance():
    problem = from_pymoo(get_problem("g3"), tolerance=0.01).problem
    assert problem.constraints[-2:] == (at.AtLeast("h1", -0.01), at.AtMost("h1", 0.01))


def test_mixed_variables_run_as_a_simulator_and_survive_pickling():
    benchmark = from_pymoo(Mixed())
    assert benchmark({"on": True, "shape": "bar", "k": 2, "t": 0.25}) == {"f1": 1.25, "f2": 23}
    study = at.Study(None, benchmark.problem, budget=8, seed=1, algorithm="age-moea")
    study.run(benchmark)
    assert study.status().done == 8
    design = {"x1": 1.0, "x2": 1.0}
    bnh = from_pymoo(get_problem("bnh"))
    assert pickle.loads(pickle.dumps(bnh))(design) == bnh(design)


def test_integer_and_boolean_arrays_reach_pymoo_in_their_own_type():
    assert from_pymoo(Lookup(n_var=2, xl=0, xu=2, vtype=int))({"x1": 2, "x2": 1}) == {"f1": 16}
    assert from_pymoo(Lookup(n_var=3, vtype=bool))({"x1": 1, "x2": 0, "x3": 1}) == {"f1": 14}


def test_a_permutation_is_the_order_of_the_keys():
    square = TravelingSalesman(np.array([[0, 0], [1, 1], [0, 1], [1, 0]]))
    tour = from_pymoo(square, permutation=True)
    assert tour({"x1": 0.1, "x2": 0.6, "x3": 0.3, "x4": 0.9}) == {"f1": 4}


def test_the_reference_front_is_pymoos():
    f1, f2 = from_pymoo(get_problem("zdt1")).reference_front(20).T
    assert len(f1) == 20
    np.testing.assert_allclose(f2, 1 - np.sqrt(f1))


def test_what_cannot_be_translated_is_named():
    with pytest.raises(at.AskTellError, match="expected a pymoo Problem"):
        from_pymoo("zdt1")
    with pytest.raises(at.AskTellError, match="no bounds"):
        from_pymoo(Lookup(n_var=2))
    with pytest.raises(at.AskTellError, match="no Pareto front"):
        from_pymoo(Mixed()).reference_front()
