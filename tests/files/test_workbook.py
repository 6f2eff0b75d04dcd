"""Excel workbooks, as spreadsheet programs and libraries save them."""

import datetime
import io
import zipfile
from pathlib import Path

import pytest

import asktell as at
from tests.confined import refusal
from tests.files.crash import (
    AFTER_CLEAN,
    CLEAN,
    after,
    cells,
    held,
    refused,
    tell,
    waiting,
    workbook,
)
from tests.support import need

SHEET = "xl/worksheets/sheet1.xml"


def rewritten(part, old, new):
    stream = io.BytesIO()
    with (
        zipfile.ZipFile(io.BytesIO(workbook())) as source,
        zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as target,
    ):
        assert old in source.read(part)
        for name in source.namelist():
            data = source.read(name)
            target.writestr(name, data.replace(old, new, 1) if name == part else data)
    return stream.getvalue()


def with_mass(value):
    rows = cells()
    rows[1][4] = value
    return workbook(rows)


def test_numbers_are_read_whether_stored_as_numbers_or_as_text():
    assert after(workbook()) == AFTER_CLEAN
    assert after(workbook([line.split(",") for line in CLEAN.splitlines()])) == AFTER_CLEAN
    assert after(with_mass("1674,25")) == AFTER_CLEAN


def test_a_workbook_saved_by_libreoffice_gives_the_values_of_its_formulas():
    # LibreOffice 7.4: a merged title, a second sheet, =NA(), formulas that give "", an average.
    data = (Path(__file__).parent / "saved" / "libreoffice.xlsx").read_bytes()
    problem = at.Problem.from_dict(
        waiting().problem.to_dict() | {"constraints": {"intrusion": {"max": 120}}}
    )
    study = waiting(problem)
    tell(study, data)
    assert held(study) == AFTER_CLEAN


def test_a_formula_without_a_value_is_not_taken_for_an_empty_cell():
    message = refused(with_mass("=1600+74.25"))
    assert "row 2, column mass (E): holds a formula that was never calculated" in message


def test_the_zero_that_xlsxwriter_saves_with_a_formula_is_not_taken_for_a_result():
    try:
        import xlsxwriter
    except ImportError:
        need(False, "xlsxwriter")

    def saved(*value):
        stream = io.BytesIO()
        with xlsxwriter.Workbook(stream, {"in_memory": True}) as book:
            sheet = book.add_worksheet()
            for number, row in enumerate(cells()):
                sheet.write_row(number, 0, row)
            sheet.write_formula("E2", "=1600+74.25", None, *value)
        return stream.getvalue()

    assert "never calculated" in refused(saved())
    assert after(saved(1674.25)) == AFTER_CLEAN


def test_a_round_number_is_not_taken_for_a_rounded_one():
    study = waiting()
    tell(study, with_mass(1001))
    assert "has 1000.0 for trial 1, but the study has 1001.0" in refused(with_mass(1000), study)


def test_a_number_that_became_a_date_is_refused():
    assert "row 2, column mass (E): holds a date" in refused(with_mass(datetime.date(2024, 5, 1)))


def test_dates_and_formulas_in_other_columns_do_no_harm():
    rows = [[*row, datetime.date(2024, 5, 1), "=A1"] for row in cells()]
    rows[0][-2:] = ["when", "check"]
    assert after(workbook(rows)) == AFTER_CLEAN


@pytest.mark.parametrize(("unit", "value"), [("%", 7.0), ("", 0.07)])
def test_a_percentage_is_read_in_the_unit_of_the_study(unit, value):
    def as_percent(book):
        book.active["B2"].number_format = "0.0%"

    study = waiting(at.Problem([at.Real("x", 0, 1)], [at.Minimize("loss", unit=unit)]), [(0.5,)])
    tell(study, workbook([["id", "loss"], [1, 0.07]], as_percent))
    assert study.trial(1).results == {"loss": value}


def test_the_sheet_with_the_table_is_found_and_two_such_need_a_choice():
    def cover(book):
        book.create_sheet("Cover", 0).append(["mass", "what we want low"])
        book.copy_worksheet(book["Sheet"]).sheet_state = "hidden"

    def twice(book):
        book.copy_worksheet(book.active)["E2"] = 1

    assert after(workbook(edit=cover)) == AFTER_CLEAN
    assert "'Sheet' and 'Sheet Copy' both hold such a table" in refused(workbook(edit=twice))
    assert after(workbook(edit=twice), sheet="Sheet") == AFTER_CLEAN
    assert "did you mean 'Sheet'?" in refused(workbook(edit=twice), sheet="Shet")
    assert "is not a workbook" in refused(CLEAN, sheet="Sheet")


@pytest.mark.parametrize("size", [b"A1:A1", b"A1:XFD1048576"])
def test_the_size_that_a_sheet_states_is_not_believed(size):
    assert after(rewritten(SHEET, b"A1:G6", size)) == AFTER_CLEAN


def test_a_damaged_or_foreign_archive_is_named():
    assert "is damaged" in refused(workbook()[:-200])
    assert "is damaged" in refused(rewritten(SHEET, b"</sheetData>", b"<row"))
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w") as archive:
        archive.writestr("content.xml", "")
    assert "is an OpenDocument file" in refused(stream.getvalue())


def tell_bomb(case):
    entities = b"".join(b'<!ENTITY e%d "%s">' % (i + 1, b"&e%d;" % i * 10) for i in range(9))
    edits = {
        "sheet": lambda: (SHEET, b"<sheetData>", b"<sheetData>" + b" " * 2**27),
        "styles": lambda: ("xl/styles.xml", b"</fonts>", b"<font/>" * 3_000_000 + b"</fonts>"),
        "far row": lambda: (SHEET, b'<row r="6"', b'<row r="999999999999"'),
        "far cells": lambda: (SHEET, b"</sheetData>", far_cells() + b"</sheetData>"),
        "entities": lambda: (
            SHEET,
            b"<worksheet",
            b'<!DOCTYPE w [<!ENTITY e0 "ha">' + entities + b']><worksheet a="&e9;"',
        ),
    }
    tell(waiting(), rewritten(*edits[case]()))


def far_cells():
    return b"".join(b'<row r="%d"><c r="XFD%d"/></row>' % (r, r) for r in range(7, 5000))


@pytest.mark.parametrize(
    ("case", "message"),
    [
        ("sheet", "unpacks to more than the limit of 128 MB"),
        ("styles", "unpacks to more than the limit of 16 MB"),
        ("entities", "is damaged"),
        pytest.param("far row", "larger than the limit", marks=pytest.mark.slow),
        pytest.param("far cells", "larger than the limit", marks=pytest.mark.slow),
    ],
)
def test_a_small_file_that_unfolds_hugely_is_refused_within_bounds(case, message):
    assert message in refusal(tell_bomb, case)
