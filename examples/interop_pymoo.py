"""A pymoo problem as the simulator of a study."""

from pymoo.problems import get_problem

import asktell as at
from asktell.interop.pymoo import from_pymoo

beam = from_pymoo(get_problem("welded_beam"))

with at.Study(None, beam.problem, budget=30, seed=1) as study:
    study.run(beam)
    for trial in study.pick(3):
        print(f"design {trial.id}: cost {trial.results['f1']:.1f}, sag {trial.results['f2']:.4f}")
