"""Checkpoint files; docs/formats.md describes them."""

import contextlib
import hashlib
import json
import os
import warnings
from pathlib import Path
from typing import Any

import numpy as np

from asktell import limits
from asktell.algorithms import codec, hooks, inputs, registry, snapshot
from asktell.algorithms.base import Algorithm
from asktell.algorithms.results import Results
from asktell.durable import write_atomically
from asktell.errors import AskTellError, AskTellWarning
from asktell.problem import Problem
from asktell.version import __version__

FORMAT = "asktell-checkpoint"
VERSION = 1
_DATABASE = b"SQLite format 3"
_MAX_VALUES = 10_000_000  # JSON values; parsed, each takes up to 100 bytes


def save(algorithm: Algorithm, path: str | os.PathLike[str]) -> None:
    """Write three lines of JSON: a header, the lasting part and the private part."""
    _check_is_no_study(path)
    ledger, held = snapshot.ledger_of(algorithm), hooks.results(algorithm, "held", algorithm.held())
    lasting = {
        "algorithm": registry.name_of(type(algorithm)),
        "problem": algorithm.problem.to_dict(),
        "options": algorithm.options,
        "budget": algorithm.budget,
        "seed": algorithm.seed,
        "results": {"ids": held.ids, "x": held.x, "y": held.y},
        "pending": snapshot.take_pending(algorithm),
        "seen": np.sort(np.fromiter(ledger.seen, dtype=np.int64)),
        "told": np.array(list(ledger.told.items()), dtype=np.int64).reshape(-1, 2),
    }
    body = f"{codec.dumps(lasting)}\n{codec.dumps(snapshot.take_private(algorithm))}\n".encode()
    header = {"format": FORMAT, "version": VERSION, "asktell": __version__, "sha256": _sum(body)}
    data = json.dumps(header).encode() + b"\n" + body
    _check_size(path, data)
    write_atomically(path, data)


def load(path: str | os.PathLike[str]) -> Algorithm:
    """The algorithm in a checkpoint, ready to go on exactly as the saved one would."""
    lasting_line, _, private_line = _read_body(path).partition(b"\n")
    try:
        lasting = codec.loads(lasting_line)
        algorithm = _from_lasting(lasting)
        try:
            snapshot.put_private(algorithm, codec.loads(private_line))
        except codec.MALFORMED:
            algorithm = _rebuilt(lasting)
        else:
            return algorithm
    except AskTellError as error:
        raise AskTellError(f"{path}: {error}") from error
    except codec.MALFORMED as error:
        raise AskTellError(f"{path}: the checkpoint is damaged; use a backup of it") from error
    warnings.warn(
        f"{path}: this release cannot use the algorithm's working state, and has rebuilt it from "
        "the saved results; the next designs differ from those of an unbroken run",
        AskTellWarning,
        stacklevel=2,
    )
    return algorithm


def _check_is_no_study(path: str | os.PathLike[str]) -> None:
    with contextlib.suppress(OSError):  # writing will name the cause
        if Path(path).is_file():
            with Path(path).open("rb") as file:
                if file.read(len(_DATABASE)) == _DATABASE:
                    raise AskTellError(
                        f"{path}: is a study or another database, which a checkpoint would "
                        "replace; name another file"
                    )


def _sum(body: bytes) -> str:
    return hashlib.sha256(body).hexdigest()


def _check_size(path: object, data: bytes) -> None:
    values = sum(map(data.count, (b",", b"[", b"{")))
    if len(data) > limits.MAX_CHECKPOINT_BYTES or values > _MAX_VALUES:
        raise AskTellError(
            f"{path}: a checkpoint holds at most {limits.MAX_CHECKPOINT_BYTES >> 20} MiB "
            f"and {_MAX_VALUES:,} values outside arrays"
        )


def _read_body(path: str | os.PathLike[str]) -> bytes:
    try:
        if Path(path).exists() and not Path(path).is_file():
            raise AskTellError(f"{path}: this is no checkpoint file")
        with Path(path).open("rb") as file:
            first = file.readline(1000)
            if FORMAT.encode() not in first:
                hint = "; open a study with Study(path)" if first.startswith(_DATABASE) else ""
                raise AskTellError(f"{path}: this is no asktell checkpoint{hint}")
            body = file.read(min(Path(path).stat().st_size, limits.MAX_CHECKPOINT_BYTES + 1))
    except OSError as error:
        raise AskTellError(f"{path}: cannot be read: {error.strerror or error}") from error
    _check_size(path, body)
    body = body.replace(b"\r\n", b"\n")  # as git and file transfers may leave it
    try:
        header = json.loads(first)
        if header["version"] > VERSION:
            raise AskTellError(
                f"{path}: it comes from a newer release of asktell (format {header['version']}, "
                f"and this one reads up to {VERSION}); upgrade asktell"
            )
        if header["sha256"] == _sum(body):
            return body
    except codec.MALFORMED:
        pass
    raise AskTellError(f"{path}: the checkpoint is truncated or damaged; use a backup of it")


def _from_lasting(lasting: dict[str, Any]) -> Algorithm:
    problem = Problem.from_dict(lasting["problem"])
    algorithm = registry.create(
        lasting["algorithm"], problem, lasting["options"], lasting["budget"], lasting["seed"]
    )
    snapshot.put_pending(algorithm, lasting["pending"])
    ledger = snapshot.ledger_of(algorithm)
    ledger.seen = set(lasting["seen"].tolist())
    ledger.told = dict(lasting["told"].tolist())
    return algorithm


def _rebuilt(lasting: dict[str, Any]) -> Algorithm:
    algorithm = _from_lasting(lasting)
    ledger, held = snapshot.ledger_of(algorithm), lasting["results"]
    snapshot.reseed(algorithm, ledger.next_id)
    if len(held["ids"]):
        x = inputs.as_designs(algorithm.problem, held["x"])
        notes = ledger.no_notes(len(x))
        algorithm.absorb(Results.of(algorithm.problem, held["ids"], x, held["y"], notes))
    return algorithm
