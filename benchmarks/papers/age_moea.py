"""AGE-MOEA's Table 3: IGD on MaF1-15 after 300 generations. python -m benchmarks.papers.age_moea"""

from functools import partial
from itertools import groupby

from asktell import suites
from asktell.algorithms.age_moea import AGEMOEA
from asktell.analysis.indicators import igd
from benchmarks.papers.harness import Case, drive, main

SERIES = [  # label, maker, objectives, seeds
    ("AGE-MOEA", AGEMOEA.as_published, 3, 5),
    ("AGE-MOEA", AGEMOEA.as_published, 5, 5),
    ("AGE-MOEA", AGEMOEA.as_published, 10, 3),
    ("AGE-MOEA default", partial(AGEMOEA, pop_size=275), 10, 3),
]
# The problems as PlatEMO defined them in 2019, when the paper's runs were made.
OPTIONS = {"MaF10": {"decimals": 6}, "MaF14": {"old_groups": True}, "MaF15": {"old_groups": True}}


def run(make, problem: str, n_obj: int, seed: int) -> dict[str, float]:
    benchmark = suites.get(problem, n_obj=n_obj, **OPTIONS.get(problem, {}))
    algorithm = make(benchmark.problem, seed=seed)
    front = drive(algorithm, benchmark, 300 * algorithm.pop_size)
    return {"IGD": igd(front, benchmark.reference_front())}


CASES = [
    Case("3", label, problem, n_obj, partial(run, make, problem, n_obj), seeds, "AGE-MOEA")
    for label, make, n_obj, seeds in SERIES
    for problem in (f"MaF{i}" for i in range(1, 16))
]

if __name__ == "__main__":
    rows = main("age_moea", CASES)
    for (label, n_obj), series in groupby(rows, lambda row: (row.case.algorithm, row.case.n_obj)):
        met = [row.ours <= 1.1 * row.published for row in series]
        print(f"{label}, M = {n_obj}: {sum(met)} of {len(met)} within 10% of Table 3, or better")
