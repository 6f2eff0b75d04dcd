"""The picture of score against evaluations."""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from benchmarks.small_budget.runs import TPE, run
from benchmarks.small_budget.tables import OURS, recorded
from benchmarks.small_budget.tasks import STANDARD

_LINES = {
    OURS: ("asktell Surrogate", "#0072b2"),
    TPE: (TPE, "#e69f00"),
    "age-moea": ("asktell AGE-MOEA", "#777777"),
}
_POINTS = {"Optuna GP": ("o", "#d55e00"), "BoTorch": ("s", "#009e73"), "limit": ("_", "black")}


def draw(path: Path, seeds: range) -> None:
    """A panel per problem: medians with the range of the seeds, and the recorded peers."""
    figure = Figure(figsize=(11, 5.6), layout="constrained")
    panels = figure.subplots(2, 4, sharey=True).ravel()
    for name, panel in zip(STANDARD, panels, strict=False):
        for optimiser, (label, colour) in _LINES.items():
            curves = [run(name, optimiser, seed)["scores"] for seed in seeds]
            x, y = list(curves[0]), np.array([list(curve.values()) for curve in curves])
            panel.plot(x, np.median(y, axis=0), color=colour, label=label)
            panel.fill_between(x, y.min(axis=0), y.max(axis=0), color=colour, alpha=0.15, lw=0)
        for peer, (marker, colour) in _POINTS.items():
            if row := recorded(name).get(peer):
                y = np.array([row["at_50"], row["at_100"]], dtype=float)
                size = 12 if peer == "limit" else 5
                panel.plot([50, 100], y, marker, color=colour, label=peer, markersize=size)
        panel.set(title=name, xlim=(0, 105), ylim=(-0.02, 1.03), xlabel="evaluations")
        panel.spines[["top", "right"]].set_visible(False)
    figure.supylabel("share of the best known hypervolume", fontsize="medium")
    panels[-1].axis("off")
    panels[-1].legend(*panels[0].get_legend_handles_labels(), loc="center", frameon=False)
    path.parent.mkdir(parents=True, exist_ok=True)
    figure.savefig(path, dpi=110)
