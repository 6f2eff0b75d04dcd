"""The commands ask, tell and export."""

import csv
import errno
import json
import os
from pathlib import Path

import openpyxl
import pytest

import asktell as at

BASELINE = '[baseline]\nthickness = 2.0\nsteel = "DP600"\n[constraints]'


def rows(result):
    return list(csv.DictReader(result.stdout.splitlines()))


def test_ask_prints_only_csv_and_stops_at_the_budget(asktell):
    first, last, none = asktell("ask s -n 4"), asktell("ask s -n 4"), asktell("ask s")
    assert [row["id"] for row in rows(first) + rows(last)] == list("123456")
    assert first.stderr == ""
    assert "Only 2 of 4: the budget of 6 is spent" in last.stderr
    assert none.stdout == "id,thickness,steel\n"
    more = asktell("ask s/study.toml -n 4 --budget 7")
    assert len(rows(more)) == 1
    assert "The budget changes from 6 to 7" in more.stderr


def test_a_finite_space_ends_with_nothing_left(asktell):
    asktell.edit("min = 1.0, max = 3.0", "values = [1, 2]")
    assert len(rows(asktell("ask s -n 5"))) == 4
    assert "Nothing is left to ask: every possible design" in asktell("ask s").stderr


def test_pending_designs_can_be_listed_again_with_every_digit(asktell):
    asked = rows(asktell("ask s -n 3"))
    asktell.tell("2,1,2,3")
    assert rows(asktell("ask s --pending")) == [asked[0], asked[2]]
    assert float(asked[0]["thickness"]) == at.Study("s/study.db").trial(1).params["thickness"]


def test_a_workbook_is_asked_for_filled_in_over_two_sittings_and_corrected(asktell):
    def fill(**values):
        book = openpyxl.load_workbook("runs.xlsx")
        for cell, value in values.items():
            book.active[cell] = value
        book.save("runs.xlsx")

    asktell("ask s -n 3 -o runs.xlsx")
    fill(D2=10, E2=400, F2=100, D3="failed")
    assert "holds results that the study may not have" in asktell.refuses("ask s -o runs.xlsx")
    told = asktell("tell s runs.xlsx")
    assert told.stderr == "runs.xlsx: 1 done (1), 1 failed (2), 1 still pending (3).\n"
    fill(D2=12, D4=11, E4=300, F4=100)
    assert "use --overwrite" in asktell.refuses("tell s runs.xlsx")
    told = json.loads(asktell("tell s runs.xlsx --overwrite --json").stdout)
    assert (told["corrected"], told["known"], told["done"]) == ([1], [2], [3])
    assert [row["mass"] for row in rows(asktell("export s"))] == ["12.0", "", "11.0"]
    asktell("ask s -o runs.xlsx")
    assert [cell.value for cell in openpyxl.load_workbook("runs.xlsx").active["A"]] == ["id", 4]


def test_decimal_commas_go_out_and_come_back(asktell):
    header, row = asktell("ask s --decimal comma").stdout.splitlines()
    assert (header, row.count(","), "." in row) == ("id;thickness;steel", 1, False)
    told = asktell("tell s -", input=f"{header};mass;energy;intrusion\n{row};1,5;2;3")
    assert told.stderr == "standard input: 1 done (1).\n"


@pytest.mark.parametrize("target", ["gone/a.csv", "s", "a.xls", "s/study.toml", "s/study.db"])
def test_asking_into_a_file_that_cannot_be_written_creates_nothing(asktell, target):
    assert "cannot be written" in asktell.refuses(f"ask s -o {target}")


def test_asking_onto_a_full_disk_spends_nothing(asktell, monkeypatch):
    def full(_):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    asktell("enqueue s thickness=2 steel=DP600")
    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", full)
        assert "a.csv: cannot be written" in asktell.refuses("ask s -n 2 -o a.csv")
    assert asktell("ask s").stdout.splitlines()[1] == "1,2.0,DP600"


def test_with_nothing_left_the_file_does_not_keep_the_last_batch(asktell):
    asktell("ask s -n 6 -o a.csv")
    asktell("ask s -o a.csv")
    assert Path("a.csv").read_text(encoding="utf-8") == "id,thickness,steel\n"
    asktell("ask s --pending -o a.csv")
    assert len(Path("a.csv").read_text(encoding="utf-8").splitlines()) == 1 + 6


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("age-moea", "age-mea", "did you mean 'age-moea'?"),
        ("seed = 1", "options = { popsize = 4 }", "did you mean 'pop_size'?"),
        ("[constraints]", BASELINE.replace("2.0", "9"), "baseline: this design cannot be run"),
    ],
)
def test_a_mistake_that_only_the_study_can_see_creates_nothing(asktell, old, new, message):
    asktell.edit(old, new)
    refusal = asktell.refuses("ask s")
    assert refusal.startswith("Error: study.toml: ")
    assert message in refusal


def test_a_bad_table_does_not_begin_the_study(asktell):
    table = "thickness,steel,mass,energy,intrusion\n2,DP600,1,2,3\n2,DP700,1,2,3"
    assert "standard input: row 3, column steel" in asktell.refuses("tell s -", input=table)
    assert asktell.refuses("tell s gone.csv") == "Error: gone.csv: there is no such file"


def test_the_baseline_is_asked_first_and_once(asktell):
    asktell.edit("[constraints]", BASELINE)
    first, second = (json.loads(asktell("ask s --json").stdout)[0] for _ in range(2))
    assert (first["params"], first["baseline"]) == ({"thickness": 2.0, "steel": "DP600"}, True)
    assert second["params"] != first["params"]


def test_a_baseline_among_the_earlier_data_is_not_run_even_outside_the_bounds(asktell):
    asktell.edit("[constraints]", BASELINE.replace("2.0", "9"))
    asktell("tell s -", input="thickness,steel,mass,energy,intrusion\n9,DP600,1,2,3")
    assert at.Study("s/study.db").baseline.id == 1
    assert float(rows(asktell("ask s"))[0]["thickness"]) <= 3


def test_export_gives_all_trials_or_the_front_as_csv_json_or_a_file(asktell):
    asktell("ask s -n 5")
    asktell.tell("1,1,5,100", "2,2,4,100", "3,0,9,130", "4,3,6,120")
    assert [row["feasible"] for row in rows(asktell("export s"))] == [
        "true",
        "true",
        "false",
        "true",
        "",
    ]
    assert [row["id"] for row in rows(asktell("export s --front"))] == ["1", "4"]
    front = json.loads(asktell("export s --front --json").stdout)
    assert front[1]["results"] == {"mass": 3, "energy": 6, "intrusion": 120}
    for _ in range(2):
        assert asktell("export s -o all.csv").stdout == ""
    assert Path("all.csv").read_text(encoding="utf-8") == asktell("export s").stdout
