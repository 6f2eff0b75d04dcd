"""What the contract's other processes do."""

import sys
import time
from pathlib import Path

import asktell as at
from tests.contract.cases import MIXED, beam, make, outputs


def open_study(path, name, budget):
    return at.Study(path, MIXED, budget=budget, seed=1, algorithm=name)


def run_to_the_end(path, name, budget, pipe):
    """The manual's loop, reporting each result once the study has acknowledged it."""
    pipe.send("started")
    with open_study(path, name, budget) as study:
        while trials := study.pending() or study.ask(3):
            for trial in trials:
                study.tell(trial.id, beam(trial.params))
                pipe.send(trial.id)


def take_turns(path, name, rounds, start):
    start.wait()
    with open_study(path, name, 1000) as study:
        for _ in range(rounds):
            (trial,) = study.ask()
            study.tell(trial.id, beam(trial.params) | {"echo": trial.params})


def hold_the_lock(path, pipe):
    with at.Study(path) as study, study.transaction():
        study.fail(1, "never committed")
        pipe.send("holding")
        time.sleep(600)


def ask_four_and_tell_one(path, name, pipe):
    study = open_study(path, name, 40)
    first = study.ask(4)[0]
    study.tell(first.id, {"mass": 1.0, "energy": 400.0, "intrusion": 50.0})
    pipe.send("told")
    time.sleep(600)


def one_call(folder, name, batch):
    """Tell what is pending, or else ask: once on a study, and once on a checkpoint."""
    with open_study(folder / f"{name}.db", name, 40) as study:
        for trial in study.pending() or study.ask(batch)[:0]:
            study.tell(trial.id, beam(trial.params))
    path = folder / f"{name}.ckpt"
    algorithm = at.load(path) if path.exists() else make(name)
    if pending := algorithm.pending():
        algorithm.tell(pending.ids, *outputs(MIXED, pending.params, beam))
    else:
        with (folder / f"{name}.txt").open("a", encoding="utf-8") as log:
            log.writelines(f"{params}\n" for params in algorithm.ask(batch).params)
    algorithm.save(path)


if __name__ == "__main__":
    for each in sys.argv[3:]:
        one_call(Path(sys.argv[1]), each, int(sys.argv[2]))
