"""The `simulate` command."""

from typing import Any

import click

import zipplan
from zipplan.cli.options import database, prints_result
from zipplan.cli.plan import plan_options
from zipplan.cli.reading import reading_options


@click.command()
@click.argument("source", metavar="[FILE]", required=False)
@click.option(
    "--deliveries",
    type=click.Choice(["exponential", "fixed"]),
    default="exponential",
    help="Repair and delivery times scatter about their mean, as the plan assumes, or always equal it.",
)
@click.option(
    "--borrow", metavar="DURATION", help="Let a site with no spare get one from a neighbour in this time."
)
@click.option(
    "--held", is_flag=True, help="Simulate the stock that is held and on order, not the planned one."
)
@click.option("--item", metavar="ITEM", multiple=True, help="Simulate this item only. May be repeated.")
@click.option("--events", default=2_000_000, help="Work to do. Four times as much halves the bounds' width.")
@click.option("--seed", default=1, help="The same seed gives the same result.")
@plan_options
@reading_options
@prints_result
def simulate(source: str | None, **options: Any) -> zipplan.Result:
    """Test a plan's promise against a simulation.

    Plays out failures, repairs and deliveries for the database's plan, or for the kit in FILE, and prints
    promised beside simulated with bounds at --confidence. Give the options that you gave `plan` or `kit`.
    """
    result: zipplan.Result = zipplan.simulate(source, db=database(), **options)
    return result
