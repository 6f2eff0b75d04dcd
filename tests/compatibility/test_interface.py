"""A program written against a release keeps working."""

import importlib.util
from pathlib import Path

from tests.compatibility import interface
from tests.support import need


def test_the_public_names_and_signatures_are_those_on_record():
    """A line may be added, or gain an optional last keyword. None may go or otherwise change."""
    need(all(map(importlib.util.find_spec, ["gest_api", "optuna", "pymoo"])), "the interop extras")
    recorded = Path(__file__).with_name("interface.txt").read_text(encoding="utf-8")
    assert list(interface.lines()) == recorded.splitlines()
