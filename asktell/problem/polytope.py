"""The part of the space that the Linear rules leave, and ways to get into it."""

from collections.abc import Sequence

import numpy as np

from asktell.arrays import Bools, Floats
from asktell.errors import AskTellError
from asktell.problem.cube import Cube
from asktell.problem.rules import Linear
from asktell.problem.variables import Discrete

_ROUNDING = 1e-12  # relative to the terms of a sum, so that 0.1 + 0.2 is at most 0.3
_MARGIN = 1e-10  # repairs aim this far inside, so that a rule holds however it is summed
_SWEEPS = 40
_SOLVER_SECONDS = 20.0


class Polytope:
    """The rules as `least <= x @ weights.T <= most`."""

    def __init__(self, cube: Cube, rules: Sequence[Linear]) -> None:
        self._cube = cube
        self._rules = rules
        names = [variable.name for variable in cube.variables]
        self._weights = np.array(
            [[rule.coefficients.get(name, 0.0) for name in names] for rule in rules]
        )
        self._least = np.array([-np.inf if r.at_least is None else r.at_least for r in rules])
        self._most = np.array([np.inf if r.at_most is None else r.at_most for r in rules])
        self._span = cube.upper - cube.lower
        self._reach = np.maximum(np.abs(self._weights) @ self._span, 1e-300)
        self._continuous = np.array([variable.levels == 0 for variable in cube.variables])
        self.anchor = self._find_design()  # (1, variables): a design that meets every rule

    def broken(self, x: Floats) -> Bools:
        """(n, rules): which rules each design breaks."""
        sums = x @ self._weights.T
        slack = _ROUNDING * (np.abs(x) @ np.abs(self._weights).T)
        return np.asarray((sums > self._most + slack) | (sums < self._least - slack))

    def holds(self, x: Floats) -> Bools:
        """Whether each design meets every rule."""
        return np.asarray(~self.broken(x).any(axis=1))

    def can_hold(self, x: Floats, settled: int) -> Bools:
        """Whether each rule can still be met once the first `settled` variables are as in `x`."""
        cube, rest = self._cube, self._weights[:, settled:]
        ends = np.stack([rest * cube.lower[settled:], rest * cube.upper[settled:]])
        sums = x[:, :settled] @ self._weights[:, :settled].T
        slack = 1e-9 * (self._reach + np.abs(sums))
        low, high = sums + ends.min(axis=0).sum(axis=1), sums + ends.max(axis=0).sum(axis=1)
        possible: Bools = ((low <= self._most + slack) & (high >= self._least - slack)).all(axis=1)
        return possible

    def pull_in(self, x: Floats, rng: np.random.Generator) -> Floats:
        """Designs near `x` that meet the rules; the anchor is the last resort."""
        x = self._approach(x, rng)
        outside = ~self.holds(x)
        x[outside] = self._retreat(x[outside])
        return x

    def stir(self, x: Floats, rng: np.random.Generator) -> Floats:
        """Redraw each variable in turn within the room that the rules leave it (Gibbs sampling)."""
        cube, x = self._cube, x.copy()
        for column in rng.permutation(np.flatnonzero(self._weights.any(axis=0))):
            rules = np.flatnonzero(self._weights[:, column])
            sums = x @ self._weights[rules].T
            ends = np.stack([self._least[rules] - sums, self._most[rules] - sums])
            ends = ends / self._weights[rules, column] + x[:, column, None]  # (2, n, rules)
            low = np.maximum(ends.min(axis=0).max(axis=1), cube.lower[column])
            high = np.minimum(ends.max(axis=0).min(axis=1), cube.upper[column])
            trial = x.copy()
            trial[:, column] = low + rng.random(len(x)) * np.maximum(high - low, 0)
            if not self._continuous[column]:
                trial = self._round(trial)
            x = np.where(self.holds(trial)[:, None], trial, x)
        return x

    def _approach(self, x: Floats, rng: np.random.Generator) -> Floats:
        x = self._project(x, self._span > 0)
        if self._continuous[self._cube.free].all():
            return x
        x = self._project(self._round(x), self._continuous)
        for _ in range(_SWEEPS):
            outside = ~self.holds(x)
            if not outside.any():
                break
            x[outside] = self._step_on_grid(x[outside], rng)
        return x

    def _round(self, x: Floats) -> Floats:
        return np.where(self._continuous, x, self._cube.decode(self._cube.encode(x)))

    def _project(self, x: Floats, movable: Bools) -> Floats:
        """Project on each broken rule in turn, in units of the ranges, staying within bounds."""
        cube, x = self._cube, x.copy()
        margin = np.minimum(_MARGIN * self._reach, (self._most - self._least) / 2)
        for _ in range(_SWEEPS if movable.any() else 0):
            broken = self.broken(x)
            if not broken.any():
                break
            for rule in np.flatnonzero(broken.any(axis=0)):
                rows, weights = broken[:, rule], self._weights[rule]
                part = x[rows]
                sums = part @ weights
                aim = np.clip(
                    sums, self._least[rule] + margin[rule], self._most[rule] - margin[rule]
                )
                gap = (aim - sums)[:, None]
                room = np.where(gap * weights > 0, part < cube.upper, part > cube.lower) & movable
                slope = room * (weights * self._span / self._reach[rule])
                length = np.maximum((slope**2).sum(axis=1, keepdims=True), 1e-100)
                move = gap / self._reach[rule] * slope / length * self._span
                x[rows] = np.clip(part + move, cube.lower, cube.upper)
        return x

    def _step_on_grid(self, x: Floats, rng: np.random.Generator) -> Floats:
        """Move one variable of each design by one level, towards its first broken rule."""
        cube = self._cube
        rule = self.broken(x).argmax(axis=1)
        weights = self._weights[rule]
        too_high = (x * weights).sum(axis=1) > self._most[rule]
        direction = (np.sign(weights) * np.where(too_high, -1, 1)[:, None])[:, cube.free]
        u = cube.encode(x)
        room = (cube.levels > 0) & (direction != 0) & np.where(direction > 0, u < 1, u > 0)
        rows, axis = np.arange(len(x)), (rng.random(u.shape) * room).argmax(axis=1)
        u[rows, axis] += (direction * room / np.maximum(cube.levels - 1, 1))[rows, axis]
        return self._project(np.where(self._continuous, x, cube.decode(u)), self._continuous)

    def _retreat(self, x: Floats) -> Floats:
        """Bisect towards the anchor, in the variables that the rules name."""
        named = self._weights.any(axis=0)
        best = np.where(named, self.anchor, x)
        start = best.copy()
        near, far = np.zeros((len(x), 1)), np.ones((len(x), 1))
        for _ in range(12 if len(x) else 0):
            middle = (near + far) / 2
            trial = self._round(start + middle * (x - start))
            good = self.holds(trial)[:, None]
            best = np.where(good, trial, best)
            near, far = np.where(good, middle, near), np.where(good, far, middle)
        return best

    def _find_design(self) -> Floats:
        rng = np.random.default_rng(0)
        cube = self._cube
        x = self._approach(cube.decode(rng.random((16, cube.dim))), rng)
        x = x[self.holds(x)]
        if not len(x):
            return self._solve()
        centre = self._round(np.clip(x.mean(axis=0, keepdims=True), cube.lower, cube.upper))
        return centre if self.holds(centre)[0] else x[:1]

    def _solve(self) -> Floats:
        """Settle whether any design exists, as a mixed-integer program."""
        from scipy import optimize, sparse

        cube = self._cube
        # x = lower + scale * z, with one z per variable, or one 0/1 z per entry of a catalogue.
        owner, scale, top, whole = [], [], [], []
        for column, variable in enumerate(cube.variables):
            if isinstance(variable, Discrete):
                sizes, most = [value - variable.lower for value in variable.values], 1
            else:
                most = max(variable.levels - 1, 1)
                sizes = [self._span[column] / most]
            owner += [column] * len(sizes)
            scale += sizes
            top += [most] * len(sizes)
            whole += [variable.levels > 0] * len(sizes)
        where = (owner, np.arange(len(owner)))
        to_x = sparse.csr_array((scale, where))
        shift = self._weights @ cube.lower
        reach = np.where(self._reach > 1e-300, self._reach, 1.0)
        found = optimize.milp(
            np.zeros(len(owner)),
            integrality=whole,
            bounds=(0, top),
            constraints=[
                (
                    self._weights / reach[:, None] @ to_x,
                    (self._least - shift) / reach,
                    (self._most - shift) / reach,
                ),
                (sparse.csr_array((1 / np.array(top), where)), 0, 1),  # one entry of a catalogue
            ],
            options={"time_limit": _SOLVER_SECONDS},
        )
        if found.x is not None:
            x = np.clip(cube.lower + to_x @ found.x, cube.lower, cube.upper)[None]
            x = self._project(self._round(x), self._continuous)
            if self.holds(x)[0]:
                return x
        listed = "; ".join(str(rule) for rule in self._rules[:5])
        raise AskTellError(
            f"rules: no design within the bounds meets {listed}; loosen a rule or widen the bounds"
        )
