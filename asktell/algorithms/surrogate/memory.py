"""What the Surrogate carries from one ask to the next, besides results."""

import attrs

from asktell.arrays import Floats


@attrs.define(eq=False)
class Memory:
    """Plain data. Models are made anew from it at each ask, so a resumed run is the same run."""

    population: Floats  # points on the predicted front
    fits: dict[str, Floats] = attrs.Factory(dict)  # by output
    failure_fit: Floats | None = None
    fitted_at: int = 0  # the number of runs at the last fit
    refits: int = 0
    proximity_helps: bool = True
    picks: int = 0
    log_gain: float = 0.0  # what the last ordinary pick was expected to add
