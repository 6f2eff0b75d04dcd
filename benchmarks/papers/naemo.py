"""NAEMO's Tables 3 and 4 (DTLZ), 7 (IMB) and 11 (WFG). python -m benchmarks.papers.naemo"""

from functools import partial

import numpy as np

from asktell import suites
from asktell.algorithms.naemo import NAEMO
from asktell.analysis.indicators import hypervolume, igd
from asktell.operators.directions import lattice_within
from benchmarks.papers.harness import Case, drive, main, published

SEEDS = {3: 9, 5: 5, 8: 5, 10: 3, 15: 3}
IMB_LINES = {2: 100, 3: 300}  # the paper does not say


def evolve(algorithm: NAEMO, benchmark: suites.Benchmark, generations: int) -> np.ndarray:
    """The whole archive, as the paper scores it, after the initial design and `generations`."""
    drive(algorithm, benchmark, algorithm.pop_size)
    drive(algorithm, benchmark, generations * algorithm.batch_size)
    return algorithm.held().f


def dtlz(problem: str, n_obj: int, generations: int, seed: int) -> dict[str, float]:
    benchmark = suites.get(problem, n_obj=n_obj)
    flags = {"mutate_after_de": problem == "DTLZ1", "mutate_after_sbx": problem == "DTLZ3"}
    algorithm = NAEMO.as_published(benchmark.problem, seed=seed, **flags)
    # Eq. 29 measures from the points where the reference lines meet the front.
    lines = lattice_within(algorithm.pop_size, n_obj)
    targets = lines / (2 if problem == "DTLZ1" else np.linalg.norm(lines, axis=1, keepdims=True))
    return {"IGD": igd(evolve(algorithm, benchmark, generations), targets)}


def imb(problem: str, n_obj: int, generations: int, seed: int) -> dict[str, float]:
    benchmark, lines = suites.get(problem), IMB_LINES[n_obj]
    algorithm = NAEMO.as_published(
        benchmark.problem, pop_size=lines + 10, directions=lattice_within(lines, n_obj), seed=seed
    )
    reference = benchmark.reference_front().max(axis=0) + 0.001
    return {"HV": hypervolume(evolve(algorithm, benchmark, generations), reference)}


def wfg(problem: str, n_obj: int, generations: int, seed: int, default: bool) -> dict[str, float]:
    n_var = 23 if problem == "WFG2" and n_obj % 2 == 0 else 24
    benchmark = suites.get(problem, n_obj=n_obj, k=n_obj - 1, n_var=n_var)
    algorithm = NAEMO.as_published(benchmark.problem, seed=seed)
    if default:
        algorithm = NAEMO(benchmark.problem, pop_size=algorithm.pop_size, seed=seed)
    nadir = 2.0 * np.arange(1, n_obj + 1)
    archive = evolve(algorithm, benchmark, generations)
    return {"HV": hypervolume(archive / nadir, np.full(n_obj, 1.1))}


def cases() -> list[Case]:
    found = []
    for row in published("naemo"):
        table, problem, n_obj = row["table"], row["problem"], int(row["n_obj"])
        if row["algorithm"] != "NAEMO" or table not in ("3", "4", "7", "11"):
            continue
        setting = problem, n_obj, int(row["generations"])
        if table == "11":
            for name, default in (("NAEMO-default", True), ("NAEMO", False)):
                run = partial(wfg, *setting, default=default)
                seeds = 3 if n_obj <= 5 else 1
                found.append(Case(table, name, problem, n_obj, run, seeds, beside="NAEMO"))
        elif table == "7":
            found.append(Case(table, "NAEMO", problem, n_obj, partial(imb, *setting), 1))
        else:
            seeds = 15 if (problem, n_obj) == ("DTLZ4", 8) else SEEDS[n_obj]  # a close call
            found.append(Case(table, "NAEMO", problem, n_obj, partial(dtlz, *setting), seeds))
    return found


if __name__ == "__main__":
    rows = main("naemo", cases())
    if met := [row.ours <= 1.5 * row.published for row in rows if row.indicator == "IGD"]:
        print(f"DTLZ: {sum(met)} of {len(met)} within 1.5 times the published IGD")
    if met := [row.ours > row.published for row in rows if row.case.algorithm == "NAEMO-default"]:
        print(f"WFG: the default beats the published hypervolume in {sum(met)} of {len(met)}")
