"""The four kinds of design variable."""

import math
from collections.abc import Iterable, Mapping, Set
from typing import Any, TypeAlias, cast

import attrs
import numpy as np

from asktell import checks, limits
from asktell.errors import AskTellError, brief, suggest
from asktell.problem.names import check_label, check_named

Value: TypeAlias = float | int | str | bool
Params: TypeAlias = dict[str, Any]

MAX_WHOLE = 10**15  # a float holds every whole number up to here
_ROUNDING = 1e-9  # a value this close to a level, relative to its size or the step, is that level

_set = object.__setattr__


def _unchecked(items: Iterable[Any]) -> tuple[Any, ...]:
    """Lets a constructor's signature take any iterable; it is checked once the name is known."""
    return cast(tuple[Any, ...], items)


@attrs.frozen
class Real:
    """A number from `lower` to `upper`. Equal bounds pin it.

    With `step` it takes only the values lower, lower + step, and so on. With `log` it is searched
    evenly over its orders of magnitude.
    """

    name: str
    lower: float
    upper: float
    step: float | None = attrs.field(default=None, kw_only=True)
    log: bool = attrs.field(default=False, kw_only=True)
    unit: str = attrs.field(default="", kw_only=True)

    def __attrs_post_init__(self) -> None:
        place = check_named("variables", self.name, self.unit)
        most = limits.MAX_MAGNITUDE
        _set(self, "lower", checks.number(f"{place}.min", self.lower, -most, most))
        _set(self, "upper", checks.number(f"{place}.max", self.upper, -most, most))
        _set(self, "log", checks.flag(f"{place}.log", self.log))
        _check_order(place, self.lower, self.upper)
        if self.log and self.lower <= 0:
            raise AskTellError(f"{place}: log needs a min above 0, not {self.lower}")
        if self.step is None:
            return
        step = checks.number(f"{place}.step", self.step)
        _set(self, "step", step)
        if step <= 0:
            raise AskTellError(f"{place}: step ({step}) must be above 0")
        if self.log:
            raise AskTellError(f"{place}: give step or log, not both")
        if 0 < self.upper - self.lower < step * (1 - _ROUNDING):
            raise AskTellError(f"{place}: step ({step}) is wider than the range; make it smaller")
        if max(abs(self.lower), abs(self.upper)) / step > MAX_WHOLE / 1000:
            raise AskTellError(f"{place}: step ({step}) is too fine for this range; leave it out")

    @property
    def levels(self) -> int:
        """How many values it can take; 0 stands for a continuum."""
        if self.step is None:
            return int(self.lower == self.upper)
        steps = (self.upper - self.lower) / self.step
        return math.floor(steps + _ROUNDING + 4 * math.ulp(self.upper) / self.step) + 1

    def at_level(self, level: Any) -> Any:
        """lower + level * step, as a person would write it: 1.2 and not 1.2000000000000002."""
        step = self.step or 0.0
        value = self.lower + level * step
        decimals = max(_decimals(self.lower), _decimals(step))
        return np.round(value, decimals) if decimals <= 22 else value

    def clean(self, value: Any) -> float:
        """`value` as this variable holds it. It may lie outside the bounds."""
        number = checks.number(self.name, value, -limits.MAX_MAGNITUDE, limits.MAX_MAGNITUDE) + 0.0
        if self.step is not None and self.lower - self.step < number < self.upper + self.step:
            nearest = float(self.at_level(round((number - self.lower) / self.step)))
            if abs(nearest - number) <= _ROUNDING * self.step:
                return nearest + 0.0
        return number


@attrs.frozen
class Integer:
    """A whole number from `lower` to `upper`, both included."""

    name: str
    lower: int
    upper: int
    unit: str = attrs.field(default="", kw_only=True)

    def __attrs_post_init__(self) -> None:
        place = check_named("variables", self.name, self.unit)
        _set(self, "lower", checks.whole(f"{place}.min", self.lower, -MAX_WHOLE, MAX_WHOLE))
        _set(self, "upper", checks.whole(f"{place}.max", self.upper, -MAX_WHOLE, MAX_WHOLE))
        _check_order(place, self.lower, self.upper)

    @property
    def levels(self) -> int:
        """How many values it can take."""
        return self.upper - self.lower + 1

    def clean(self, value: Any) -> int:
        """`value` as this variable holds it. It may lie outside the bounds."""
        return checks.whole(self.name, value, -MAX_WHOLE, MAX_WHOLE)


@attrs.frozen
class Discrete:
    """One of a catalogue of numbers. They are kept in ascending order."""

    name: str
    values: tuple[float, ...] = attrs.field(converter=_unchecked)
    unit: str = attrs.field(default="", kw_only=True)

    def __attrs_post_init__(self) -> None:
        place = check_named("variables", self.name, self.unit) + ".values"
        values = _listed(place, self.values)
        for value in values:
            checks.number(place, value, -limits.MAX_MAGNITUDE, limits.MAX_MAGNITUDE)
        _check_distinct(place, values, [float(value) for value in values])
        whole = all(isinstance(value, int) for value in values)
        _set(self, "values", tuple(sorted(value if whole else float(value) for value in values)))

    @property
    def lower(self) -> float:
        """The least value."""
        return self.values[0]

    @property
    def upper(self) -> float:
        """The greatest value."""
        return self.values[-1]

    @property
    def levels(self) -> int:
        """How many values it can take."""
        return len(self.values)

    def clean(self, value: Any) -> float:
        """`value` as this variable holds it. It may be missing from the catalogue."""
        number = checks.number(self.name, value, -limits.MAX_MAGNITUDE, limits.MAX_MAGNITUDE)
        nearest = min(self.values, key=lambda each: abs(each - number))
        return nearest if math.isclose(nearest, number, rel_tol=_ROUNDING) else number


@attrs.frozen
class Choice:
    """One of a few alternatives that have no order: text, numbers, or true and false."""

    name: str
    choices: tuple[Value, ...] = attrs.field(converter=_unchecked)
    unit: str = attrs.field(default="", kw_only=True)

    def __attrs_post_init__(self) -> None:
        place = check_named("variables", self.name, self.unit) + ".choices"
        choices = _listed(place, self.choices)
        for choice in choices:
            if isinstance(choice, int | float) and not isinstance(choice, bool):
                checks.number(place, choice)
            elif not isinstance(choice, bool):
                check_label(place, choice)
                if not choice.strip():
                    raise AskTellError(
                        f"{place}: an empty choice looks like a missing one; name it"
                    )
        _check_distinct(place, choices, choices)
        _check_distinct(place, choices, [str(choice).strip() for choice in choices])
        _set(self, "choices", tuple(choices))

    @property
    def levels(self) -> int:
        """How many values it can take."""
        return len(self.choices)

    def clean(self, value: Any) -> Value:
        """The choice that equals `value`."""
        value = _plain(value)
        if isinstance(value, Value) and value in self.choices:
            return self.choices[self.choices.index(value)]
        raise AskTellError(
            f"{self.name}: {brief(value)} is not one of its choices{suggest(value, self.choices)}"
        )


Variable: TypeAlias = Real | Integer | Discrete | Choice


def _plain(value: Any) -> Any:
    return value.item() if isinstance(value, np.generic) else value


def _decimals(value: float) -> int:
    return len(np.format_float_positional(value).partition(".")[2])


def _check_order(place: str, lower: float, upper: float) -> None:
    if lower > upper:
        raise AskTellError(f"{place}: min ({lower}) is above max ({upper})")


def _listed(place: str, given: object) -> list[Any]:
    if isinstance(given, str | bytes | Mapping) or not isinstance(given, Iterable):
        raise AskTellError(f"{place}: expected a list, got {brief(given)}")
    most = limits.MAX_LISTED_VALUES
    items = [_plain(item) for item, _ in zip(given, range(most + 1), strict=False)]
    if not 0 < len(items) <= most:
        raise AskTellError(f"{place}: list at least one and at most {most:,}")
    # A set's order changes from one process to the next, which would break resuming.
    return sorted(items, key=str) if isinstance(given, Set) else items


def _check_distinct(place: str, items: list[Any], keys: list[Any]) -> None:
    seen = set()
    for item, key in zip(items, keys, strict=True):
        if key in seen:
            raise AskTellError(f"{place}: {brief(item)} is listed twice; remove one")
        seen.add(key)
