"""Reading CSV and its relatives, whose delimiter is the one that makes sense of the header."""

import csv
import io
import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from itertools import chain

from asktell.errors import AskTellError
from asktell.files.sheet import MAX_CELLS, Row, Sheet, filled_rows, too_large, trim

_DELIMITERS = ",;\t| "
_DECLARED = re.compile(r'"?sep=(.)"?[,;\t]*\n', re.IGNORECASE)  # Excel's own convention
_HEAD = 2**18  # characters in which the header is looked for
_END = "\x1a"


def read_delimited(text: str, place: str, rate: Callable[[list[Row]], int]) -> Sheet:
    """The sheet in a text. `rate` says how good a header some first rows hold."""

    def rating(delimiter: str) -> int:
        with suppress(csv.Error, AskTellError):
            return rate(filled_rows(_split(text[:_HEAD], delimiter), place))
        return 0

    declared = _DECLARED.match(text)
    known = declared and declared[1] in _DELIMITERS
    delimiter = declared[1] if declared and known else max(_DELIMITERS, key=rating)
    # Spreadsheets may save a million rows of bare delimiters; those are not counted later.
    if text.count(delimiter) > 3 * MAX_CELLS or text.count("\n") > 2**21:
        raise too_large(place)
    try:
        rows = filled_rows(_split(text, delimiter), place)
    except csv.Error:
        raise AskTellError(
            f"{place}: has a cell of over {csv.field_size_limit():,} characters; "
            'look for a quotation mark (") that is never closed'
        ) from None
    _check_quotes(rows, delimiter, place)
    return Sheet(place, rows[:-1], delimiter)


def _split(text: str, delimiter: str) -> Iterator[list[str]]:
    lines = chain(io.StringIO(text + "\n"), [_END])
    if delimiter == " ":
        lines = chain(line.replace("\t", " ").strip() + "\n" for line in lines)
    for cells in csv.reader(lines, delimiter=delimiter, skipinitialspace=True):
        yield [trim(cell) for cell in cells] if any(cells) else []


def _check_quotes(rows: list[Row], delimiter: str, place: str) -> None:
    """A stray quotation mark takes the rows below it into its cell, which would lose them."""
    for row in rows:
        for index, cell in enumerate(map(str, row.cells)):
            if "\n" in cell and (cell.endswith(_END) or _holds_a_row(cell, delimiter, row)):
                raise _unclosed(place, row, index)
    if len(rows[-1].cells) > 1:
        raise _unclosed(place, rows[-1], len(rows[-1].cells) - 1)


def _holds_a_row(cell: str, delimiter: str, row: Row) -> bool:
    for line in cell.split("\n")[1:]:
        parts = line.split(delimiter)
        numbers = sum(bool(re.fullmatch(r"[-+]?\d[\d.,eE+-]*", part.strip())) for part in parts)
        if len(parts) >= len(row.cells) > 2 and numbers >= 2:
            return True
    return False


def _unclosed(place: str, row: Row, index: int) -> AskTellError:
    return AskTellError(
        f'{place}: row {row.number}, column {index + 1}: a quotation mark (") is not closed '
        "and takes in the rows below; close it or remove it"
    )
