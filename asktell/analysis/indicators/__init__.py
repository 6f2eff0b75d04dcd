"""Measures of a front's quality. Points are rows, and every objective is minimised."""

from asktell.analysis.indicators.convergence import igd, igd_plus, purity
from asktell.analysis.indicators.diversity import d_metric, pure_diversity
from asktell.analysis.indicators.volume import Hypervolume, hypervolume

__all__ = ["Hypervolume", "d_metric", "hypervolume", "igd", "igd_plus", "pure_diversity", "purity"]
