"""Reads params.json and writes results.json. Put your own simulation in `simulate`.

This one is the response-surface model of Ray, Tai and Seow (2001), with the coefficients of
problem CRE51 in the RE suite (Tanabe and Ishibuchi, 2020).
"""

import json
import math
from pathlib import Path


def simulate(params: dict[str, float]) -> dict[str, float]:
    storage = params["storage_capacity"]
    treatment = params["treatment_rate"]
    overflow = params["overflow_rate"]
    q = 1 / (storage * treatment)
    return {
        "drainage_cost": 106780.37 * (treatment + overflow) + 61704.67,
        "storage_cost": 3000 * storage,
        "treatment_cost": 305700 * 2289 * treatment / (0.06 * 2289) ** 0.65,
        "flood_damage": 250 * 2289 * math.exp(-39.75 * treatment + 9.9 * overflow + 2.74),
        "flood_loss": 25 * (1.39 * q + 4940 * overflow - 80),
        "floods": 0.00139 * q + 4.94 * overflow - 0.08,
        "flood_depth_risk": 0.000306 * q + 1.082 * overflow - 0.0986,
        "suspended_solids": 12.307 * q + 49408.24 * overflow + 4051.02,
        "settleable_solids": 2.098 * q + 8046.33 * overflow - 696.71,
        "oxygen_demand": 2.138 * q + 7883.39 * overflow - 705.04,
        "nitrogen": 0.417 * storage * treatment + 1721.26 * overflow - 136.54,
        "phosphate": 0.164 * q + 631.13 * overflow - 54.48,
    }


if __name__ == "__main__":
    params = json.loads(Path("params.json").read_text(encoding="utf-8"))
    Path("results.json").write_text(json.dumps(simulate(params), indent=2), encoding="utf-8")
