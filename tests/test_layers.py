"""Imports point one way, in the order that the page on the architecture lists the packages."""

import ast
import re

from tests.support import ROOT

PAGE = (ROOT / "docs" / "architecture.md").read_text(encoding="utf-8")
LAYERS = re.findall(r"^\| `(\w+)` \|", PAGE.partition("## Adding")[0], re.MULTILINE)


def test_a_package_imports_only_from_those_before_it():
    package = ROOT / "asktell"
    assert set(LAYERS) == {path.parent.name for path in package.glob("*/__init__.py")}
    upward = set()
    for path in package.glob("*/**/*.py"):
        later = LAYERS[LAYERS.index(path.relative_to(package).parts[0]) + 1 :]
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import | ast.ImportFrom):
                prefix = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
                targets = [f"{prefix}{alias.name}.".split(".")[:2] for alias in node.names]
                if any(top == "asktell" and layer in later for top, layer in targets):
                    upward.add(path.relative_to(package).as_posix())
    assert upward == {"study/shortcuts.py"}
