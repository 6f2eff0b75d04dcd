"""A small study with four known pending designs, and one sheet of results for it."""

import io

import openpyxl
import pytest

import asktell as at
from asktell.files.table import read_table
from asktell.files.telling import tell_table

PROBLEM = at.Problem(
    [
        at.Real("thickness", 1, 3, unit="mm"),
        at.Integer("ribs", 2, 8),
        at.Choice("steel", ["DP600", "Güte 800"]),
    ],
    [at.Minimize("mass", unit="kg"), at.Maximize("energy")],
    [at.AtMost("max_intrusion", 120)],
)
DESIGNS = [
    (1.23456789, 3, "DP600"),
    (2.71828182, 5, "Güte 800"),
    (2.05, 8, "DP600"),
    (1.5, 2, "DP600"),
]
OUTPUTS = "id,mass,energy,max_intrusion\n"
HEADER = "id,thickness,ribs,steel,mass,energy,max_intrusion\n"
CLEAN = f"""{HEADER}\
1,1.23456789,3,DP600,1674.25,412000,-0.125
2,2.71828182,5,Güte 800,987.5,1250,101.375
3,2.05,8,DP600,failed,,
4,1.5,2,DP600,,,
,2.5,4,DP600,1500.75,398,99.5
"""
AFTER_CLEAN = [
    ("done", *DESIGNS[0], 1674.25, 412000, -0.125),
    ("done", *DESIGNS[1], 987.5, 1250, 101.375),
    ("failed", *DESIGNS[2]),
    ("pending", *DESIGNS[3]),
    ("done", 2.5, 4, "DP600", 1500.75, 398, 99.5),
]


def waiting(problem=PROBLEM, designs=DESIGNS):
    """A study in memory in which the designs are pending, with the ids 1, 2, ..."""
    study = at.Study(None, problem, seed=1, algorithm="age-moea")
    for design in designs:
        study.enqueue(dict(zip(problem.variable_names, design, strict=True)))
    study.ask(len(designs))
    return study


def tell(study, content, overwrite=False, **options):
    data = content.encode() if isinstance(content, str) else content
    return tell_table(study, read_table(data, "f", study.problem, **options), overwrite=overwrite)


def held(study):
    return [(t.state, *t.params.values(), *t.results.values()) for t in study.trials()]


def after(content, **options):
    study = waiting()
    tell(study, content, **options)
    return held(study)


def refused(content, study=None, **options):
    """The message that a table gets, having checked that it changed nothing."""
    study = study or waiting()
    before = study.trials()
    with pytest.raises(at.AskTellError) as caught:
        tell(study, content, **options)
    assert study.trials() == before
    return str(caught.value)


def cells(text=CLEAN):
    """The rows of plain CSV, with numbers as a spreadsheet would hold them."""

    def cell(word):
        try:
            return float(word)
        except ValueError:
            return word or None

    return [[cell(word) for word in line.split(",")] for line in text.splitlines()]


def workbook(rows=None, edit=None):
    book = openpyxl.Workbook()
    for row in cells() if rows is None else rows:
        book.active.append(row)
    if edit:
        edit(book)
    stream = io.BytesIO()
    book.save(stream)
    return stream.getvalue()
