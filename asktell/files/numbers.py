"""Numbers as programs print them."""

import math
import re

from asktell.errors import AskTellError, brief

_DECIMAL = re.compile(r"([+-]?(?:\d+(?:\.\d*)?|\.\d+))(?:[edq]([+-]?\d+))?", re.ASCII)
# Fortran drops the letter to fit a three-digit exponent (1.2-105), and Nastran always may (1.2-5).
_BARE_EXPONENT = re.compile(r"([+-]?(?:\d+\.\d*|\.\d+))([+-]\d{1,3})", re.ASCII)
# The forms with # or brackets come from Microsoft's C library.
_NAN = re.compile(r"[+-]?(?:[qs]?nan[qs]?(?:\(\w*\))?|1\.#(?:[qs]nan|ind)\d*(?:e\+0+)?)")
_INFINITY = re.compile(r"[+-]?(?:inf|infinity|∞|1\.#inf\d*(?:e\+0+)?)")


def parse_number(text: str) -> float:
    """Read one number in the notation of C, Python or Fortran, NaN and infinity included."""
    word = text.strip().lower().replace("\N{MINUS SIGN}", "-")
    if match := _DECIMAL.fullmatch(word) or _BARE_EXPONENT.fullmatch(word):
        return float(f"{match[1]}e{match[2] or 0}")
    if _NAN.fullmatch(word):
        return math.nan
    if _INFINITY.fullmatch(word):
        return -math.inf if word.startswith("-") else math.inf
    if word and not word.strip("*"):
        raise AskTellError(f"expected a number, got {brief(text)}: it overflowed its field")
    raise AskTellError(f"expected a number, got {brief(text)}")
