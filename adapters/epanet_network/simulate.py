"""Runs network.inp in EPANET and writes results.json. It serves any network in metric units."""

import json
import warnings
from pathlib import Path

from epanet import toolkit as en

DAY = 86_400  # seconds


def price(diameter: float) -> float:
    """A made-up price, in thousands of euros, for a metre of pipe of this diameter in mm."""
    return (40 + 0.035 * float(diameter**1.5)) / 1000


def simulate(deck: str) -> dict[str, float]:
    project = en.createproject()
    en.open(project, deck, "network.rpt", "")
    nodes = range(1, en.getcount(project, en.NODECOUNT) + 1)
    links = range(1, en.getcount(project, en.LINKCOUNT) + 1)
    junctions = [i for i in nodes if en.getnodetype(project, i) == en.JUNCTION]
    taps = [i for i in junctions if en.getnodevalue(project, i, en.BASEDEMAND) > 0]
    pumps = [i for i in links if en.getlinktype(project, i) == en.PUMP]
    cost = sum(
        en.getlinkvalue(project, i, en.LENGTH) * price(en.getlinkvalue(project, i, en.DIAMETER))
        for i in links
        if en.getlinktype(project, i) == en.PIPE
    )

    en.openH(project)
    en.initH(project, en.NOSAVE)
    en.openQ(project)
    en.initQ(project, en.NOSAVE)
    duration = en.gettimeparam(project, en.DURATION)
    pressures, energy, age, step = [], 0.0, 0.0, 1
    while step > 0:
        time = en.runH(project)
        en.runQ(project)
        pressures += [en.getnodevalue(project, i, en.PRESSURE) for i in taps]
        power = sum(en.getlinkvalue(project, i, en.ENERGY) for i in pumps)
        hours = sum(en.getnodevalue(project, i, en.QUALITY) for i in taps) / len(taps)
        step = en.nextH(project)
        en.nextQ(project)
        energy += power * step / 3600
        if time >= duration - DAY:  # at the start all water is new
            age += hours * step / DAY
    en.close(project)
    if time < duration:
        raise SystemExit(f"EPANET stopped after {time} of {duration} s; see network.rpt")
    return {
        "cost": cost,
        "least_pressure": min(pressures),
        "water_age": age,
        "pump_energy": energy * DAY / duration,
    }


if __name__ == "__main__":
    warnings.simplefilter("ignore")  # negative pressures are a result, which the study's limit sees
    results = simulate("network.inp")
    Path("results.json").write_text(json.dumps(results, indent=2), encoding="utf-8")
