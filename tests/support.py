"""Helpers that tests of several packages share."""

import os
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parent.parent


def need(available, what):
    """Skip for want of an outside part, or fail where everything is meant to be installed."""
    if available:
        return
    if os.environ.get("ASKTELL_REQUIRE_ALL") == "1":
        pytest.fail(f"not installed: {what}")
    pytest.skip(f"to run this, install {what}", allow_module_level=True)
