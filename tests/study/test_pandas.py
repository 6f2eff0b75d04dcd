"""Values that come out of pandas, and arguments in the wrong place."""

import importlib.util

import pytest

import asktell as at
from tests.contract.cases import box
from tests.support import need


@pytest.fixture
def pd():
    need(importlib.util.find_spec("pandas") is not None, "pandas")
    return importlib.import_module("pandas")


@pytest.fixture
def frame(pd):
    return pd.DataFrame({"b": [4.0, 3.0], "x2": [0.3, 0.4], "a": [1.0, 2.0], "x1": [0.1, 0.2]})


@pytest.fixture
def study():
    return at.Study(None, box(2), budget=6, seed=1, algorithm="age-moea")


def test_a_row_serves_as_a_design(study, frame):
    row = frame.iloc[0]
    trial = study.add(row[["x2", "x1"]], row[["b", "a"]])
    assert (trial.params, trial.results) == ({"x1": 0.1, "x2": 0.3}, {"a": 1, "b": 4})
    study.enqueue(frame.iloc[1][["x1", "x2"]])
    (asked,) = study.ask()
    study.tell(asked.id, row[["a", "b"]], params=row[["x1"]])
    assert study.trial(asked.id).params == {"x1": 0.1, "x2": 0.4}


def test_a_whole_table_is_refused_in_one_line(study, frame):
    with pytest.raises(at.AskTellError, match="results: expected one row, got a table; loop"):
        study.add(frame[["x1", "x2"]], frame[["a", "b"]])


def test_a_missing_value_fails_the_trial(study, pd):
    study.tell(study.ask()[0].id, {"a": pd.NA, "b": 1, "extra": pd.NA})
    assert study.trial(1).state == "failed"
    assert study.trial(1).results == {"a": None, "b": 1, "extra": None}


def test_a_kept_column_or_table_keeps_every_value(study, pd):
    curve = [i / 7 for i in range(100)]
    kept = {"curve": pd.Series(curve), "history": pd.DataFrame({"force": curve})}
    study.tell(study.ask()[0].id, {"a": pd.Series([1.0]), "b": 2} | kept)
    assert study.trial(1).results == {"a": 1, "b": 2, "curve": curve, "history": {"force": curve}}


def test_an_algorithm_takes_named_columns_by_their_names(frame):
    algorithm = at.AGEMOEA(box(2), seed=1)
    algorithm.add(frame[["x2", "x1"]], frame[["b", "a"]])
    assert algorithm.front().x.tolist() == [[0.1, 0.3], [0.2, 0.4]]
    assert algorithm.front().objectives.tolist() == [[1, 4], [2, 3]]
    with pytest.raises(at.AskTellError, match="objectives: there is no column a"):
        algorithm.tell(algorithm.ask(2).ids, frame[["b", "x1"]])


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda study: at.Study(study.problem, "s.db"), "the file comes first"),
        (lambda study: study.tell(study.ask(), {"a": 1, "b": 2}), "loop over the trials"),
        (lambda study: study.tell(study.ask()[0].params, {"a": 1}), r"expected trial\.id first"),
        (lambda study: study.tell(study.ask()[0].id, [1, 2]), "names and values, for a, b;"),
        (lambda study: study.enqueue([0.5, 0.5]), "names and values, for x1, x2;"),
    ],
)
def test_an_argument_in_the_wrong_place_or_form_is_told_the_right_one(study, call, message):
    with pytest.raises(at.AskTellError, match=message):
        call(study)


def test_a_description_is_not_called_a_truncated_study(tmp_path):
    (tmp_path / "study.toml").write_text("[study]", encoding="utf-8")
    with pytest.raises(at.AskTellError, match=r"name the study\.db beside it"):
        at.Study(tmp_path / "study.toml")
