"""How a study is to be run: the keywords of `Study.run`, and study.toml's [run] table."""

import re
from typing import Any

from attrs import fields_dict, frozen

from asktell import checks
from asktell.errors import AskTellError, brief
from asktell.limits import MAX_BUDGET

MAX_WORKERS = 1_000
MAX_RETRIES = 100
_UNIT_SECONDS = {"d": 86_400, "h": 3_600, "m": 60, "s": 1}
_AMOUNT = re.compile(r"(\d+(?:\.\d+)?)\s*(d|h|m|s)(?:ays?|ours?|in(?:ute)?s?|ec(?:ond)?s?)?\s*")


@frozen
class Settings:
    workers: int = 1
    retries: int = 0
    max_failures: int | None = None
    wall_time: float | None = None
    patience: int | None = None
    leave_asked: bool = False


def check_settings(table: Any, place: str = "") -> Settings:
    """Settings from a table of them, in which None means the default."""
    given = checks.known_keys(place, table, fields_dict(Settings))
    prefix = f"{place}." if place else ""
    return Settings(
        **{
            key: check_setting(key, value, prefix + key)
            for key, value in given.items()
            if value is not None
        }
    )


def check_setting(key: str, value: Any, name: str) -> Any:
    """One setting's value, which messages call `name`."""
    if key == "wall_time":
        return _seconds(name, value)
    if key == "leave_asked":
        return checks.flag(name, value)
    least, most = {"workers": (1, MAX_WORKERS), "retries": (0, MAX_RETRIES)}.get(
        key, (1, MAX_BUDGET)
    )
    return checks.whole(name, value, least, most)


def _seconds(name: str, value: Any) -> float:
    if isinstance(value, str):
        text = value.strip().lower()
        if re.fullmatch(r"\d+(\.\d+)?", text):
            text += "s"
        if len(text) > 100 or not text or _AMOUNT.sub("", text):
            raise AskTellError(
                f'{name}: {brief(value)} is no length of time; give seconds, or text like "90m", '
                '"8h" or "1d 12h"'
            )
        value = sum(float(amount) * _UNIT_SECONDS[unit] for amount, unit in _AMOUNT.findall(text))
    if (seconds := checks.number(name, value)) <= 0:
        raise AskTellError(f"{name}: {brief(value)} leaves no time; give more than 0 seconds")
    return seconds
