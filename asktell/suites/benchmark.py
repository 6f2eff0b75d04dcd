"""A test problem that can be evaluated: in bulk for an algorithm, or by name as a simulator."""

from collections.abc import Callable, Mapping
from typing import Any

import attrs
import numpy as np
from numpy.typing import ArrayLike

from asktell import checks
from asktell.arrays import Floats
from asktell.errors import AskTellError, brief
from asktell.limits import MAX_OBJECTIVES, MAX_VARIABLES
from asktell.problem import AtMost, Minimize, Problem, Real

MAX_FRONT_POINTS = 100_000


@attrs.frozen(eq=False)
class Benchmark:
    """A problem together with its formulas. Made by `asktell.suites.get`."""

    name: str
    problem: Problem = attrs.field(repr=False)
    _outputs: Callable[[Floats], Floats] = attrs.field(repr=False)  # columns: problem.output_names
    _front: Callable[[int], Floats] = attrs.field(repr=False)

    def evaluate(self, x: ArrayLike) -> tuple[Floats, Floats]:
        """The objectives and the other constrained outputs of designs `x`, as `tell` takes them.

        `x` has a row per design and a column per variable; a flat `x` is one design. Without
        constraints the second array has no columns.
        """
        y = self._outputs(self._designs(x))
        n_obj = len(self.problem.objectives)
        return y[:, :n_obj], y[:, n_obj:]

    def __call__(self, params: Mapping[str, Any]) -> dict[str, float]:
        """The outputs of one design by name, which makes a benchmark a simulator."""
        names = self.problem.variable_names
        checks.known_keys(f"{self.name}: params", params, names)
        if missing := [name for name in names if name not in params]:
            raise AskTellError(f"{self.name}: params: give a value for {missing[0]!r}")
        x = [checks.number(f"{self.name}: {name}", params[name]) for name in names]
        y = self._outputs(self._designs(x))[0]
        return dict(zip(self.problem.output_names, y.tolist(), strict=True))

    def reference_front(self, n: int = 10_000) -> Floats:
        """The objectives of about `n` points spread over the Pareto front; always the same."""
        return self._front(checks.whole("n", n, 2, MAX_FRONT_POINTS))

    def _designs(self, x: ArrayLike) -> Floats:
        n_var = len(self.problem.variables)
        expected = f"{self.name}: x: expected rows of {n_var} numbers, one per variable"
        try:
            designs = np.atleast_2d(np.asarray(x, dtype=np.float64))
        except (TypeError, ValueError):
            raise AskTellError(f"{expected}, got {brief(x)}") from None
        if designs.shape[1:] != (n_var,):
            raise AskTellError(f"{expected}, got an array of shape {np.shape(x)}")
        return designs


def numbered(
    name: str,
    n_obj: int,
    bounds: list[tuple[float, float]],
    outputs: Callable[[Floats], Floats],
    front: Callable[[int], Floats],
    constraints: tuple[AtMost, ...] = (),
) -> Benchmark:
    """A synthetic benchmark: variables x1, x2, ... and minimised objectives f1, f2, ..."""
    problem = Problem(
        variables=[Real(f"x{i}", lower, upper) for i, (lower, upper) in enumerate(bounds, start=1)],
        objectives=[Minimize(f"f{m}") for m in range(1, n_obj + 1)],
        constraints=constraints,
    )
    return Benchmark(name, problem, outputs, front)


def objective_count(n_obj: int, least: int = 2) -> int:
    """The `n_obj` option of a scalable problem, checked."""
    return checks.whole("n_obj", n_obj, least, MAX_OBJECTIVES)


def variable_count(n_var: int | None, usual: int, least: int) -> int:
    """The `n_var` option of a scalable problem, checked; None means the usual number."""
    return checks.whole("n_var", usual if n_var is None else n_var, least, MAX_VARIABLES)


def form(n_obj: int, forms: tuple[int, ...]) -> int:
    """The `n_obj` option of a problem that comes in a few fixed forms, checked."""
    if checks.whole("n_obj", n_obj) not in forms:
        listed = " or ".join(map(str, forms))
        raise AskTellError(f"n_obj: there is no form with {n_obj} objectives; use {listed}")
    return int(n_obj)
