"""libEnsemble runs the simulations, and asktell chooses them through the gest-api standard."""

from gest_api.vocs import VOCS
from libensemble import Ensemble
from libensemble.alloc_funcs.start_only_persistent import only_persistent_gens
from libensemble.specs import AllocSpecs, ExitCriteria, GenSpecs, LibeSpecs, SimSpecs

from asktell.interop.gest import Generator

vocs = VOCS(
    variables={"width": [10.0, 50.0], "height": [10.0, 80.0]},
    objectives={"area": "MINIMIZE", "inertia": "MAXIMIZE"},
    constraints={"aspect": ["LESS_THAN", 4.0]},
)


def simulate(point):
    width, height = point["width"], point["height"]
    return {"area": width * height, "inertia": width * height**3 / 12, "aspect": height / width}


if __name__ == "__main__":
    generator = Generator(vocs, "section.db", budget=24, seed=1)
    Ensemble(
        sim_specs=SimSpecs(simulator=simulate, vocs=vocs),
        gen_specs=GenSpecs(generator=generator, vocs=vocs, batch_size=4),
        alloc_specs=AllocSpecs(alloc_f=only_persistent_gens),
        # The last batch reaches the study only with final_gen_send.
        libE_specs=LibeSpecs(nworkers=2, gen_on_manager=True, final_gen_send=True),
        exit_criteria=ExitCriteria(sim_max=24),
    ).run()
    print(generator.study)
    print(generator.study.pick())
