"""How busy `Study.run` keeps its workers, and what it adds to each simulation.

    python -m benchmarks.workers [--budget 200] [--algorithm auto]

The simulator is a separate process that sleeps, then answers for a shifted DTLZ2 with 3 objectives
and 7 variables. Only its sleep counts as work, so even its own start counts as idleness. This
measures waiting: it takes three minutes, is not cached, and wants an otherwise idle machine.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np

import asktell as at

WORKERS = 8
OVERHEAD_RUNS = 100
NAMES = [f"x{i}" for i in range(7)]
PROBLEM = at.Problem(
    [at.Real(name, 0, 1) for name in NAMES], [at.Minimize(name) for name in ("f1", "f2", "f3")]
)
SLEEPER = """\
import json, math, random, sys, time
shortest, longest, trial = map(float, sys.argv[1:])
slept = random.Random(trial).uniform(shortest, longest)
time.sleep(slept)
x = list(json.load(open("params.json")).values())
radius, a, b = 1 + sum((each - 0.4) ** 2 for each in x[2:]), x[0] * math.pi / 2, x[1] * math.pi / 2
f = [math.cos(a) * math.cos(b), math.cos(a) * math.sin(b), math.sin(a)]
results = {f"f{i + 1}": radius * each for i, each in enumerate(f)}
json.dump({**results, "slept": slept}, open("results.json", "w"))
"""


def timed_run(
    study: at.Study, workers: int, shortest: float, longest: float
) -> tuple[float, float]:
    """The wall time of a run, and how long its simulators slept in all."""
    command = at.Command(["{python}", "-S", "-c", SLEEPER, shortest, longest, "{{ id }}"])
    began = time.monotonic()
    study.run(command, workers)
    return time.monotonic() - began, sum(trial.results["slept"] for trial in study.trials())


def busy_share(folder: Path, budget: int, algorithm: str) -> None:
    with at.Study(folder / "busy.db", PROBLEM, budget=budget, seed=1, algorithm=algorithm) as study:
        wall, slept = timed_run(study, WORKERS, 2, 10)
        print(
            f"{study.algorithm}, {budget} runs of 2 to 10 s on {WORKERS} workers: {wall:.0f} s, "
            f"busy {slept / wall / WORKERS:.1%} of the time (target: 90%)"
        )


def cost_per_run(work: Callable[[], object]) -> np.ndarray:
    """Wall and CPU seconds, those of child processes included."""
    before = np.array([time.monotonic(), sum(os.times()[:4])])
    work()
    return (np.array([time.monotonic(), sum(os.times()[:4])]) - before) / OVERHEAD_RUNS


def overhead(folder: Path) -> None:
    """Simulators that do not sleep, on one worker with a quick algorithm, beside a bare loop."""
    (folder / "params.json").write_text(json.dumps(dict.fromkeys(NAMES, 0.5)), encoding="utf-8")
    direct = [sys.executable, "-S", "-c", SLEEPER, "0", "0", "1"]
    bare = cost_per_run(
        lambda: [subprocess.run(direct, cwd=folder, check=True) for _ in range(OVERHEAD_RUNS)]
    )
    path = folder / "overhead.db"
    with at.Study(path, PROBLEM, budget=OVERHEAD_RUNS, seed=1, algorithm="age-moea") as study:
        wall, cpu = cost_per_run(lambda: timed_run(study, 1, 0, 0)) - bare
    print(
        f"overhead for each run: {wall:.3f} s (target: 0.2 s), {cpu:.3f} s of CPU, beyond the "
        f"simulator's own {bare[0]:.3f} s and {bare[1]:.3f} s of CPU"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--budget", type=int, default=200)
    parser.add_argument("--algorithm", default="auto")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        overhead(Path(folder))
        busy_share(Path(folder), options.budget, options.algorithm)


if __name__ == "__main__":
    main()
