"""MaF8 and MaF9: the distances from a point of the plane to a polygon's corners, or its sides."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from asktell.arrays import Bools, Floats
from asktell.problem import AtMost
from asktell.suites.benchmark import Benchmark, numbered, objective_count

_BOUNDS = [(-10_000.0, 10_000.0)] * 2


def build_maf8(name: str, *, n_obj: int = 3) -> Benchmark:
    corners = _polygon(objective_count(n_obj, least=3))
    front = partial(_front, _to_corners, corners)
    return numbered(name, len(corners), _BOUNDS, partial(_to_corners, corners), front)


def build_maf9(name: str, *, n_obj: int = 3) -> Benchmark:
    """From five objectives on, zones outside the polygon would be optimal too and are ruled out.

    PlatEMO replaces a design in such a zone by a random one. An evaluation must not change its
    design, so here the zones are a constraint: `forbidden` is 1 inside them and 0 elsewhere.
    """
    corners = _polygon(objective_count(n_obj, least=3))
    front = partial(_front, _to_sides, corners)
    if len(corners) < 5:
        return numbered(name, len(corners), _BOUNDS, partial(_to_sides, corners), front)
    outputs = partial(_to_sides_and_forbidden, corners, _zones(corners))
    return numbered(name, len(corners), _BOUNDS, outputs, front, (AtMost("forbidden", 0),))


def _polygon(count: int) -> Floats:
    """The corners of a regular polygon, clockwise."""
    angles = 2 * np.pi * np.arange(1, count + 1) / count
    return np.column_stack([np.sin(angles), np.cos(angles)])


def _cross(a: Floats, b: Floats) -> Floats:
    return a[..., 0] * b[..., 1] - a[..., 1] * b[..., 0]


def _to_corners(corners: Floats, x: Floats) -> Floats:
    return np.hypot(x[:, :1] - corners[:, 0], x[:, 1:] - corners[:, 1])


def _beyond_sides(corners: Floats, x: Floats) -> Floats:
    """The distance to the line of each side, negative on the polygon's side of it."""
    sides = np.roll(corners, -1, axis=0) - corners
    return _cross(sides, x[:, None, :] - corners) / math.hypot(*sides[0])


def _to_sides(corners: Floats, x: Floats) -> Floats:
    return np.abs(_beyond_sides(corners, x))


def _within(corners: Floats, x: Floats) -> Bools:
    inside: Bools = np.all(_beyond_sides(corners, x) <= 1e-12, axis=1)
    return inside


def _zones(corners: Floats) -> list[Floats]:
    """For each span of sides, an array (M, corners of a zone, 2).

    A zone is a run of the polygon's corners and its mirror image in the point where the lines of
    the sides before and after the run meet.
    """
    count, zones = len(corners), []
    for span in range(1, math.ceil(count / 2 - 2) + 1):
        run = corners[(np.arange(count)[:, None] + np.arange(-1, span + 2)) % count]
        before, after = run[:, 1] - run[:, 0], run[:, -1] - run[:, -2]
        reach = _cross(run[:, -1] - run[:, 0], after) / _cross(before, after)
        meeting = run[:, 0] + reach[:, None] * before
        zones.append(np.hstack([run[:, 1:-1], 2 * meeting[:, None, :] - run[:, 1:-1]]))
    return zones


def _to_sides_and_forbidden(corners: Floats, zones: list[Floats], x: Floats) -> Floats:
    forbidden = np.zeros(len(x))
    outside = np.flatnonzero(~_within(corners, x))
    points = x[outside, None, None, :]
    for start in zones:
        # Zones are not convex: count the edges that a ray to the right crosses.
        end = np.roll(start, -1, axis=1)
        rising = end[..., 1] > points[..., 1]
        spanning = rising != (start[..., 1] > points[..., 1])
        crossed = spanning & (rising == (_cross(end - start, points - start) > 0))
        forbidden[outside[(crossed.sum(axis=2) % 2).any(axis=1)]] = 1
    return np.column_stack([_to_sides(corners, x), forbidden])


def _front(distances: Callable[[Floats, Floats], Floats], corners: Floats, n: int) -> Floats:
    axis = np.linspace(-1, 1, max(math.ceil(math.sqrt(n)), 3))
    grid = np.stack(np.meshgrid(axis, axis), axis=-1).reshape(-1, 2)
    return distances(corners, grid[_within(corners, grid)])
