"""Reads params.json and writes results.json. Put your own simulation in `simulate`.

This one is the response-surface model of Gu and others (2001), with the coefficients of problem
CRE31 in the RE suite (Tanabe and Ishibuchi, 2020).
"""

import json
from pathlib import Path


def simulate(params: dict[str, float]) -> dict[str, float]:
    t1, t2 = params["b_pillar_inner"], params["b_pillar_reinforcement"]
    t3, t4 = params["floor_side_inner"], params["cross_members"]
    t5, t6, t7 = params["door_beam"], params["door_beltline"], params["roof_rail"]
    pillar = 10.58 - 0.674 * t1 * t2 - 0.67275 * t2
    door = 16.45 - 0.489 * t3 * t7 - 0.843 * t5 * t6
    return {
        "weight": 1.98 + 4.9 * t1 + 6.67 * t2 + 6.98 * t3 + 4.01 * t4 + 1.78 * t5 + 0.00001 * t6
        + 2.73 * t7,
        "pubic_force": 4.72 - 0.5 * t4 - 0.19 * t2 * t3,
        "mean_velocity": (pillar + door) / 2,
        "abdomen_load": 1.16 - 0.3717 * t2 * t4 - 0.0092928 * t3,
        "viscous_upper": 0.261 - 0.0159 * t1 * t2 - 0.06486 * t1 - 0.019 * t2 * t7
        + 0.0144 * t3 * t5 + 0.0154464 * t6,
        "viscous_middle": 0.214 + 0.00817 * t5 - 0.0587118 * t1 + 0.03099 * t2 * t6
        - 0.018 * t2 * t7 + 0.030408 * t3 - 0.00364 * t5 * t6 - 0.018 * t2**2,
        "viscous_lower": 0.74 - 0.61 * t2 - 0.031296 * t3 - 0.031872 * t7 + 0.227 * t2**2,
        "rib_deflection_upper": 28.98 + 3.818 * t3 - 4.2 * t1 * t2 + 1.27296 * t6 - 2.68065 * t7,
        "rib_deflection_middle": 35.31728 + 2.95 * t3 - 5.057 * t1 * t2 - 3.795 * t2 - 3.4431 * t7,
        "rib_deflection_lower": 46.36 - 9.9 * t2 - 4.4505 * t1,
        "b_pillar_velocity": pillar,
        "door_velocity": door,
    }  # fmt: skip


if __name__ == "__main__":
    params = json.loads(Path("params.json").read_text(encoding="utf-8"))
    Path("results.json").write_text(json.dumps(simulate(params), indent=2), encoding="utf-8")
