"""What a study shows of its trials."""

from datetime import datetime
from typing import Any, Literal, TypeAlias

import attrs

from asktell.problem import Params

State: TypeAlias = Literal["pending", "done", "failed", "cancelled"]
Origin: TypeAlias = Literal["asked", "enqueued", "added"]


@attrs.frozen(kw_only=True)
class Trial:
    """One design and what became of it, as the study held it when this was read.

    A trial that is done has a finite number in `results` for every output of the problem.
    """

    id: int
    state: State
    params: Params = attrs.field(hash=False)
    results: dict[str, Any] = attrs.field(hash=False)
    feasible: bool | None = None  # whether it meets every limit; None unless it is done
    reason: str | None = None  # why it failed
    origin: Origin = "asked"
    allowed: bool = True  # whether today's bounds and rules allow the design
    baseline: bool = False
    order: int | None = None  # grows with each trial that ends as done or failed
    asked_at: datetime | None = None
    finished_at: datetime | None = None

    def __repr__(self) -> str:
        shown: dict[str, object] = {"id": self.id, "state": self.state, "params": self.params}
        extras = {"results": self.results, "reason": self.reason, "baseline": self.baseline}
        shown |= {name: value for name, value in extras.items() if value}
        if self.feasible is False:
            shown["feasible"] = False
        return f"Trial({', '.join(f'{name}={value!r}' for name, value in shown.items())})"


@attrs.frozen(kw_only=True)
class Status:
    """Where a study stands. The counts by state include earlier data; `spent` does not."""

    budget: int | None
    spent: int
    pending: int
    done: int
    failed: int
    cancelled: int
    added: int
    queued: int
    feasible: int  # trials that are done, allowed and within every limit
    front: int
