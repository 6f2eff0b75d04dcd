"""The options of the commands that read or write tables."""

import sys
from pathlib import Path

import click

from asktell.errors import AskTellError
from asktell.files import text
from asktell.files.notation import DECIMAL_MARKS

_MARKS = click.Choice(list(DECIMAL_MARKS))

output_option = click.option(
    "-o",
    "--output",
    metavar="FILE",
    type=click.Path(path_type=Path, readable=False),
    callback=lambda _context, _option, path: None if path == Path("-") else path,
    help="Write a .csv, .tsv or .xlsx file, not standard output.",
)
write_decimal_option = click.option(
    "--decimal",
    type=_MARKS,
    help="The decimal mark in CSV; with a comma, semicolons part the columns.",
)
read_decimal_option = click.option(
    "--decimal", type=_MARKS, help="The decimal mark, where the table leaves it in doubt."
)
sheet_option = click.option(
    "--sheet", metavar="NAME", help="The workbook's sheet, where several would do."
)


def read_input(file: str) -> tuple[bytes, str]:
    """The content of a file, or of standard input for "-", and what messages call it."""
    if file != "-":
        return text.read_bytes(file), file
    if sys.stdin is None:
        raise AskTellError("standard input is closed; name a file")
    return text.read_stream(sys.stdin.buffer, "standard input"), "standard input"
