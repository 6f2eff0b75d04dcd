"""What may be used as a name or a unit."""

import unicodedata
from collections.abc import Mapping, Sequence
from typing import Any

from asktell import checks, limits
from asktell.errors import AskTellError, brief

RESERVED = ("id", "state", "feasible", "reason")  # columns that asktell adds to tables


def check_label(place: str, value: object) -> None:
    """Text that fits on one line of a table."""
    label = checks.text(place, value)
    if len(label) > limits.MAX_NAME_LENGTH:
        raise AskTellError(
            f"{place}: {brief(label)} is too long; use at most {limits.MAX_NAME_LENGTH} characters"
        )
    if any(unicodedata.category(character) in ("Cc", "Cs") for character in label):
        raise AskTellError(f"{place}: {brief(label)} holds a control character; remove it")


def check_named(section: str, name: str, unit: str) -> str:
    """Check a name and its unit, and return the place by which messages refer to them."""
    check_label(f"{section}: name", name)
    if not name or name != name.strip():
        raise AskTellError(
            f"{section}: the name {name!r} is empty or starts or ends with a space; rename it"
        )
    if name.casefold() in RESERVED:
        raise AskTellError(
            f"{section}.{name}: asktell's tables have their own columns "
            f"{', '.join(RESERVED)}; choose another name"
        )
    check_label(f"{section}.{name}.unit", unit)
    return f"{section}.{name}"


def by_name(place: str, values: Any, names: Sequence[str]) -> Mapping[str, Any]:
    """The values of one run: a dict, or a row of a pandas table."""
    if isinstance(values, Mapping):
        return values
    if hasattr(values, "columns"):
        raise AskTellError(f"{place}: expected one row, got a table; loop over its rows")
    if hasattr(values, "items"):
        return dict(values.items())
    keys = ", ".join(names[:8]) + ", ..." * (len(names) > 8)
    raise AskTellError(
        f"{place}: expected a table of names and values, for {keys}; got {brief(values)}"
    )
