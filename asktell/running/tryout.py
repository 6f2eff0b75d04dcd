"""Trying a command on one design, as often as it takes, at no cost to the budget."""

from collections.abc import Callable
from typing import Any

from attrs import evolve, frozen

from asktell.running.command import Command
from asktell.running.external import read_outputs, readable_attempt
from asktell.running.folders import RunFolder, runs_folder
from asktell.running.loop import drive
from asktell.running.progress import Progress
from asktell.running.settings import Settings
from asktell.study import attempts
from asktell.study.study import Study
from asktell.study.trial import Trial


@frozen
class Tryout:
    trial: Trial  # as the study has it now
    results: dict[str, Any] | None  # as the present rules read them; None after a failure
    reason: str
    log: str
    simulated: bool


def try_out(study: Study, command: Command, show: Callable[[Progress], None]) -> Tryout | None:
    """Read the latest run again if the simulator is unchanged, or else run the next design.

    A design that fails goes back to pending, to be tried again once the set-up is mended.
    None means that there is no design left to run.
    """
    command.check(study.problem)
    if earlier := _latest_run(study, command):
        return earlier
    verdicts: list[Tryout] = []

    def until_a_verdict(progress: Progress) -> bool:
        show(progress)
        if trial := progress.finished:
            results = dict(trial.results) if trial.state == "done" else None
            verdicts.append(Tryout(trial, results, trial.reason or "", progress.log, True))
        return bool(verdicts)

    drive(study, command, Settings(leave_asked=True), on_progress=until_a_verdict)
    if not verdicts:
        return None
    first = verdicts[0]
    if first.trial.state == "failed":
        study.retry([first.trial.id])
    return evolve(first, trial=study.trial(first.trial.id))


def _latest_run(study: Study, command: Command) -> Tryout | None:
    last = attempts.last_sound(study.store)
    if study.path is None or last is None or last.fingerprint != command.fingerprint():
        return None
    folder = RunFolder(runs_folder(study.path) / str(last.trial_id))
    if last.outcome is None or readable_attempt(study, folder, last.trial_id) is None:
        return None
    outcome = read_outputs(command, study.problem, folder)
    return Tryout(study.trial(last.trial_id), outcome.results, outcome.reason, "", False)
