"""The slips that people make in an algorithm of their own, and in driving one."""

import itertools

import numpy as np
import pytest

import asktell as at
from asktell.algorithms import registry
from tests.contract.cases import bowls, box, drive, finish

_NUMBERS = itertools.count()


class Shrink(at.Algorithm):
    def __init__(self, problem, *, budget=None, seed=None):
        super().__init__(problem, budget=budget, seed=seed)
        self.best, self.sigma, self.weights = self.no_results(), 0.3, np.ones(2)

    def propose(self, n):
        self.sigma *= 0.9
        self._cache = self.sigma**2
        return self.rng.normal(0.5, self.sigma, (n, self.space.dim))

    def absorb(self, results):
        self.best = (self.best + results).front()

    def held(self):
        return self.best

    def state(self):
        return {"best": self.best, "sigma": self.sigma}


class LeastSum(at.Generational):
    def survive(self, merged):
        return merged[np.argsort(merged.f.sum(axis=1))[: self.pop_size]]

    def mate(self, n):
        return self.rng.integers(len(self.population), size=n).tolist()


def study_of(base, **hooks):
    name = f"own-{next(_NUMBERS)}"
    at.register(name)(type("Own", (base,), hooks))
    study = at.Study(None, box(2), budget=16, seed=1, algorithm=name)
    finish(study, bowls)
    return study


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("base", [Shrink, LeastSum, *map(registry.lookup, registry.BUILT_IN)])
def test_constants_and_private_caches_need_no_place_in_the_state(base):
    assert study_of(base).status().done == 16


def test_a_changing_attribute_that_the_state_leaves_out_is_named():
    with pytest.warns(at.AskTellWarning, match="Own.state leaves out sigma, whose"):
        study_of(Shrink, state=lambda self: {"best": self.best})


@pytest.mark.parametrize(
    ("base", "hook", "function", "message"),
    [
        (Shrink, "state", lambda self: None, "state: expected a dict"),
        (Shrink, "propose", lambda self, n: [{"x1": 0}], r"propose: expected shape \(4, 2\)"),
        (Shrink, "propose", lambda self, n: None, "got None"),
        (Shrink, "__init__", lambda self, problem: None, "take the keywords budget and seed"),
        (Shrink, "__init__", lambda self, problem, **_: None, r"call super\(\)"),
        (Shrink, "__init__", lambda self, p, **_: Shrink.__init__(self, p), "seed=seed"),
        (Shrink, "__init__", lambda self, p, rate, **_: None, "'rate'; give it in options"),
        (at.Algorithm, "propose", Shrink.propose, "Own: define absorb, held, state"),
        (LeastSum, "survive", lambda self, merged: np.arange(4), "survive: expected Results"),
        (LeastSum, "mate", lambda self, n: self.population[:n], "row numbers .* got Results"),
        (LeastSum, "mate", lambda self, n: self.population.u[:n], "mate: expected 4 row numbers"),
        (LeastSum, "mate", lambda self, n: np.zeros(n // 2, dtype=int), r"got shape \(2,\)"),
        (LeastSum, "mate", lambda self, n: np.full(n, 99), "mate: .* below"),
    ],
)
def test_a_hook_that_breaks_its_contract_is_named(base, hook, function, message):
    with pytest.raises(at.AskTellError, match=message):
        study_of(base, **{hook: function})


def test_held_must_give_results():
    algorithm = type("Own", (Shrink,), {"held": lambda self: self.best.u})(box(2))
    with pytest.raises(at.AskTellError, match=r"Own\.held: expected Results"):
        algorithm.front()


def test_a_class_in_place_of_a_name_is_told_what_to_write():
    with pytest.raises(at.AskTellError, match=r'write @asktell.register\("name"\)'):
        at.register(Shrink)
    for given in (at.NSGA3, at.NSGA3(box(2))):
        with pytest.raises(at.AskTellError, match="give its name, 'nsga3'"):
            at.Study(None, box(2), algorithm=given)


def test_a_checkpoint_never_replaces_a_study(tmp_path):
    with at.Study(tmp_path / "s.db", box(2), algorithm="age-moea") as study:
        study.add({"x1": 0, "x2": 0}, {"a": 1, "b": 2})
    algorithm = at.AGEMOEA(box(2), seed=1)
    drive(algorithm, bowls, 4)
    with pytest.raises(at.AskTellError, match="is a study"):
        algorithm.save(tmp_path / "s.db")
    assert at.Study(tmp_path / "s.db").trial(1).results == {"a": 1, "b": 2}
