"""Keeping text in a CSV file from being run as a formula by the spreadsheet that opens it."""

import re

# Text that already has apostrophes before such a sign gets one more, so that the way back is exact.
_RISKY = re.compile(r"'*\s*[=+\-@＝＋－＠]|'*[\t\r\n]")
_PLAIN_NUMBER = re.compile(r"[+-][0-9]+(\.[0-9]+)?")


def escape(text: str) -> str:
    """Put an apostrophe before text that a spreadsheet would calculate."""
    return "'" + text if _RISKY.match(text) and not _PLAIN_NUMBER.fullmatch(text) else text


def unescape(text: str) -> str:
    """The text that `escape` was given."""
    return text[1:] if text.startswith("'") and escape(text[1:]) == text else text
