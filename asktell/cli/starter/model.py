"""The simulator: a rectangular tube, clamped at one end and loaded at the other.

Put your own model here. It reads one design from params.json and writes results.json.
"""

import json
from pathlib import Path

LENGTH = 1000.0  # mm
LOAD = 1500.0  # N
MATERIALS = {  # Young's modulus [MPa], density [kg/mm^3], yield strength [MPa]
    "steel": (210_000.0, 7.85e-6, 355.0),
    "aluminium": (70_000.0, 2.70e-6, 240.0),
}


def simulate(width: float, height: float, wall: float, material: str) -> dict[str, float]:
    modulus, density, strength = MATERIALS[material]
    inner_width, inner_height = width - 2 * wall, height - 2 * wall
    area = width * height - inner_width * inner_height
    second_moment = (width * height**3 - inner_width * inner_height**3) / 12
    stress = LOAD * LENGTH * (height / 2) / second_moment
    return {
        "mass": density * area * LENGTH,
        "stiffness": 3 * modulus * second_moment / LENGTH**3,
        "safety_factor": strength / stress,
    }


if __name__ == "__main__":
    params = json.loads(Path("params.json").read_text(encoding="utf-8"))
    Path("results.json").write_text(json.dumps(simulate(**params)), encoding="utf-8")
