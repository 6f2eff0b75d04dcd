"""Time and memory at the usual size and at ten times that, to catch what grows too fast.

python -m benchmarks.growth
"""

import tempfile
import time
import tracemalloc
from collections.abc import Callable
from pathlib import Path

from click.testing import CliRunner

import asktell as at
from asktell.cli.main import cli

Job = Callable[[], object]


def filled(path: Path | None, trials: int, n_var: int = 10, n_obj: int = 3) -> at.Study:
    """A study of DTLZ2 with this many results."""
    dtlz2 = at.suites.get("dtlz2", n_obj=n_obj, n_var=n_var)
    study = at.Study(path, dtlz2.problem, budget=10**6, seed=1, algorithm="age-moea")
    with study.transaction():
        while study.spent < trials:
            for trial in study.ask(100):
                study.tell(trial.id, dtlz2(trial.params))
    return study


def resume(folder: Path, trials: int) -> Job:
    filled(folder / "s.db", trials).close()
    return lambda: at.Study(folder / "s.db").ask()


def rebuild(folder: Path, trials: int) -> Job:
    study = filled(folder / "s.db", trials)
    return lambda: (study.revise(seed=study.seed + 1), study.ask())


def export(folder: Path, trials: int) -> Job:
    filled(folder / "s.db", trials).close()
    return lambda: CliRunner().invoke(cli, ["export", str(folder / "s.db")], catch_exceptions=False)


def batch(folder: Path, n: int) -> Job:
    study = filled(folder / "s.db", 200)
    return lambda: study.ask(n)


def variables(folder: Path, n_var: int) -> Job:
    study = filled(folder / "s.db", 200, n_var=n_var)
    return lambda: study.ask(100)


def objectives(folder: Path, n_obj: int) -> Job:
    return filled(folder / "s.db", 1000, n_var=60, n_obj=n_obj).front


def generation(kind: type[at.Algorithm]) -> Callable[[Path, int], Job]:
    def prepare(folder: Path, pop_size: int) -> Job:
        dtlz2 = at.suites.get("dtlz2", n_obj=5)
        algorithm = kind(dtlz2.problem, pop_size=pop_size, seed=1)

        def job() -> None:
            asked = algorithm.ask()
            algorithm.tell(asked.ids, *dtlz2.evaluate(asked.x))
            algorithm.save(folder / "run.ckpt")

        job()
        return job

    return prepare


CASES = [
    ("reopen and ask", "trials", 1000, resume),
    ("revise and ask", "trials", 1000, rebuild),
    ("`asktell export`", "trials", 1000, export),
    ("one ask", "designs", 100, batch),
    ("ask 100", "variables", 50, variables),
    ("the front of 1,000 trials", "objectives", 5, objectives),
    ("AGE-MOEA, a generation and a checkpoint", "designs", 200, generation(at.AGEMOEA)),
    ("NSGA-III, the same", "directions", 200, generation(at.NSGA3)),
    ("MultiGPO, the same", "designs", 200, generation(at.MultiGPO)),
    ("NAEMO, the same", "directions", 200, generation(at.NAEMO)),
]


def measured(prepare: Callable[[Path, int], Job], size: int) -> str:
    """CPU time of a warm call, and the peak of the memory that another allocates."""
    with tempfile.TemporaryDirectory() as folder:
        job = prepare(Path(folder), size)
        job()
        start = time.process_time()
        job()
        seconds = time.process_time() - start
        tracemalloc.start()
        job()
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
    return f"{seconds * 1000:,.0f} ms, {peak / 1e6:,.1f} MB"


def main() -> None:
    print("| Job | Usual size | At that size | At ten times it |\n|---|---|---|---|")
    for label, unit, size, prepare in CASES:
        small, large = measured(prepare, size), measured(prepare, 10 * size)
        print(f"| {label} | {size:,} {unit} | {small} | {large} |", flush=True)


if __name__ == "__main__":
    main()
