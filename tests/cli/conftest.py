"""A study folder to work by hand, and the command line in this process."""

import shlex

import pytest
from click.testing import CliRunner

from asktell.cli.main import cli

STUDY = """\
[study]
budget = 6
seed = 1
algorithm = "age-moea"

[variables]
thickness = { min = 1.0, max = 3.0, unit = "mm" }
steel = { choices = ["DP600", "DP800"] }

[objectives]
mass = { goal = "minimize", unit = "kg" }
energy = "maximize"

[constraints]
intrusion = { max = 120 }
"""


class Shell:
    """Runs commands in a folder in which the study is called s."""

    def __init__(self, root):
        self.root = root

    def __call__(self, line, status=0, input=None):
        result = CliRunner().invoke(cli, shlex.split(line), input=input, catch_exceptions=False)
        assert result.exit_code == status, result.output
        return result

    def refuses(self, line, input=None):
        """The one message that a command ends with, having checked that it changed no file."""
        before = self.files()
        result = self(line, status=1, input=input)
        assert (result.stdout, self.files()) == ("", before)
        (message,) = result.stderr.splitlines()
        return message

    def tell(self, *rows, options=""):
        return self(f"tell s - {options}", input="\n".join(("id,mass,energy,intrusion", *rows)))

    def edit(self, old, new):
        path = self.root / "s" / "study.toml"
        assert old in path.read_text(encoding="utf-8")
        path.write_text(path.read_text(encoding="utf-8").replace(old, new), encoding="utf-8")

    def files(self):
        return {path: path.is_file() and path.read_bytes() for path in self.root.rglob("*")}


@pytest.fixture
def asktell(tmp_path, monkeypatch):
    (tmp_path / "s").mkdir()
    (tmp_path / "s" / "study.toml").write_text(STUDY, encoding="utf-8")
    monkeypatch.chdir(tmp_path)
    return Shell(tmp_path)
