"""The MultiGPO paper: Table I (NSGA-III*), Table III (engineering), and its claim on MaF.

python -m benchmarks.papers.multigpo
"""

from functools import partial

import numpy as np

from asktell import suites
from asktell.algorithms.multigpo import PUBLISHED_SIZES, MultiGPO
from asktell.algorithms.nsga3 import NSGA3, NSGA3Star
from asktell.analysis.indicators import hypervolume, igd, pure_diversity
from benchmarks.papers.harness import Case, Row, drive, main

ALGORITHMS = {
    "NSGA-III": partial(NSGA3.as_published, crossover_index=20),  # the paper's common setting
    "NSGA-III*": NSGA3Star.as_published,
    "MultiGPO": MultiGPO.as_published,
    "MultiGPO-default": MultiGPO,
}
ENGINEERING = {
    "Crashworthiness": ("crashworthiness", 3, 9),  # our name for it, objectives, seeds
    "Water Resource": ("water_resource", 6, 3),
    "Car Side-Impact": ("car_side_impact", 9, 3),
}


def evolve(name: str, benchmark: suites.Benchmark, generations: int, seed: int) -> np.ndarray:
    size = PUBLISHED_SIZES[len(benchmark.problem.objectives)]
    algorithm = ALGORITHMS[name](benchmark.problem, pop_size=size, seed=seed)
    return drive(algorithm, benchmark, generations * size)


def dtlz(name: str, problem: str, n_obj: int, seed: int) -> dict[str, float]:
    benchmark = suites.get(problem, n_obj=n_obj)
    front = evolve(name, benchmark, 500, seed)
    # PlatEMO's scaling, which the paper used: from 0 to 1.1 times the true front's maximum.
    scaled = front / (1.1 * benchmark.reference_front().max(axis=0))
    return {"HV": hypervolume(scaled, np.ones(n_obj))}


def engineering(name: str, problem: str, n_obj: int, seed: int) -> dict[str, float]:
    benchmark = suites.get(problem, n_obj=n_obj)
    front, best = evolve(name, benchmark, 200, seed), benchmark.reference_front()
    scaled = (front - best.min(axis=0)) / np.ptp(best, axis=0)
    return {"HV": hypervolume(scaled, np.full(n_obj, 1.1)), "PD": pure_diversity(front)}


def maf(name: str, problem: str, n_obj: int, seed: int) -> dict[str, float]:
    benchmark = suites.get(problem, n_obj=n_obj)
    return {"IGD": igd(evolve(name, benchmark, 500, seed), benchmark.reference_front())}


CASES = [
    *(
        Case("I", name, f"DTLZ{i}", n_obj, partial(dtlz, name, f"DTLZ{i}", n_obj), 3)
        for i in range(2, 8)
        for n_obj in (5, 10, 15)
        for name in ("NSGA-III*", "NSGA-III")
    ),
    *(
        Case("III", name, title, n_obj, partial(engineering, name, problem, n_obj), seeds, beside)
        for title, (problem, n_obj, seeds) in ENGINEERING.items()
        for name, beside in (
            ("MultiGPO", None),
            ("MultiGPO-default", "MultiGPO"),
            ("NSGA-III", None),
        )
    ),
    *(  # the figures of Table S-IX are in a supplement that we have not seen
        Case("S-IX", name, f"MaF{i}", n_obj, partial(maf, name, f"MaF{i}", n_obj), 3)
        for n_obj in (5, 10)
        for i in range(1, 16)
        for name in ("MultiGPO", "NSGA-III")
    ),
]


def summarise(rows: list[Row]) -> None:
    if star := [row.ours - row.published for row in rows if row.case.algorithm == "NSGA-III*"]:
        near, above = sum(abs(gap) <= 0.02 for gap in star), sum(gap > 0.02 for gap in star)
        print(f"NSGA-III*: {near} of {len(star)} within 0.02 of Table I, and {above} further above")
    ours = {(row.case.algorithm, row.case.problem, row.case.n_obj): row.ours for row in rows}
    for n_obj in (5, 10):
        pairs = [
            (ours.get(("MultiGPO", f"MaF{i}", n_obj)), ours.get(("NSGA-III", f"MaF{i}", n_obj)))
            for i in range(1, 16)
        ]
        if won := [pair[0] < pair[1] for pair in pairs if None not in pair]:
            print(f"MaF, M = {n_obj}: MultiGPO's IGD beats NSGA-III's on {sum(won)} of {len(won)}")


if __name__ == "__main__":
    summarise(main("multigpo", CASES))
