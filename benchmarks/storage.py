"""The cost of durability: an ask plus a tell beside Optuna's, and as a study grows.

python -m benchmarks.storage
"""

import sqlite3
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import optuna

import asktell as at

CAR = at.suites.get("car_side_impact", n_obj=4)  # 7 variables
ROUNDS = 100
STUDY_TOML = "[study]\nbudget = 20000\nseed = 1\nalgorithm = 'age-moea'\n"


def asktell_step(folder: Path, trials: int) -> Callable[[], None]:
    """One trial of a study that already holds `trials` of them."""
    folder.mkdir()
    study = at.Study(folder / "study.db", CAR.problem, budget=20_000, seed=1, algorithm="age-moea")
    with study.transaction():
        while study.spent < trials:
            for trial in study.ask(100):
                study.tell(trial.id, CAR(trial.params))
    lines = [STUDY_TOML, "[variables]"]
    for name, entry in CAR.problem.to_dict()["variables"].items():
        lines.append(f"{name} = {{ min = {entry['min']}, max = {entry['max']}, unit = 'mm' }}")
    lines.append("[objectives]")
    for objective in CAR.problem.objectives:
        lines.append(f"{objective.name} = {{ goal = 'minimize', unit = '{objective.unit}' }}")
    (folder / "study.toml").write_text("\n".join(lines), encoding="utf-8")

    def step() -> None:
        (trial,) = study.ask()
        study.tell(trial.id, CAR(trial.params))

    return step


def optuna_step(folder: Path) -> Callable[[], None]:
    """One trial with Optuna's cheapest sampler, so that only its storage is measured."""
    optuna.logging.set_verbosity(optuna.logging.WARNING)
    study = optuna.create_study(
        storage=f"sqlite:///{folder / 'optuna.db'}",
        directions=["minimize"] * len(CAR.problem.objectives),
        sampler=optuna.samplers.RandomSampler(seed=1),
    )
    space = CAR.problem.space

    def step() -> None:
        trial = study.ask()
        bounds = zip(space.names, space.lower, space.upper, strict=True)
        results = CAR({name: trial.suggest_float(name, low, high) for name, low, high in bounds})
        study.tell(trial, [results[name] for name in CAR.problem.objective_names])

    return step


def bare_step(folder: Path) -> Callable[[], None]:
    """Two commits of one number each: the least that a durable ask and tell can cost."""
    db = sqlite3.connect(folder / "bare.db", isolation_level=None)
    db.execute("CREATE TABLE numbers (n)")

    def step() -> None:
        for n in range(2):
            db.execute("INSERT INTO numbers VALUES (?)", (n,))

    return step


def seconds(call: Callable[[], object]) -> float:
    """The wall time of one call."""
    start = time.perf_counter()
    call()
    return time.perf_counter() - start


def main() -> None:
    """Take turns, so that a change in the machine's load hits every contender alike."""
    with tempfile.TemporaryDirectory(dir=Path.cwd(), prefix=".storage-") as name:
        folder = Path(name)
        steps = {
            "asktell at 200 trials": asktell_step(folder / "small", 200),
            "asktell at 10,000 trials": asktell_step(folder / "large", 10_000),
            f"Optuna {optuna.__version__}": optuna_step(folder),
            "two bare commits": bare_step(folder),
        }
        rounds = [[seconds(step) for step in steps.values()] for _ in range(ROUNDS)]
        command = [sys.executable, "-m", "asktell", "status", str(folder / "large")]
        status = statistics.median(
            seconds(lambda: subprocess.run(command, check=True, capture_output=True))
            for _ in range(5)
        )
    small, large, peer, _ = means = [statistics.mean(each) for each in zip(*rounds, strict=True)]
    for label, mean in zip(steps, means, strict=True):
        print(f"{label:26}{mean * 1000:8.1f} ms a trial")
    print(f"Optuna / asktell          {peer / small:8.2f}  (target: at least 4)")
    print(f"10,000 / 200 trials       {large / small:8.2f}  (target: under 2)")
    print(f"status at 10,000 trials   {status:8.2f} s (target: under 1)")


if __name__ == "__main__":
    main()
