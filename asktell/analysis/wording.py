"""Numbers, names and changes as a reader sees them, in a terminal, a notebook or the report."""

import math
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any

from asktell.problem import Problem

if TYPE_CHECKING:
    from asktell.study.trial import Trial


def number(value: float, span: float = 0.0) -> str:
    """A value with three digits of its own, and more where that tells apart values `span` apart."""
    if value == 0 or not math.isfinite(value):
        return f"{value + 0.0:g}"  # the sum turns -0 into 0
    size = math.floor(math.log10(abs(value)))
    finest = min(size, math.floor(math.log10(span))) if 0 < span < math.inf else size - 1
    digits = size - finest + 3
    if digits > 15:  # a penalty among ordinary values
        digits = 3
    if not -5 < size < 10:
        return f"{value:.{digits - 1}e}"
    return f"{value:,.{max(digits - size - 1, 0)}f}"


def exact(value: Any) -> str:
    """A value that the user wrote, such as a limit or a choice, without rounding or padding."""
    return value if isinstance(value, str) else f"{value:,.15g}"


def with_unit(problem: Problem, name: str, text: str) -> str:
    """A value with its unit: `120 mm`."""
    return f"{text} {problem.units[name]}".rstrip()


def count(n: int, noun: str) -> str:
    """`1 run`, `1,200 runs`."""
    return f"{n:,} {noun}{'' if n == 1 else 's'}"


def listed(names: Iterable[str], most: int = 6, last: str = "and") -> str:
    """`a, b and c`, or the first few and how many more."""
    items = list(names)
    if len(items) > most:
        items = [*items[: most - 1], f"{len(items) - most + 1:,} more"]
    return f" {last} ".join([", ".join(items[:-1]), items[-1]] if len(items) > 1 else items)


def percent(share: float) -> str:
    """A share, never rounded to a misleading 0%."""
    size = abs(100 * share)
    return f"{size:,.0f}%" if size >= 9.95 or size == 0 else f"{size:.{2 if size >= 0.1 else 1}g}%"


def change(value: float, baseline: float) -> str:
    """`-8%`; or the difference itself, where a value at or below zero makes a share unclear."""
    if value == baseline:
        return "0%"
    sign = "+" if value > baseline else "-"
    if baseline <= 0 or not 0 <= value / baseline < 100:
        difference = abs(value - baseline)
        return sign + number(difference, difference)
    return sign + percent(value / baseline - 1)


def changes(names: Sequence[str], trial: "Trial", baseline: "Trial") -> str:
    """`mass -8%, intrusion +2%`."""
    return ", ".join(
        f"{name} {change(trial.results[name], baseline.results[name])}" for name in names
    )
