"""The one place where a user's file becomes text, however it was saved."""

import codecs
import json
import locale
import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from os import PathLike
from pathlib import Path
from typing import Any, BinaryIO

from asktell.errors import AskTellError, brief
from asktell.files.numbers import parse_number
from asktell.limits import MAX_NESTING

MAX_TEXT_BYTES = 2**26

_MARKS = (  # UTF-32 comes first: its little-endian mark starts with that of UTF-16
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
)
_CODE_PAGES = (
    *("cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp1257", "cp1255", "cp1256", "cp874"),
    *("cp932", "gbk", "cp949", "cp950", "cp850", "cp437", "cp866", "mac-roman"),
)
_STRAY_BYTES = {
    0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(128, 256)
}


def read_text(
    path: str | PathLike[str], *, limit: int = MAX_TEXT_BYTES, name: str | None = None
) -> str:
    """A file's text, as `decode` gives it. Messages call the file `name`, or else by its path."""
    return decode(read_bytes(path, limit=limit, name=name))


def read_bytes(
    path: str | PathLike[str], *, limit: int = MAX_TEXT_BYTES, name: str | None = None
) -> bytes:
    """A file's content, unless it is missing, unreadable or larger than `limit` bytes."""
    name = name or str(path)
    try:
        with Path(path).open("rb") as stream:
            return read_stream(stream, name, limit)
    except FileNotFoundError:
        raise AskTellError(f"{name}: there is no such file") from None
    except OSError as error:
        raise AskTellError(f"{name}: cannot be read: {error.strerror or error}") from None


def read_stream(stream: BinaryIO, name: str, limit: int = MAX_TEXT_BYTES) -> bytes:
    """What is left in a stream, unless that is more than `limit` bytes."""
    data = bytearray()
    while chunk := stream.read(2**20):
        data += chunk
        if len(data) > limit:
            raise AskTellError(f"{name}: is larger than the limit of {limit / 2**20:g} MB")
    return bytes(data)


def decode(data: bytes, expected: Iterable[str] = ()) -> str:
    """Text with no byte-order mark and with "\\n" for every line end. Never raises.

    Bytes that are not Unicode do not say which code page they are in. The one that yields most
    of the `expected` words is taken; failing that this computer's, then the western European one.
    """
    if encoding := unicode_encoding(data):
        text = data.decode(encoding, errors="replace")
    else:
        text = _from_code_page(data, {word.casefold() for word in expected if not word.isascii()})
    # Files joined end to end have marks inside, and old Windows tools end a file with Ctrl-Z.
    text = text.replace("\ufeff", "").rstrip("\x1a")
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def unicode_encoding(data: bytes) -> str | None:
    """The form of Unicode that the bytes are in, or None if they are in some code page."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows in the zero half of each ASCII character.
    head = data[:4096]
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > max(len(head) // 8, 4 * min(even, odd)):
        return "utf-16-le" if odd > even else "utf-16-be"
    try:
        data.decode("utf-8")
    except UnicodeDecodeError:
        return "utf-8" if data.startswith(codecs.BOM_UTF8) else None
    return "utf-8"


def _from_code_page(data: bytes, words: set[str]) -> str:
    best, most = "", -1
    for text in _readings(data):
        folded = text.casefold()
        if (found := sum(word in folded for word in words)) > most:
            best, most = text, found
        if found == len(words):
            break
    return best


def _readings(data: bytes) -> Iterator[str]:
    """What the bytes may be, the likeliest first. The last code page takes any bytes."""
    readable = data.decode("utf-8", errors="ignore")
    strays = len(data) - len(readable.encode())
    if len(readable) - len(readable.encode("ascii", errors="ignore")) >= strays:
        # UTF-8 that was edited with a program which does not know it.
        yield data.decode("utf-8", errors="surrogateescape").translate(_STRAY_BYTES)
    for encoding in (locale.getencoding(), *_CODE_PAGES):
        with suppress(UnicodeDecodeError, LookupError):
            yield data.decode(encoding)


def read_json(
    path: str | PathLike[str],
    *,
    limit: int = MAX_TEXT_BYTES,
    name: str | None = None,
    expected: Iterable[str] = (),
) -> Any:
    """The value in a JSON file, as `decode` and `parse_json` read it."""
    return parse_json(decode(read_bytes(path, limit=limit, name=name), expected), name or str(path))


def parse_json(text: str, name: str) -> Any:
    """JSON as people and print statements write it. A text that is cut short always raises.

    Beyond the standard: comments, a comma before a closing bracket, single quotes, Python's
    None, True and False, the bare backslashes of Windows paths, and every number that
    `parse_number` reads.
    """
    if not text.strip():
        raise AskTellError(f"{name}: is empty")
    try:
        try:
            value = json.loads(text, strict=False, object_pairs_hook=_without_conflicts)
        except json.JSONDecodeError:
            mended = _TOKEN.sub(_standard_token, text)
            mended = _LAST_COMMA.sub(lambda match: match["kept"] or "", mended)
            value = json.loads(mended, strict=False, object_pairs_hook=_without_conflicts)
    except json.JSONDecodeError as error:
        cut = "; the file seems cut short" if error.pos >= len(error.doc.rstrip()) else ""
        raise AskTellError(f"{name}: line {error.lineno}: not JSON: {error.msg}{cut}") from None
    except RecursionError:
        raise too_deep(name) from None
    except ValueError:
        raise AskTellError(f"{name}: holds a number with thousands of digits") from None
    except AskTellError as error:
        raise AskTellError(f"{name}: {error}") from None
    check_nesting(value, name)
    return value


def check_nesting(value: object, name: str) -> None:
    """Refuse lists and tables nested deeper than MAX_NESTING."""
    level = [value]
    for _ in range(MAX_NESTING + 1):
        nested = [each for each in level if isinstance(each, dict | list)]
        if not nested:
            return
        level = [x for each in nested for x in (each.values() if isinstance(each, dict) else each)]
    raise too_deep(name)


def too_deep(name: str) -> AskTellError:
    """The refusal of a file that is nested too deeply."""
    return AskTellError(f"{name}: is nested deeper than the limit of {MAX_NESTING} levels")


# Each alternative also matches when it is left open, so that no input is scanned twice.
_STRING = r'"(?:[^"\\]|\\.)*+"?'
_TOKEN = re.compile(
    rf"{_STRING}|'(?P<single>(?:[^'\\]|\\.)*+)'?"
    r"|(?P<comment>(?://|\#)[^\n]*|/\*.*?(?:\*/|\Z))|(?P<word>[\w.+\-−][\w.+\-#()]*)|\xa0",
    re.DOTALL,
)
_LAST_COMMA = re.compile(rf"(?P<kept>{_STRING})|,(?=\s*+[\]}}])", re.DOTALL)
_PYTHON_WORDS = {"None": "null", "True": "true", "False": "false"}


def _standard_token(match: re.Match[str]) -> str:
    if match["single"] is not None:
        return '"' + re.sub(r'(?<!\\)"', r'\\"', match["single"].replace("\\'", "'")) + '"'
    if match["comment"]:
        return " " + "\n" * match["comment"].count("\n")
    if word := match["word"]:
        try:
            number = parse_number(word)
        except AskTellError:
            return _PYTHON_WORDS.get(word, word)
        return str(int(word)) if re.fullmatch(r"[+-]?[0-9]+", word) else json.dumps(number)
    if match[0] == "\xa0":
        return " "
    return re.sub(r'(\\["\\/bfnrt]|\\u[0-9a-fA-F]{4})|\\', lambda m: m[1] or "\\\\", match[0])


def _without_conflicts(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    table: dict[str, Any] = {}
    for key, value in pairs:
        if key in table and table[key] != value:
            raise AskTellError(
                f"{brief(key)} is given twice, as {brief(table[key])} and as {brief(value)}"
            )
        table[key] = value
    return table
