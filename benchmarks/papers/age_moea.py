"""AGE-MOEA's Table 3: IGD on MaF1-15 after 300 generations. python -m benchmarks.papers.age_moea"""

from functools import partial

from asktell import suites
from asktell.algorithms.age_moea import AGEMOEA
from asktell.analysis.indicators import igd
from benchmarks.papers.harness import Case, drive, main

SEEDS = {3: 5, 5: 5, 10: 3}
# The problems as PlatEMO defined them in 2019, when the paper's runs were made.
OPTIONS = {"MaF10": {"decimals": 6}, "MaF14": {"old_groups": True}, "MaF15": {"old_groups": True}}


def run(problem: str, n_obj: int, seed: int) -> dict[str, float]:
    benchmark = suites.get(problem, n_obj=n_obj, **OPTIONS.get(problem, {}))
    algorithm = AGEMOEA.as_published(benchmark.problem, seed=seed)
    front = drive(algorithm, benchmark, 300 * algorithm.pop_size)
    return {"IGD": igd(front, benchmark.reference_front())}


CASES = [
    Case("3", "AGE-MOEA", f"MaF{i}", n_obj, partial(run, f"MaF{i}", n_obj), seeds)
    for n_obj, seeds in SEEDS.items()
    for i in range(1, 16)
]

if __name__ == "__main__":
    rows = main("age_moea", CASES)
    for n_obj in sorted({row.case.n_obj for row in rows}):
        met = [row.ours <= 1.1 * row.published for row in rows if row.case.n_obj == n_obj]
        print(f"M = {n_obj}: {sum(met)} of {len(met)} within 10% of the published IGD, or better")
