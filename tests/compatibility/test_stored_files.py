"""Studies and checkpoints that a release stored open whole, and go on."""

import gzip
import json
from pathlib import Path

import pytest

import asktell as at
from tests.compatibility.record import TODAY, checkpoint_contents, study_contents
from tests.contract.cases import BUILT_IN, MIXED, beam, distinct, drive, finish, outputs

STORED = sorted(Path(__file__).parent.glob("*/*.json.gz"))
pytestmark = pytest.mark.filterwarnings("ignore:.*has rebuilt it")  # a later release may have to


@pytest.fixture(params=STORED, ids=lambda path: f"{path.parent.name}-{path.name[:-8]}")
def stored(request, tmp_path):
    for suffix in ("json", "db", "ckpt"):
        packed = request.param.with_name(request.param.name.replace("json", suffix))
        (tmp_path / suffix).write_bytes(gzip.decompress(packed.read_bytes()))
    return json.loads((tmp_path / "json").read_text(encoding="utf-8"))


def holds(now, then):
    """Whether all that was recorded is still there; a later release may know more."""
    if isinstance(then, dict):
        return all(holds(now[key], value) for key, value in then.items())
    if isinstance(then, list):
        return len(now) == len(then) and all(map(holds, now, then))
    return now == then


def test_every_algorithm_has_stored_files():
    assert {path.name[:-8] for path in STORED} == set(BUILT_IN)


def test_a_stored_study_opens_whole_and_goes_on(stored, tmp_path):
    with at.Study(tmp_path / "db", MIXED) as study:
        assert holds(study_contents(study), stored["study"])
        assert study.ask()[0].params == TODAY | {"steel": "boron"}
        designs = finish(study, beam)
        assert (study.spent, distinct(designs)) == (30, 32)


def test_a_stored_checkpoint_opens_whole_and_goes_on(stored, tmp_path):
    algorithm = at.load(tmp_path / "ckpt")
    assert algorithm.problem == MIXED
    assert holds(checkpoint_contents(algorithm), stored["checkpoint"])
    assert not algorithm.is_new(
        MIXED.space.encode(MIXED.space.to_array(stored["designs"][:1]))
    ).any()
    pending = algorithm.pending()
    algorithm.tell(pending.ids, *outputs(MIXED, pending.params, beam))
    assert distinct(stored["designs"] + drive(algorithm, beam, 8)) == 34
