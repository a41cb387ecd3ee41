"""The `states` command."""

from typing import Any

import click

import zipplan
from zipplan.cli.options import database, plot_option, prints_result
from zipplan.cli.reading import one_each


@click.command()
@click.argument("model", metavar="[FILE_OR_NAME]", required=False)
@click.option("--list", "listing", is_flag=True, help="List the ready-made models.")
@click.option("--copy", metavar="FILE", help="Copy the model to a new file, to change it there.")
@click.option(
    "--set",
    metavar="PARAMETER=VALUE",
    multiple=True,
    callback=one_each,
    help="Give a parameter a number, a duration (30d, never) or a formula.",
)
@click.option("--item", metavar="ITEM", help="Take this item's rate and wait for a spare from the database.")
@click.option("--optimise", metavar="PARAMETER", help="Find the best value of this parameter.")
@click.option(
    "--criterion",
    type=click.Choice(["availability", "cost"]),
    help="What --optimise aims at.  [default: availability]",
)
@click.option("--between", metavar="LOW HIGH", nargs=2, help="Keep --optimise within these values.")
@click.option(
    "--at", metavar="TIME", multiple=True, help="Also give the chances at this time from the start."
)
@click.option("--until", metavar="STATE", multiple=True, help="Count visits and hours until this state.")
@click.option("--mission", metavar="TIME", help="Give the chance that two ageing halves last this long.")
@click.option(
    "--renew", metavar="[a=|b=]TIME", multiple=True, help="Renew both halves, or one, during the mission."
)
@plot_option
@prints_result
def states(model: str | None, listing: bool, **options: Any) -> zipplan.Result:
    """Availability and mean times of equipment drawn as a graph of states.

    FILE_OR_NAME is a TOML file, or a ready-made model that --list shows.
    """
    if listing and model:
        raise click.UsageError("--list takes no model.")
    result: zipplan.Result = zipplan.states(model, db=database(), **options)
    return result
