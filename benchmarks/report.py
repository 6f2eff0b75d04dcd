"""How long `asktell report`, `status` and `pick` take, and how large the report is.

python -m benchmarks.report
"""

import statistics
import subprocess
import sys
import time
from pathlib import Path

import psutil

import asktell as at

CACHE = Path(__file__).parent / ".cache" / "report"
ROUNDS = 3
# Each study's benchmark, options and trials.
STUDIES = {
    "car-9": ("car_side_impact", {"n_obj": 9}, 1_000),
    "dtlz2-10": ("dtlz2", {"n_obj": 10, "n_var": 30}, 300),
    "car-9-large": ("car_side_impact", {"n_obj": 9}, 10_000),
}


def filled(label: str) -> Path:
    """The study's file, which is kept for the next time."""
    name, options, trials = STUDIES[label]
    benchmark = at.suites.get(name, **options)
    path = CACHE / label / "study.db"
    path.parent.mkdir(parents=True, exist_ok=True)
    study = at.Study(path, benchmark.problem, budget=trials, seed=1, algorithm="age-moea")
    with study, study.transaction():
        while batch := study.ask(50):
            for trial in batch:
                study.tell(trial.id, benchmark(trial.params))
    return path


def seconds(command: str, path: Path) -> tuple[float, float]:
    """The median wall and CPU time of a command in a new process. Windows reports no CPU time."""
    walls, cpus = [], []
    for _ in range(ROUNDS):
        start, before = time.perf_counter(), children_cpu()
        words = [sys.executable, "-m", "asktell", command, str(path)]
        subprocess.run(words, check=True, stdout=subprocess.DEVNULL)
        walls.append(time.perf_counter() - start)
        cpus.append(children_cpu() - before)
    return statistics.median(walls), statistics.median(cpus)


def children_cpu() -> float:
    times = psutil.Process().cpu_times()
    return times.children_user + times.children_system


def main() -> None:
    for label, (_, _, trials) in STUDIES.items():
        path = filled(label)
        print(f"{label}, {trials:,} trials")
        for command in ("report", "status", "pick"):
            wall, cpu = seconds(command, path)
            print(f"  {command:7}{wall:5.1f} s, {cpu:4.1f} s of CPU")
        print(f"  size   {path.with_name('report.html').stat().st_size / 1e6:5.1f} MB", flush=True)


if __name__ == "__main__":
    main()
