"""`asktell ask`."""

from pathlib import Path

import click

from asktell import limits
from asktell.analysis.wording import count
from asktell.cli import common
from asktell.cli.output import id_ranges, trial_record
from asktell.cli.table_options import output_option, write_decimal_option
from asktell.cli.terminal import say, show_data, show_json
from asktell.errors import AskTellError
from asktell.files import exporting, study_toml
from asktell.study.study import Study
from asktell.study.trial import Trial


@click.command()
@common.folder_argument
@click.option("-n", type=click.IntRange(1, limits.MAX_BATCH), help="How many designs (default 1).")
@output_option
@click.option("--pending", is_flag=True, help="List the pending designs again; ask for none.")
@click.option(
    "--budget", type=click.IntRange(1, limits.MAX_BUDGET), help="Use this, not study.toml's."
)
@write_decimal_option
@common.json_option
def ask(
    folder: Path,
    n: int | None,
    output: Path | None,
    pending: bool,
    budget: int | None,
    decimal: str | None,
    as_json: bool,
) -> None:
    """Hand out new designs to simulate.

    They come as CSV, with the id and the variables, and stay pending until they are told. A
    workbook also has empty columns for the results.
    """
    if pending and (n or budget):
        raise click.UsageError("--pending asks for nothing new; leave out -n and --budget")
    described = None if pending else study_toml.load(folder)
    if output:
        with common.quietly(), common.open_to_read(folder) as study:
            exporting.check_target(output, study)
    opened = common.open_to_work(described, budget) if described else common.open_to_read(folder)
    with opened as study:
        trials = study.pending() if pending else study.ask(n or 1)
        blanks = output is not None and exporting.is_workbook(output)
        table = exporting.designs_table(study.problem, trials, blanks=blanks)
        if output:
            try:
                exporting.save(table, output, decimal)
            except AskTellError:
                if not pending:
                    study.cancel(trial.id for trial in trials)
                raise
            say(f"Wrote {count(len(trials), 'design')} to {output}.")
        try:
            if as_json:
                show_json([trial_record(trial) for trial in trials])
            elif not output:
                show_data(exporting.as_csv(table, decimal))
        except OSError:
            again = common.command_line("ask", folder, "--pending")
            say(f"The designs are pending; `{again}` lists them again.")
            raise
        if not pending:
            _explain(study, trials, n or 1, folder)


def _explain(study: Study, trials: list[Trial], wanted: int, folder: Path) -> None:
    if len(trials) < wanted:
        start = f"Only {len(trials)} of {wanted}" if trials else "Nothing is left to ask"
        if study.remaining == 0:
            say(f"{start}: the budget of {study.budget} is spent. Raise it in study.toml to go on.")
        else:
            say(f"{start}: every possible design has been handed out.")
    if older := {trial.id for trial in study.pending()} - {trial.id for trial in trials}:
        again = common.command_line("ask", folder, "--pending")
        say(f"Still pending from before: {id_ranges(older)}. `{again}` lists them.")
