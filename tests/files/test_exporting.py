"""Exported tables are safe to open and read back unchanged."""

import codecs
import csv
import io

import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

import asktell as at
from asktell.files import exporting
from asktell.files.formulas import escape, unescape
from tests.files.crash import CLEAN, OUTPUTS, held, tell, waiting

CHOICES = ["=1+1", "+A", "-x", "@SUM(A1)", "'=quoted", "-45", "#N/A", "a;b", 'é "c"', "failed"]


@pytest.fixture
def awkward():
    problem = at.Problem([at.Choice("=kind", CHOICES), at.Real("x", -1, 1)], [at.Minimize("-f")])
    study = waiting(problem, [(choice, -1 / (3 + i)) for i, choice in enumerate(CHOICES)])
    for trial in study.pending()[:7]:
        kept = {"note": "=cmd|' /C calc'!A0\r\n\x07", "ID": 5, "x": 9, "curve": [1, 2], "s": 0.1}
        study.tell(trial.id, {"-f": -trial.id / 7} | kept)
    study.fail(8, '=HYPERLINK("x")\nline 2')
    study.cancel(9)
    return study


def saved(study, path, decimal=None):
    exporting.save(exporting.trials_table(study.problem, study.trials()), path, decimal)
    return path.read_bytes()


def test_the_table_has_bare_names_every_digit_and_empty_cells():
    study = waiting()
    tell(study, CLEAN)
    assert exporting.as_csv(exporting.trials_table(study.problem, study.trials()), None) == (
        "id,state,thickness,ribs,steel,mass,energy,max_intrusion,feasible,reason\n"
        "1,done,1.23456789,3,DP600,1674.25,412000.0,-0.125,true,\n"
        "2,done,2.71828182,5,Güte 800,987.5,1250.0,101.375,true,\n"
        '3,failed,2.05,8,DP600,,,,,"in the table, mass is failed"\n'
        "4,pending,1.5,2,DP600,,,,,\n"
        "5,done,2.5,4,DP600,1500.75,398.0,99.5,true,\n"
    )


def test_no_text_in_csv_starts_a_formula_and_no_two_columns_share_a_name(awkward, tmp_path):
    data = saved(awkward, tmp_path / "a.csv")
    assert data.startswith(codecs.BOM_UTF8)
    rows = list(csv.reader(io.StringIO(data.decode("utf-8-sig"))))
    assert len({name.lower() for name in rows[0]}) == len(rows[0])
    signed = [cell for row in rows for cell in row if cell.startswith(tuple("=+-@\t\r"))]
    assert signed
    assert all(float(cell) < 0 for cell in signed)


def test_text_in_a_workbook_is_stored_as_text(awkward, tmp_path):
    sheet = openpyxl.load_workbook(io.BytesIO(saved(awkward, tmp_path / "a.xlsx"))).active
    assert [cell.value for cell in sheet["C"]] == ["=kind", *CHOICES]
    assert {cell.data_type for row in sheet.rows for cell in row} == {"s", "n", "b"}


@pytest.mark.parametrize("overwrite", [False, True])
@pytest.mark.parametrize(
    ("name", "decimal"), [("a.csv", None), ("a.csv", "comma"), ("a.tsv", None), ("a.xlsx", None)]
)
def test_telling_an_export_changes_nothing(awkward, tmp_path, name, decimal, overwrite):
    before = awkward.trials()
    told = tell(awkward, saved(awkward, tmp_path / name, decimal), overwrite)
    assert (told.known, told.pending) == ([1, 2, 3, 4, 5, 6, 7, 8], [10])
    assert awkward.trials() == before


@pytest.mark.filterwarnings("ignore:.*neither an id nor results")
def test_an_export_without_its_ids_is_earlier_data_for_another_study(awkward, tmp_path):
    other = waiting(awkward.problem, [])
    tell(other, saved(awkward, tmp_path / "a.csv").replace(b"id,", b"run,", 1))
    assert [row[:4] for row in held(other)] == [row[:4] for row in held(awkward)[:8]]


@given(st.text("'=+-@ \t1a.", max_size=5))
def test_escaping_is_undone_exactly(text):
    assert unescape(escape(text)) == text


def test_a_file_with_an_untold_correction_is_not_replaced(tmp_path):
    study = waiting()
    study.tell(1, dict(zip(study.problem.output_names, (1, 2, 3), strict=True)))
    (tmp_path / "a.csv").write_text(OUTPUTS + "1,1,2,3")
    exporting.check_target(tmp_path / "a.csv", study)
    (tmp_path / "a.csv").write_text(OUTPUTS + "1,1,2.5,3")
    with pytest.raises(at.AskTellError, match="a.csv: is kept, as its row 2"):
        exporting.check_target(tmp_path / "a.csv", study)


@pytest.mark.parametrize("rows", ["1,1,2,3", "1,1,,", ",1,2,3"])
def test_a_file_with_untold_results_is_not_replaced(tmp_path, rows):
    (tmp_path / "a.csv").write_text(OUTPUTS + rows)
    with pytest.raises(at.AskTellError, match="a.csv: is kept, as it"):
        exporting.check_target(tmp_path / "a.csv", waiting())
