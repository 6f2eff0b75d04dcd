"""The errors and warnings that asktell raises."""

import difflib
import reprlib
from collections.abc import Iterable


class AskTellError(Exception):
    """A mistake that the user can mend. The message names the place, the value and the mend."""


class SimulationFailed(AskTellError):
    """A simulation gave no usable result. The message becomes the trial's reason."""


class AskTellWarning(UserWarning):
    """Something that the user should know, although the call succeeded."""


def nearest(name: object, known: Iterable[str]) -> str | None:
    """The known name that `name` could be a misspelling of."""
    folded = {each.casefold(): each for each in known}
    close = difflib.get_close_matches(str(name)[:200].casefold(), folded, n=1)
    return folded[close[0]] if close else None


def suggest(name: object, known: Iterable[object]) -> str:
    """The end of a message about an unknown name: the nearest known one, or else the list."""
    names = [str(each) for each in known]
    if (close := nearest(name, names)) is not None:
        return f"; did you mean {close!r}?"
    if not names:
        return ""
    return f"; expected one of {', '.join(names[:20])}{', ...' if len(names) > 20 else ''}"


_BRIEF = reprlib.Repr()
_BRIEF.maxstring = _BRIEF.maxother = 80


def brief(value: object) -> str:
    """A value as a message shows it: its repr, cut short if it is long."""
    if getattr(value, "ndim", None) == 0 and hasattr(value, "item"):
        value = value.item()
    try:
        return _BRIEF.repr(value)
    except ValueError:  # Python refuses to print integers of thousands of digits
        return "a huge number"
