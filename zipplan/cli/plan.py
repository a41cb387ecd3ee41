"""The `plan` and `explain` commands."""

from typing import Any

import click

import zipplan
from zipplan.cli.options import database, prints_result, stacked, window_options
from zipplan.cli.sizing import curve_options, goal_options, supply_options


def _scale(name: str, what: str) -> Any:
    return click.option(
        f"--scale-{name}", default=1.0, metavar="FACTOR", help=f"What if {what} were so many times larger."
    )


plan_options = stacked(
    goal_options,
    click.option(
        "--keep-stock", is_flag=True, help="Treat the stock held as paid for, and spend least on more."
    ),
    click.option(
        "--rates",
        type=click.Choice(["point", "upper", "predictive"]),
        default="predictive",
        help="Take each rate as exact, take its upper bound, or allow for uncertainty and scatter.",
    ),
    click.option("--confidence", default=0.95, help="Confidence of the bound that --rates upper uses."),
    supply_options,
    click.option(
        "--pipeline",
        type=click.Choice(["vari-metric", "metric", "convolution"]),
        default="vari-metric",
        help="Carry to a depot's sites the variance of its backorders, their mean alone, or their whole law "
        "(slower, and truest in large plans).",
    ),
    window_options,
    click.option(
        "--at", metavar="DATE", help="Size for the fleet on this day.  [default: the window's last]"
    ),
    _scale("fleet", "the fleet"),
    _scale("hours", "the operating hours"),
    _scale("lead", "the lead times"),
)


@click.command()
@plan_options
@curve_options
@prints_result
def plan(**options: Any) -> zipplan.Result:
    """What to hold, what to move and what to buy.

    Finds the cheapest stock for each item at each site, and sets it against the stock held.
    `--output buy.xlsx` writes the plan with a buy list for purchasing.
    """
    result: zipplan.Result = zipplan.plan(db=database(), **options)
    return result


@click.command()
@click.argument("item")
@click.option("--site", metavar="SITE", help="Show the spares at this site alone.")
@plan_options
@prints_result
def explain(item: str, **options: Any) -> zipplan.Result:
    """Why the plan holds so many spares of one item.

    Give the options that you gave `plan`.
    """
    result: zipplan.Result = zipplan.explain(item, db=database(), **options)
    return result
