"""CPU time per generation on DTLZ2, beside pymoo with numba. python -m benchmarks.speed

Each algorithm first runs untimed generations, which pay for imports and compilation and let the
front fill up. The timed generations of all algorithms then take turns, so that a busy machine
slows them alike; the median counts. Evaluating the problem is included on both sides.
"""

import argparse
import statistics
import sys
import time
from collections.abc import Callable

import numba
import pymoo
from pymoo.algorithms.moo.age import AGEMOEA
from pymoo.algorithms.moo.nsga3 import NSGA3
from pymoo.functions import is_compiled
from pymoo.problems import get_problem
from threadpoolctl import threadpool_limits

from asktell import suites
from asktell.algorithms import registry
from asktell.operators.directions import lattice_within

POPULATIONS = {3: 91, 5: 210, 10: 275}
WARM_UP = 20
# Our algorithm and its options; pymoo's that it is held against; the least speed-up at each M.
CONTESTS = [
    ("age-moea", {}, "AGE-MOEA", (5, 10, 10)),
    ("nsga3", {}, "NSGA-III", (4, 4, 4)),
    ("nsga3-star", {}, "AGE-MOEA", (1, 1, 1)),
    ("multigpo", {}, "AGE-MOEA", (1, 1, 1)),
    ("naemo", {}, "AGE-MOEA", (1, 1, 1)),
    ("maoea-igd", {"nadir_budget": 0}, "AGE-MOEA", (1, 1, 1)),  # the dearer of its two phases
    ("dnpe", {}, "AGE-MOEA", (1, 1, 1)),
]


def generations(n_obj: int) -> dict[str, Callable[[], object]]:
    """For each algorithm, a function that runs its next generation."""
    size, benchmark = POPULATIONS[n_obj], suites.get("dtlz2", n_obj=n_obj)
    problem = get_problem("dtlz2", n_var=len(benchmark.problem.variables), n_obj=n_obj)
    theirs = {"AGE-MOEA": AGEMOEA(size), "NSGA-III": NSGA3(lattice_within(size, n_obj), size)}
    steps = {
        name: algorithm.setup(problem, termination=("n_gen", 10**9), seed=1).next
        for name, algorithm in theirs.items()
    }
    for name, options, _, _ in CONTESTS:
        ours = registry.create(name, benchmark.problem, {"pop_size": size, **options}, None, 1)

        def step(algorithm=ours) -> None:
            batch = algorithm.ask(size)
            algorithm.tell(batch.ids, *benchmark.evaluate(batch.x))

        steps[name] = step
    return steps


def milliseconds(steps: dict[str, Callable[[], object]], rounds: int) -> dict[str, float]:
    """The median CPU time of a generation. Five run in a row, as one alone meets cold caches."""
    for step in steps.values():
        for _ in range(WARM_UP):
            step()
    times: dict[str, list[float]] = {name: [] for name in steps}
    for _ in range(rounds):
        for name, step in steps.items():
            start = time.process_time()
            for _ in range(5):
                step()
            times[name].append((time.process_time() - start) / 5 * 1000)
    return {name: statistics.median(values) for name, values in times.items()}


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--rounds", type=int, default=9, help="of five timed generations each")
    rounds = max(parser.parse_args().rounds, 1)
    print(f"pymoo {pymoo.__version__} (compiled: {is_compiled()}), numba {numba.__version__}\n")
    print("| M | asktell | ms | pymoo | ms | times quicker | target |\n" + "|---" * 7 + "|")
    missed = False
    for column, n_obj in enumerate(POPULATIONS):
        with threadpool_limits(1):
            ms = milliseconds(generations(n_obj), rounds)
        for name, _, rival, targets in CONTESTS:
            ratio, target = ms[rival] / ms[name], targets[column]
            missed |= ratio < target
            cells = [n_obj, name, f"{ms[name]:.1f}", rival, f"{ms[rival]:.1f}", f"{ratio:.1f}"]
            print(
                "|", " | ".join(map(str, [*cells, f"{target}{', missed' * (ratio < target)}"])), "|"
            )
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
