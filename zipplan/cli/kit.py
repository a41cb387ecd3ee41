"""The `kit` command."""

from typing import Any

import click

import zipplan
from zipplan.cli.options import prints_result
from zipplan.cli.reading import reading_options
from zipplan.cli.sizing import curve_options, goal_options, supply_options


@click.command()
@click.argument("source", metavar="FILE")
@goal_options
@click.option(
    "--keep-stock", is_flag=True, help="Treat the file's spares as paid for, and spend least on more."
)
@supply_options
@curve_options
@reading_options
@prints_result
def kit(source: str, curve: bool, **options: Any) -> zipplan.Result:
    """Size or evaluate a spares kit from one file, with no database.

    FILE has a row for each item: its price, its lead time, and either demand_rate (per hour) or quantity
    with mtbf_hours. With a spares column, and no target or budget, that kit is evaluated as it stands.
    `zipplan template kit` writes a file to fill in.
    """
    plot = click.get_current_context().params["plot"]
    result: zipplan.Result = zipplan.kit(source, curve=curve or bool(plot), **options)
    return result
