"""The design in a row of a table, and whether it is a known one that was only rounded."""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress

from asktell.errors import AskTellError, brief, suggest
from asktell.files import notation
from asktell.files.formulas import unescape
from asktell.files.headers import fold
from asktell.files.notation import Number
from asktell.files.outcomes import is_blank
from asktell.files.sheet import Cell, Row, Unreadable
from asktell.files.table import Table
from asktell.problem import Choice, Discrete, Integer, Params, Problem, Real, Value, Variable
from asktell.study.trial import Trial

_ROUNDING = 0.01  # of a variable's range: a value that moved further was changed, not rounded

Written = dict[str, Number | Value]  # the variables that a row gives; a choice is a Value

_TRUTHS = {
    **dict.fromkeys(("true", "yes", "wahr", "vrai", "verdadero", "vero", "waar", "1"), True),
    **dict.fromkeys(("false", "no", "falsch", "faux", "falso", "onwaar", "0"), False),
}


def written_design(table: Table, row: Row, problem: Problem, known: Params | None) -> Written:
    """The variables that a row gives. Unless the design is `known`, it must give them all."""
    written: Written = {}
    for variable in problem.variables:
        name = variable.name
        cell = table.cell(row, name)
        if isinstance(variable, Choice):
            # A revision may have taken the known design's choice off the list.
            choices = (*variable.choices, known[name]) if known else variable.choices
            if (choice := match_choice(cell, choices)) is not None:
                written[name] = choice
            elif not is_blank(cell):
                why = f"{brief(cell)} is not one of its choices{suggest(cell, variable.choices)}"
                raise table.error(row, name, cell.why if isinstance(cell, Unreadable) else why)
        elif not is_blank(cell):
            written[name] = number = table.number(row, name)
            if not math.isfinite(number.value):
                raise table.error(row, name, f"expected a finite number, got {brief(cell)}")
        if name not in written and known is None and variable.levels != 1:
            if name not in table.columns:
                raise table.lacks([name], "a row that is no known trial needs every variable")
            raise table.error(
                row, name, "is empty, but a row that is no known trial needs every variable"
            )
    return written


def match_choice(cell: Cell, choices: Sequence[Value]) -> Value | None:
    """The one choice that a cell stands for, even if a spreadsheet made 7 of "007"."""
    if isinstance(cell, Unreadable):
        return None
    text = unescape(cell) if isinstance(cell, str) else f"{cell:.15g}"
    ways: tuple[Callable[[Value], bool], ...] = (
        lambda choice: str(choice).strip() == text.strip(),
        lambda choice: choice == cell,  # a workbook's text is never escaped
        lambda choice: str(choice).casefold().split() == text.casefold().split(),
        lambda choice: fold(str(choice)) == fold(text) and math.isnan(_as_number(text)),
        lambda choice: _TRUTHS.get(str(choice).casefold(), 2) is _TRUTHS.get(text.casefold()),
        lambda choice: math.isclose(_as_number(str(choice)), _as_number(text), rel_tol=1e-9),
    )
    for fits in ways:
        if len(found := {choice for choice in choices if fits(choice)}) == 1:
            return found.pop()
    return None


def _as_number(text: str) -> float:
    with suppress(AskTellError):
        text = notation.tidy(text)
        return notation.read_number(text, notation.doubtful_mark(text)).value
    return math.nan


def is_same(variable: Variable, written: Number | Value, value: Value) -> bool:
    """Whether what a row gives is this value, perhaps rounded."""
    if isinstance(variable, Choice) or not isinstance(written, Number):
        return written == value
    if isinstance(variable, Real) and variable.step is None:
        return written.may_be(float(value), _most_rounding(variable, float(value)))
    return written.may_be(float(value), 0.0) or resolve(variable, written) == value


def _most_rounding(variable: Real, value: float) -> float:
    span = variable.upper - variable.lower
    if variable.log:
        span = abs(value) * (math.log(variable.upper) - math.log(variable.lower))
    return _ROUNDING * (span or abs(value))


def resolve(variable: Variable, written: Number | Value) -> Value:
    """The value that a row gives, which for a rounded step or catalogue value is the exact one."""
    if not isinstance(written, Number):
        return written
    near: Sequence[float] = ()
    if isinstance(variable, Discrete):
        at = bisect_left(variable.values, written.value)
        near = variable.values[max(at - 1, 0) : at + 1]
    elif isinstance(variable, Real) and variable.step and abs(written.value) < 1e150:
        level = math.floor((written.value - variable.lower) / variable.step)
        near = [float(variable.at_level(k)) for k in (level, level + 1) if 0 <= k < variable.levels]
    elif isinstance(variable, Integer) and written.may_be(round(written.value), 0.0):
        return round(written.value)
    # "2" is no rounding of 2.4, but "0.33" and "6.4" are of 1/3 and 6.35.
    fitting = [value for value in near if written.may_be(value, 0.05 * abs(value))]
    return fitting[0] if len(fitting) == 1 else written.value


def as_run(
    table: Table, row: Row, problem: Problem, written: Written, known: Params | None
) -> Params:
    """The whole design: the known values where the row agrees with them, or else the row's."""
    params = {}
    for variable in problem.variables:
        name = variable.name
        if known and (name not in written or is_same(variable, written[name], known[name])):
            params[name] = known[name]
        elif name not in written:
            params[name] = pinned(problem)[name]
        else:
            value = resolve(variable, written[name])
            if known and _lost_its_point(variable, value, known[name]):
                raise table.error(
                    row,
                    name,
                    f"{brief(table.cell(row, name))} is {known[name]} without its decimal point, "
                    "which a spreadsheet set to decimal commas drops; clear the cell, and "
                    "next time ask for an .xlsx file or use --decimal comma",
                )
            try:
                params[name] = variable.clean(value)
            except AskTellError as error:
                raise table.error(row, name, str(error).removeprefix(f"{name}: ")) from None
    return params


def pinned(problem: Problem) -> Params:
    """The variables that have only one value, and so need not be given."""
    fixed = (variable for variable in problem.variables if variable.levels == 1)
    return {v.name: v.choices[0] if isinstance(v, Choice) else v.lower for v in fixed}


def _lost_its_point(variable: Variable, value: Value, asked: Value) -> bool:
    if isinstance(variable, Choice) or variable.lower <= float(value) <= variable.upper:
        return False
    digits = str(asked).replace(".", "")
    return "e" not in digits and math.isclose(float(value), float(digits), rel_tol=0.01)


class KnownDesigns:
    """Finds the trials that have a row's design, without comparing it with each of them."""

    def __init__(self, problem: Problem, trials: Sequence[Trial]) -> None:
        self._variables = problem.variables
        self._exact: dict[tuple[Value, ...], list[Trial]] = {}
        for trial in trials:
            self._exact.setdefault(self._key(trial.params), []).append(trial)
        self._sorted = {
            variable: sorted((trial.params[variable.name], i) for i, trial in enumerate(trials))
            for variable in [v for v in self._variables if isinstance(v, Real) and not v.step][:10]
        }
        self._trials = trials

    def matching(self, written: Written, params: Params) -> Iterator[Trial]:
        """The trials whose design is `params`, and then those of which it is a rounding."""
        exact = self._exact.get(self._key(params), [])
        yield from exact
        given, windows = params | written, []
        for variable, ordered in self._sorted.items():
            if isinstance(number := written.get(variable.name), Number):
                reach = min(number.slack, 2 * _most_rounding(variable, number.value))
                reach += 1e-13 * abs(number.value)
                first = bisect_left(ordered, (number.value - reach, -1))
                last = bisect_right(ordered, (number.value + reach, math.inf))
                windows.append((first, last, ordered))
        first, last, ordered = min(windows, key=lambda each: each[1] - each[0], default=(0, 0, []))
        for _, index in ordered[first:last]:
            trial = self._trials[index]
            if trial.params != params and all(
                is_same(v, given[v.name], trial.params[v.name]) for v in self._variables
            ):
                yield trial

    def _key(self, params: Mapping[str, Value]) -> tuple[Value, ...]:
        return tuple(params[variable.name] for variable in self._variables)
