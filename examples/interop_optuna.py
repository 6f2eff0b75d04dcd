"""Go on from an Optuna study: its trials become earlier data, free of the budget."""

import optuna

import asktell as at
from asktell.interop.optuna import add_optuna_trials

crash = at.suites.get("crashworthiness")


def objective(trial):
    params = {name: trial.suggest_float(name, 1.0, 3.0) for name in crash.problem.variable_names}
    return list(crash(params).values())


optuna.logging.set_verbosity(optuna.logging.WARNING)
earlier = optuna.create_study(
    directions=["minimize"] * 3, sampler=optuna.samplers.RandomSampler(seed=1)
)
earlier.optimize(objective, n_trials=20)

with at.Study(None, crash.problem, budget=10, seed=1) as study:
    added = add_optuna_trials(study, earlier)
    study.run(crash)
    new = [trial for trial in study.front() if trial.origin != "added"]
    print(f"{len(added)} trials came from Optuna; {len(new)} of the 10 new ones are on the front")
