"""An algorithm in memory: save it half-way, load it, and get the designs of an unbroken run."""

import numpy as np

import asktell as at

crash = at.suites.get("crashworthiness")


def evolve(algorithm, generations):
    for _ in range(generations):
        batch = algorithm.ask()
        algorithm.tell(batch.ids, *crash.evaluate(batch.x))
    return algorithm


unbroken = evolve(at.AGEMOEA(crash.problem, pop_size=40, seed=1), 20)

evolve(at.AGEMOEA(crash.problem, pop_size=40, seed=1), 10).save("run.ckpt")
resumed = evolve(at.load("run.ckpt"), 10)

assert np.array_equal(resumed.front().x, unbroken.front().x)
print(f"Both runs end with the same {len(resumed.front())} designs on the front.")
