"""The `control` command."""

from typing import Any

import click

import zipplan
from zipplan.cli.options import database, prints_result, window_options


@click.command()
@click.argument("name", required=False)
@click.option(
    "--period",
    type=click.Choice(["month", "quarter", "year"]),
    default="month",
    help="What is judged at a time.",
)
@click.option(
    "--baseline",
    metavar="FROM..TO",
    help="Dates that give the standard rate.  [default: the 12 months before each period]",
)
@click.option("--confidence", default=0.95, help="Chance that a sound item stays within its upper limit.")
@click.option(
    "--method",
    type=click.Choice(["poisson", "sigma"]),
    default="poisson",
    help="A Poisson limit, or the mean of three-month rates plus so many standard deviations.",
)
@click.option("--sigmas", default=2.0, help="Standard deviations above the mean, for --method sigma.")
@click.option("--by", type=click.Choice(["item", "model", "site"]), default="item", help="What is judged.")
@window_options
@click.option("--latest", is_flag=True, help="Keep only the last period, as a scheduled job wants.")
@click.option("--repeat-removals", default=3, help="Removals that put a serial number on the repeat list.")
@click.option("--repeat-within", default="6mo", metavar="DURATION", help="The time in which they must fall.")
@click.option("--fail-on-alert", is_flag=True, help="Exit with status 3 if any row is an alert.")
@prints_result
def control(**options: Any) -> zipplan.Result:
    """Which parts fail more often than their standard allows.

    An alert is a period with more confirmed failures than its limit. It is significant if it still stands
    once the baseline's uncertainty, the item's scatter and the number of items watched are allowed for.
    NAME keeps the rows of one item, model or site.
    """
    from zipplan.commands.control import for_terminal

    result: zipplan.Result = zipplan.control(db=database(), **options)
    asked = click.get_current_context().params
    return for_terminal(result) if asked["style"] in (None, "table") and not asked["output"] else result
