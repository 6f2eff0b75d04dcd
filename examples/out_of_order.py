"""Four simulations at a time, which end in any order and sometimes fail."""

import random
import time
from concurrent.futures import FIRST_COMPLETED, ThreadPoolExecutor, wait

import asktell as at

crash = at.suites.get("crashworthiness")


def simulate(params):
    time.sleep(random.uniform(0, 0.05))
    if random.random() < 0.1:
        raise RuntimeError("the solver diverged")
    return crash(params)


with at.Study("crash.db", crash.problem, budget=30, seed=1) as study, ThreadPoolExecutor(4) as pool:
    running = {pool.submit(simulate, trial.params): trial for trial in study.pending()}
    while True:
        for trial in study.ask(max(4 - len(running), 0)):
            running[pool.submit(simulate, trial.params)] = trial
        if not running:
            break
        for future in wait(running, return_when=FIRST_COMPLETED).done:
            trial = running.pop(future)
            if error := future.exception():
                study.fail(trial.id, str(error))
            else:
                study.tell(trial.id, future.result())

    print("Told in the order", [t.id for t in sorted(study.trials(), key=lambda t: t.order)])
    print(study)
