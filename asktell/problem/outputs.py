"""What is wanted of a simulator's outputs: objectives and limits."""

from typing import ClassVar

import attrs

from asktell import checks
from asktell.problem.names import check_named


@attrs.frozen
class Objective:
    """An output to improve; `sign` times its value is to be minimised."""

    sign: ClassVar[int]
    goal: ClassVar[str]

    name: str
    unit: str = attrs.field(default="", kw_only=True)

    def __attrs_post_init__(self) -> None:
        check_named("objectives", self.name, self.unit)


@attrs.frozen
class Minimize(Objective):
    """An output that should be as small as possible."""

    sign = 1
    goal = "minimize"


@attrs.frozen
class Maximize(Objective):
    """An output that should be as large as possible."""

    sign = -1
    goal = "maximize"


@attrs.frozen
class Constraint:
    """A hard limit on an output; it is met where `sign` times (value - limit) is 0 or less."""

    sign: ClassVar[int]
    side: ClassVar[str]

    name: str
    limit: float
    unit: str = attrs.field(default="", kw_only=True)

    def __attrs_post_init__(self) -> None:
        place = check_named("constraints", self.name, self.unit)
        object.__setattr__(self, "limit", checks.number(f"{place}.{self.side}", self.limit))


@attrs.frozen
class AtMost(Constraint):
    """The output may reach `limit` but not pass above it."""

    sign = 1
    side = "max"


@attrs.frozen
class AtLeast(Constraint):
    """The output may reach `limit` but not fall below it."""

    sign = -1
    side = "min"
