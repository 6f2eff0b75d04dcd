"""One column of a table that a solver printed, delimited or aligned."""

import csv
import re
from collections.abc import Iterable, Iterator

from asktell.errors import AskTellError, brief, suggest
from asktell.files.numbers import parse_number

_UNIT = re.compile(r"\s*(\[[^\]]*\]|\([^)]*\))$")
_DECIMAL_COMMA = re.compile(r"[+-]?\d*,\d+([eE][+-]?\d+)?")
# Fortran leaves no space before a minus sign that fills the field: 1.0E+00-2.0E+00.
_FUSED = re.compile(r"(?<=\d)(?=-\d*\.\d)")
_COMMENT = ("#", "%", "//", "!")
_MAX_HEADER_LINES = 200  # searched for a near miss of a column's name


def cells(pieces: Iterable[str], column: str | int) -> Iterator[tuple[str, bool]]:
    """The column's cell in each row, and whether the file ends with it, without a line end.

    `column` is a heading, or a position counted from 1, or from -1 at the right.
    """
    lines = (line for piece in pieces for line in re.findall(r"[^\n]+\n?", piece))
    heading = _heading(lines, column) if isinstance(column, str) else None
    delimiter, index, width = heading or ("", int(column) - (int(column) > 0), 0)
    first: list[str] = []
    for line in lines:
        if line.lstrip().startswith(_COMMENT):
            continue
        if not first and not heading:
            delimiter = _delimiter(line)
        row = _split(line, delimiter)
        if not _is_row(row, first, index, named=heading is not None):
            continue
        first, width = first or row, width or len(row)
        if len(row) != width and (delimiter == " " or len(row) < width or any(row[width:])):
            raise AskTellError(
                f"the row {brief(line.strip())} has {len(row)} cells where the table has {width}; "
                "unless the file is cut short, mark the table with after and until, "
                "or give the column by its number"
            )
        cell = row[index]
        if delimiter != "," and _DECIMAL_COMMA.fullmatch(cell):
            cell = _with_decimal_point(cell, delimiter)
        if cell:
            yield cell, index % width == width - 1 and not line[-1].isspace()


def _heading(lines: Iterator[str], name: str) -> tuple[str, int, int]:
    """Read up to the heading; give the delimiter, the column's index and the number of columns."""
    seen: dict[str, None] = {}
    wanted = _folded(name)
    for number, line in enumerate(lines):
        if number >= _MAX_HEADER_LINES and wanted not in _folded(line):
            continue
        line = line.lstrip("#%/! ")
        delimiter = _delimiter(line)
        forms = [_split(line, delimiter)]
        if delimiter == " ":  # "mass [kg]" is one heading, and so are words with one space between
            forms = [re.findall(r"\S+(?: (?:\[[^\]]*\]|\([^)]*\)))?", line)]
            forms += [re.split(r"\s{2,}", line.strip())]
        for row in forms:
            for fold in (str, _folded, lambda cell: _folded(_UNIT.sub("", cell))):
                found = [i for i, cell in enumerate(row) if fold(cell) in (name, wanted)]
                if len(found) > 1:
                    raise AskTellError(
                        f"columns {found[0] + 1} and {found[1] + 1} are both headed {brief(name)}; "
                        "give the column by its number"
                    )
                if found and not _is_sentence(row, found[0], delimiter):
                    while delimiter != " " and not row[-1]:
                        row.pop()
                    return delimiter, found[0], len(row)
        if number < _MAX_HEADER_LINES:
            seen.update((cell, None) for cell in forms[0][:100] if not _is_number(cell))
    raise AskTellError(f"no column is headed {brief(name)}{suggest(name, filter(None, seen))}")


def _is_sentence(row: list[str], index: int, delimiter: str) -> bool:
    """Whether this is a line like "peak force = 12", which names the column but heads nothing."""
    return delimiter == " " and any(cell in ("=", ":") for cell in row[index:])


def _is_row(row: list[str], first: list[str], index: int, *, named: bool) -> bool:
    """Whether a line holds data, as opposed to a title, units, a ruler or a closing remark."""
    if not any(row):
        return False
    numeric = [_is_number(cell) for cell in row]
    if first and _is_number(first[0]):
        return numeric[0] or (not row[0] and any(numeric)) or row[0] in ("-", "+", ".", "-.")
    if first or named:
        return any(numeric) or row[0][:1].isdigit()
    filled = sum(map(bool, row))
    mostly = 2 * sum(numeric) > filled or all(numeric[1:])
    return -len(row) <= index < len(row) and numeric[index] and mostly


def _delimiter(line: str) -> str:
    bare = re.sub(r'"[^"]*"|\([^)]*\)|\[[^\]]*\]', "", line).strip()
    if "\t" in bare and re.search(r"\d +[-+.\d]", bare):  # tabs that only align
        return " "
    return next((each for each in "\t;|," if each in bare), " ")


def _split(line: str, delimiter: str) -> list[str]:
    if delimiter == " ":
        return _FUSED.sub(" ", re.sub(r"[()]", " ", line)).split()
    line = line.strip().strip("|") if delimiter == "|" else line.rstrip("\n")
    try:
        row = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
    except csv.Error:  # an enormous cell: binary data
        return []
    return [cell.strip() for cell in row]


def _with_decimal_point(cell: str, delimiter: str) -> str:
    if delimiter != ";" and re.fullmatch(r"[+-]?[1-9]\d{0,2},\d{3}", cell):
        raise AskTellError(
            f"the comma in {brief(cell)} may mark decimals or thousands; "
            "have the solver print a decimal point"
        )
    return cell.replace(",", ".")


def _is_number(cell: str) -> bool:
    try:
        parse_number(cell)
    except AskTellError:
        return bool(_DECIMAL_COMMA.fullmatch(cell))
    return True


def _folded(text: str) -> str:
    return re.sub(r"[\s_]+", " ", text).strip().casefold()
