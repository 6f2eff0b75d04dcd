"""The wrong folder, a forgotten argument, and arguments in the wrong order."""

import json

import pytest

import asktell as at
from tests.contract.cases import box

RESULTS = "id,mass,energy,intrusion\n1,2,3,4\n2,failed,,\n"


def test_inside_its_folder_no_command_needs_the_study_named(asktell, monkeypatch):
    monkeypatch.chdir("s")
    (asktell.root / "s" / "r.csv").write_text(RESULTS, encoding="utf-8")
    (asktell.root / "s" / "d.csv").write_text("thickness,steel\n1.5,DP800\n", encoding="utf-8")
    asktell("enqueue thickness=2 steel=DP600")
    asktell("enqueue d.csv")
    asktell("ask -n 5")
    asktell("tell r.csv")
    asktell("tell -", input=RESULTS)
    asktell("cancel 3-4 5")
    asktell("retry 4")
    asktell("retry --all")
    trials = json.loads(asktell("export --json").stdout)
    assert [trial["params"]["thickness"] for trial in trials[:2]] == [2, 1.5]
    states = [trial["state"] for trial in trials]
    assert states == ["done", "pending", "cancelled", "pending", "cancelled"]


def test_a_folder_that_is_named_like_an_id_is_still_the_study(asktell):
    (asktell.root / "s").rename("2")
    asktell("ask 2 -n 2")
    assert json.loads(asktell("cancel 2 1 --json").stdout) == {"cancelled": [1]}


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("tell r.csv door", "the study comes first: `asktell tell door r.csv`"),
        ("enqueue r.csv door", "the study comes first: `asktell enqueue door r.csv`"),
        ("status", "name a study's folder, such as 'door'"),
        ("cancel 3", "name a study's folder, such as 'door'"),
        ("status dor", "did you mean 'door'?"),
        ("status door/runs/1", "name the study's folder, "),
        ("export all.csv", "a file to write follows -o"),
        ("status gone.db", "gone.db: there is no such file"),
        ("ask made.db", "needs a folder with a study.toml"),
    ],
)
def test_a_study_that_is_not_found_is_pointed_to(asktell, line, message):
    (asktell.root / "s" / "runs" / "1").mkdir(parents=True)
    (asktell.root / "s").rename("door")
    (asktell.root / "r.csv").write_text(RESULTS, encoding="utf-8")
    at.Study("made.db", box(2), algorithm="age-moea").close()
    assert message in asktell.refuses(line)


@pytest.mark.parametrize("line", ["tell", "tell s", "enqueue s", "tell s a.csv b.csv"])
def test_tell_and_enqueue_need_exactly_one_table(asktell, line):
    assert "Usage:" in asktell(line, status=2).stderr


def test_retry_offers_run_only_where_there_is_a_simulator(asktell):
    asktell("ask s")
    asktell.tell("1,failed,,")
    assert "asktell run" not in asktell("retry s 1").stderr
    asktell.edit("[constraints]", '[simulator]\ncommand = ["solve"]\n[constraints]')
    assert "`asktell run s` runs them" in asktell("retry s 1").stderr


def test_a_goal_may_be_written_short(asktell):
    asktell("ask s")
    asktell.edit('"minimize"', '"min"')
    asktell.edit('"maximize"', '"max"')
    assert json.loads(asktell("revise s --json").stdout) == {"changes": []}


def test_a_line_with_backslashes_is_quoted_as_it_was_typed(asktell):
    asktell.edit('unit = "kg"', r'unit = "\s"')
    assert r'unit = "\s"' in asktell.refuses("status s")
