"""Past a limit comes a quick refusal, and a crafted file can neither run code nor hog memory."""

import contextlib
import hashlib
import itertools
import json
import sqlite3

import numpy as np
import pytest

import asktell as at
from tests.confined import refusal
from tests.contract.cases import BUILT_IN, bowls, box, drive, finish, make

X, A = at.Real("x", 0, 1), at.Minimize("a")


def study():
    return at.Study(None, box(2), algorithm="age-moea")


def nested(depth):
    value = []
    for _ in range(depth):
        value = [value]
    return value


def doubling(depth):
    value = [0]
    for _ in range(depth):
        value = [value, value]
    return value


def add(extra):
    study().add({"x1": 0, "x2": 0}, {"a": 1, "b": 1, "extra": extra})


EXCESSES = {
    "variables": (lambda: at.Problem(itertools.repeat(X), [A]), "limit is 2,000"),
    "objectives": (lambda: at.Problem([X], itertools.repeat(A)), "limit is 50"),
    "constraints": (lambda: at.Problem([X], [A], itertools.repeat(at.AtMost("c", 1))), "1,000"),
    "catalogue": (lambda: at.Discrete("d", range(10**12)), "at most 10,000"),
    "name": (lambda: at.Real("x" * 10**7, 0, 1), "at most 200 characters"),
    "batch of a study": (lambda: study().ask(10**9), "at most 10,000"),
    "batch of an algorithm": (lambda: at.AGEMOEA(box(2)).ask(10**9), "at most 10,000"),
    "population": (lambda: at.AGEMOEA(box(2), pop_size=10**9), "at most 5,000"),
    "directions": (lambda: at.NSGA3(box(2), directions=np.ones((10**6, 2))), "5,000"),
    "long result": (lambda: add("x" * 10**8), "over 1 MiB"),
    "wide result": (lambda: add(np.broadcast_to(0.0, (10**5, 10**5))), "over 1 MiB"),
    "deep result": (lambda: add(nested(5000)), "32 levels"),
    "result that doubles": (lambda: add(doubling(30)), "over 1 MiB"),
}


def exceed(case):
    EXCESSES[case][0]()


@pytest.mark.parametrize("case", EXCESSES)
def test_an_excess_is_refused_with_its_limit(case):
    message = refusal(exceed, case)
    assert EXCESSES[case][1] in message
    assert len(message) < 300


def at_the_limits(name):
    objectives = [at.Minimize(f"f{i}") for i in range(50)]
    algorithm = make(name, box(2000, objectives=objectives), budget=40)
    assert len(algorithm.ask(20)) == 20


@pytest.mark.parametrize("name", [name for name in BUILT_IN if name != "surrogate"])
def test_the_largest_problem_can_be_started(name):
    assert refusal(at_the_limits, name) is None


def resealed(path, old, new):
    """Edit a checkpoint and mend its checksum, as someone with bad intentions would."""
    header, _, body = path.read_bytes().partition(b"\n")
    assert old in body
    body = body.replace(old, new, 1)
    header = json.loads(header) | {"sha256": hashlib.sha256(body).hexdigest()}
    path.write_bytes(json.dumps(header).encode() + b"\n" + body)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (b'"age-moea"', b'"this"', "neither built in nor registered"),
        (b'"pop_size":', b'"__class__":', "unknown key '__class__'"),
        (b'"pop_size":10', b'"pop_size":1e12', "at most 5,000"),
        (b'"<f8"', b'"|O"', "damaged"),
        (b'["<i8",[0]', b'["<i8",[1000000000000,0]', "damaged"),
        (b'"seed":1', b'"seed":' + b"[" * 10**6, "damaged"),
        (b'"seed":1', b'"seed":[' + b"[]," * 10**7 + b"1]", "at most"),
    ],
    ids=range(7),
)
def test_a_crafted_checkpoint_is_refused(tmp_path, old, new, message):
    algorithm = make("age-moea", box(2))
    drive(algorithm, bowls, 12)
    algorithm.save(tmp_path / "run.ckpt")
    resealed(tmp_path / "run.ckpt", old, new)
    assert message in refusal(at.load, tmp_path / "run.ckpt")


def test_a_checkpoint_cannot_set_other_attributes(tmp_path):
    make("age-moea", box(2)).save(tmp_path / "run.ckpt")
    resealed(tmp_path / "run.ckpt", b'"generation":', b'"pop_size":1e12,"generation":')
    with pytest.warns(at.AskTellWarning, match="rebuilt"):
        assert at.load(tmp_path / "run.ckpt").pop_size == 10


def use(path):
    opened = at.Study(path)
    opened.trials()
    opened.ask()


ENDLESS = "WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n)"


@pytest.mark.parametrize(
    ("script", "message"),
    [
        (f"DROP TABLE queue; CREATE VIEW Queue AS {ENDLESS} SELECT i, i params FROM n", "views"),
        ("CREATE TRIGGER t AFTER INSERT ON trials BEGIN DELETE FROM trials; END", "triggers"),
        ("ALTER TABLE trials ADD COLUMN z AS (zeroblob(1e9))", "formulas"),
        ("UPDATE study SET algorithm = 'this'", "neither built in nor registered"),
        ("UPDATE study SET problem = printf('%.*c', 1000000, '[')", "damaged"),
        ("UPDATE trials SET results = printf('%.*c', 500000, '[')", "damaged"),
        ("UPDATE trials SET results = '{}'", "damaged"),
        ("UPDATE trials SET params = '[1, 2]'", "damaged"),
        ("DELETE FROM study", "damaged"),
        ("DROP TABLE search", "damaged"),
    ],
)
def test_a_crafted_study_is_refused(tmp_path, script, message):
    with at.Study(tmp_path / "s.db", box(2), budget=2, algorithm="age-moea") as made:
        finish(made, bowls)
    with contextlib.closing(sqlite3.connect(made.path)) as db:
        db.executescript(f"UPDATE study SET budget = 9; {script}")
    assert message in refusal(use, made.path)
