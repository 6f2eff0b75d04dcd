"""What a user tells a study, checked and in the form in which it is stored."""

import json
import math
from collections.abc import Mapping
from typing import Any

import attrs
import numpy as np

from asktell import checks, limits
from asktell.errors import AskTellError, brief, nearest
from asktell.problem import Problem
from asktell.problem.names import by_name
from asktell.study.trial import State

_MAX_REASON = 10_000  # characters


@attrs.frozen
class Outcome:
    """How a run ended."""

    state: State
    results: dict[str, Any]
    reason: str | None = None

    @classmethod
    def told(cls, problem: Problem, results: Mapping[str, Any]) -> "Outcome":
        """The outcome for results by name: failed if an output is NaN, infinite or None."""
        outputs = problem.output_names
        results = by_name("results", results, outputs)
        for name in results:
            checks.text("results: name", name)
        if missing := [name for name in outputs if name not in results]:
            typo = nearest(missing[0], (name for name in results if name not in outputs))
            mend = f"is {brief(typo)} a misspelling?" if typo else "give every output, by name"
            raise AskTellError(f"results: no value for {', '.join(map(repr, missing))}; {mend}")
        values = {name: _output(name, results[name]) for name in outputs}
        others = {name: value for name, value in results.items() if name not in values}
        stored = plain("results", values | others)
        if bad := [f"{name} is {values[name]}" for name in outputs if stored[name] is None]:
            return cls("failed", stored, ", ".join(bad[:5]))
        return cls("done", stored)

    @classmethod
    def failure(cls, reason: object) -> "Outcome":
        """The outcome of a run that gave nothing."""
        text = _valid_text(str(reason) or (type(reason).__name__ if reason != "" else "failed"))
        return cls("failed", {}, text[:_MAX_REASON])


def plain(place: str, value: Mapping[str, Any]) -> dict[str, Any]:
    """A mapping as JSON holds it: arrays become lists, NaN None, and other objects text."""
    room = limits.MAX_RESULT_BYTES
    too_large = AskTellError(
        f"{place}: over {limits.MAX_RESULT_BYTES >> 20} MiB or {limits.MAX_NESTING} levels deep; "
        "keep large data in a file and give its path"
    )

    def convert(item: Any, depth: int) -> Any:
        nonlocal room
        room -= 1
        item = _from_pandas(item)
        if depth > limits.MAX_NESTING or _size(item) > room:
            raise too_large
        if isinstance(item, np.ndarray | np.generic):
            item = item.tolist()
        if isinstance(item, Mapping):
            return {_valid_text(str(key)): convert(each, depth + 1) for key, each in item.items()}
        if isinstance(item, list | tuple):
            return [convert(each, depth + 1) for each in item]
        if item is None or isinstance(item, bool) or (isinstance(item, int) and abs(item) < 2**63):
            return item
        if checks.is_number(item):
            return number if math.isfinite(number := _float(item)) else None
        text = _valid_text(str(item))
        room -= len(text)
        return text

    converted: dict[str, Any] = convert(checks.table(place, value), 0)
    if len(dumps(converted)) > limits.MAX_RESULT_BYTES:
        raise too_large
    return converted


def dumps(value: Any) -> str:
    """The JSON text of plain data. Equal designs have equal text."""
    return json.dumps(value, ensure_ascii=False, allow_nan=False)


def _from_pandas(item: Any) -> Any:
    """A column as an array, a table as its columns, and NA as None. Their text is cut short."""
    if not type(item).__module__.startswith("pandas"):
        return item
    if hasattr(item, "columns"):
        return dict(item.items())
    if getattr(item, "ndim", 0):
        return np.asarray(item)
    return None if type(item).__name__ == "NAType" else item


def _size(item: object) -> int:
    return item.size if isinstance(item, np.ndarray) else 0


def _valid_text(text: str) -> str:
    return text.encode(errors="replace").decode().replace("\0", "\N{REPLACEMENT CHARACTER}")


def _float(value: Any) -> float:
    try:
        return float(value)
    except OverflowError:
        return math.inf


def _output(name: str, value: Any) -> float | None:
    value = _from_pandas(value)
    if isinstance(value, np.ndarray) and value.size == 1:
        value = value.item()
    if value is None:
        return None
    if not checks.is_number(value):
        raise AskTellError(
            f"results: {name} is {brief(value)}; give a number, or NaN or None if the run failed"
        )
    return _float(value)
