"""The package as a user gets it: from a wheel, from a git URL, and by `make run` in a clone."""

import shutil
import subprocess
import sys
import venv

import pytest

from tests.support import ROOT, need

pytestmark = pytest.mark.slow
SCRIPTS = "Scripts" if sys.platform == "win32" else "bin"


def run(*command, cwd):
    done = subprocess.run(command, cwd=cwd, capture_output=True, encoding="utf-8")
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout + done.stderr


def test_a_wheel_and_a_git_url_each_give_a_working_command(tmp_path):
    need(shutil.which("git") and (ROOT / ".git").exists(), "git, and run this in a clone")
    venv.create(tmp_path / "env", with_pip=True)
    pip, asktell = (tmp_path / "env" / SCRIPTS / name for name in ("pip", "asktell"))
    run(pip, "wheel", "--no-deps", ROOT, cwd=tmp_path)
    (wheel,) = tmp_path.glob("asktell-*.whl")
    for number, source in enumerate([wheel, f"git+{ROOT.as_uri()}"]):
        run(pip, "install", source, cwd=tmp_path)
        run(asktell, "init", f"s{number}", cwd=tmp_path)
        assert "report.html" in run(asktell, "run", f"s{number}", cwd=tmp_path)
        assert (tmp_path / f"s{number}" / "report.html").stat().st_size > 10**6
        run(pip, "uninstall", "--yes", "asktell", cwd=tmp_path)


def test_make_run_ends_with_the_front_a_recommendation_and_the_report(tmp_path):
    need(shutil.which("make") and shutil.which("git") and (ROOT / ".git").exists(), "make and git")
    run("git", "clone", ROOT, "a clone", cwd=tmp_path)
    printed = run("make", "run", f"PYTHON={sys.executable}", cwd=tmp_path / "a clone")
    for words in ("intrusion", "Recommended", "report.html"):
        assert words in printed
    assert run("git", "status", "--porcelain", cwd=tmp_path / "a clone") == ""
