"""`asktell init`."""

from importlib import resources
from pathlib import Path

import click

from asktell.cli.common import command_line, folder_argument
from asktell.cli.terminal import say
from asktell.durable import write_atomically
from asktell.errors import AskTellError

_FILES = ("model.py", "study.toml")  # the description comes last: with it, the study is whole


@click.command()
@folder_argument
def init(folder: Path) -> None:
    """Write a small working study to edit.

    DIR gets a study.toml and a model.py, and is made if need be. Nothing is overwritten.
    """
    if folder.name == "study.toml":
        folder = folder.parent
    if folder.exists() and not folder.is_dir():
        raise AskTellError(f"{folder}: is a file; name a folder")
    for name in ("study.toml", "study.db", "model.py"):
        if (folder / name).exists() or (folder / name).is_symlink():
            raise AskTellError(f"{folder / name}: exists already; name another folder")
    folder.mkdir(parents=True, exist_ok=True)
    starter = resources.files("asktell.cli") / "starter"
    try:
        for name in _FILES:
            write_atomically(folder / name, (starter / name).read_bytes())
    except AskTellError:
        (folder / _FILES[0]).unlink(missing_ok=True)
        raise
    say(f"Wrote {folder / 'study.toml'} and {folder / 'model.py'}.")
    say(f"Try it with `{command_line('run', folder)}`, or edit them for your own problem.")
