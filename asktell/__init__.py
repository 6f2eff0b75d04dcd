"""Resumable ask/tell optimisation of expensive simulations with many objectives."""

from asktell.errors import AskTellError, AskTellWarning, SimulationFailed
from asktell.problem import (
    AtLeast,
    AtMost,
    Choice,
    Discrete,
    Integer,
    Linear,
    Maximize,
    Minimize,
    Problem,
    Real,
)
from asktell.version import __version__
