"""`asktell export`."""

from pathlib import Path

import click

from asktell.analysis.wording import count
from asktell.cli import common
from asktell.cli.output import trial_record
from asktell.cli.table_options import output_option, write_decimal_option
from asktell.cli.terminal import say, show_data, show_json
from asktell.files import exporting


@click.command()
@common.folder_argument
@click.option("--front", is_flag=True, help="Only the feasible designs that no other beats.")
@output_option
@write_decimal_option
@common.json_option
def export(
    folder: Path, front: bool, output: Path | None, decimal: str | None, as_json: bool
) -> None:
    """Write the trials as a table.

    There is one row of bare names, and missing results are empty cells. `asktell tell` reads the
    table back.
    """
    with common.open_to_read(folder) as study:
        trials = study.front() if front else study.trials()
        table = exporting.trials_table(study.problem, trials)
        if output:
            exporting.check_target(output, study)
            exporting.save(table, output, decimal)
            say(f"Wrote {count(len(trials), 'trial')} to {output}.")
        if as_json:
            show_json([trial_record(trial) for trial in trials])
        elif not output:
            show_data(exporting.as_csv(table, decimal))
        if front and not trials and study.nearest_misses(1):
            status = common.command_line("status", folder)
            say(f"No design is feasible yet; `{status}` shows the nearest misses.")
