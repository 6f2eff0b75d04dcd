"""The designs that a problem allows: checking, sampling and listing them."""

import math
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from asktell.arrays import Bools, Floats
from asktell.errors import AskTellError, brief, suggest
from asktell.problem.cube import Cube
from asktell.problem.names import by_name
from asktell.problem.polytope import Polytope
from asktell.problem.rules import Linear
from asktell.problem.variables import Choice, Discrete, Integer, Params, Real, Variable

_MAX_LISTED_CELLS = 4_000_000  # designs times variables


class Space(Cube):
    """The unit cube of a problem's variables, less what its rules exclude."""

    def __init__(self, variables: Sequence[Variable], rules: Sequence[Linear] = ()) -> None:
        super().__init__(variables)
        self.names = tuple(variable.name for variable in variables)
        self._rules = tuple(rules)
        self._polytope = Polytope(self, rules) if rules else None

    def allows(self, x: Floats) -> Bools:
        """Whether each design has valid values and meets the rules."""
        allowed: Bools = np.asarray(self.valid_values(x).all(axis=1))
        return allowed & self._polytope.holds(x) if self._polytope else allowed

    def designs(self, u: Floats, rng: np.random.Generator) -> Floats:
        """The allowed designs, in the user's units, that are nearest to the points `u`."""
        x = self.decode(u)
        if self._polytope and (outside := ~self._polytope.holds(x)).any():
            x[outside] = self._polytope.pull_in(x[outside], rng) + 0.0
        return x

    def repair(self, u: Floats, rng: np.random.Generator) -> Floats:
        """The points of the allowed designs that are nearest to `u`."""
        return self.encode(self.designs(u, rng)) if self._polytope else self.snap(u)

    def sample(self, n: int, rng: np.random.Generator) -> Floats:
        """`n` allowed points: a Latin hypercube, with new draws where it breaks a rule."""
        strata = rng.permuted(np.tile(np.arange(n)[:, None], (1, self.dim)), axis=0)
        u = self.from_uniform((strata + rng.random((n, self.dim))) / max(n, 1))
        if self._polytope and (outside := ~self._polytope.holds(self.decode(u))).any():
            u[outside] = self._sample_inside(self._polytope, int(outside.sum()), rng)
        return u

    def _sample_inside(self, polytope: Polytope, n: int, rng: np.random.Generator) -> Floats:
        pool = self.decode(self.from_uniform(rng.random((2 * n + 32, self.dim))))
        inside = polytope.holds(pool)
        if inside.sum() >= n:
            return self.encode(pool[inside][:n])
        # Repairs end on the boundary. Blends of them spread along rules that are equalities,
        # and stirring leads into the inside of the others.
        pool[~inside] = polytope.pull_in(pool[~inside], rng)
        picks = pool[rng.integers(len(pool), size=(n, 3))]  # (n, 3, variables)
        corners = self.decode((rng.random((n, self.dim)) < rng.random((n, 1))).astype(float))
        picks[:, 2] = polytope.pull_in(corners, rng)
        blend = (rng.dirichlet([0.5] * 3, n)[:, :, None] * picks).sum(axis=1)
        named = [any(name in rule.coefficients for rule in self._rules) for name in self.names]
        x = self.designs(self.encode(np.where(named, blend, pool[:n])), rng)
        return self.encode(polytope.stir(x, rng))

    @cached_property
    def every_design(self) -> Floats | None:
        """All allowed designs, or None if there are too many to list."""
        if not self.levels.all():
            return None
        width = len(self.variables)
        if not self._polytope and math.prod(self.levels.tolist()) * width > _MAX_LISTED_CELLS:
            return None
        x = self.lower[None].copy()
        for column, levels in zip(self.free.tolist(), self.levels.tolist(), strict=True):
            if len(x) * levels * width > _MAX_LISTED_CELLS:
                return None
            values = self.decode(np.tile(np.linspace(0, 1, levels)[:, None], self.dim))[:, column]
            x = np.repeat(x, levels, axis=0)
            x[:, column] = np.resize(values, len(x))
            if self._polytope:
                x = x[self._polytope.can_hold(x, column + 1)]
        return x[self.allows(x)]

    def to_params(self, x: Floats) -> list[Params]:
        """Designs as dicts of plain Python values."""
        columns = [
            _values(variable, column)
            for variable, column in zip(self.variables, x.T.tolist(), strict=True)
        ]
        return [dict(zip(self.names, row, strict=True)) for row in zip(*columns, strict=True)]

    def to_array(self, designs: Iterable[Mapping[str, Any]]) -> Floats:
        """Clean designs as an array. A choice that the problem does not have becomes NaN."""
        designs = list(designs)
        x = np.empty((len(designs), len(self.variables)))
        for column, variable in enumerate(self.variables):
            values = [params[variable.name] for params in designs]
            if isinstance(variable, Choice):
                index = {choice: i for i, choice in enumerate(variable.choices)}
                values = [index.get(value, np.nan) for value in values]
            x[:, column] = values
        return x

    def clean(self, params: Mapping[str, Any]) -> Params:
        """A user's design with plain values in the problem's order. It may be out of bounds."""
        params = by_name("params", params, self.names)
        for name in params:
            if name not in self.names:
                raise AskTellError(f"unknown variable {brief(name)}{suggest(name, self.names)}")
        if missing := [name for name in self.names if name not in params]:
            raise AskTellError(f"the design has no value for {', '.join(missing)}; add it")
        return {v.name: v.clean(params[v.name]) for v in self.variables}

    def objection(self, params: Mapping[str, Any]) -> str | None:
        """Why a clean design is not allowed, or None if it is."""
        x = self.to_array([params])
        for variable, valid in zip(self.variables, self.valid_values(x)[0], strict=True):
            if not valid:
                return f"{variable.name} = {brief(params[variable.name])} is not {_range(variable)}"
        if self._polytope and (broken := self._polytope.broken(x)[0]).any():
            return f"it breaks the rule {self._rules[int(broken.argmax())]}"
        return None


def _values(variable: Variable, column: list[float]) -> list[Any]:
    if isinstance(variable, Choice):
        return [variable.choices[int(index)] for index in column]
    if isinstance(variable, Integer | Discrete) and isinstance(variable.lower, int):
        return [int(value) if value.is_integer() else value for value in column]
    return column


def _range(variable: Variable) -> str:
    if isinstance(variable, Choice):
        return f"one of {brief(list(variable.choices))}"
    if isinstance(variable, Discrete):
        return f"one of {brief(list(variable.values))}"
    steps = f" in steps of {variable.step}" if isinstance(variable, Real) and variable.step else ""
    return f"within {variable.lower} to {variable.upper}{steps}"
