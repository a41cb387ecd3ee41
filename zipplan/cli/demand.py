"""The `forecast` and `backtest` commands."""

from typing import Any

import click

import zipplan
from zipplan.cli.options import database, prints_result, stacked, window_options

_cover_options = stacked(
    click.option("--horizon", default="3mo", metavar="DURATION", help="Time to cover, such as 3mo or 10y."),
    click.option("--level", default=0.95, help="Chance that each item's quantity is to suffice."),
    click.option("--confidence", default=0.95, help="Confidence of the bound that the method upper uses."),
)


@click.command()
@_cover_options
@click.option(
    "--rates",
    type=click.Choice(["point", "upper", "predictive"]),
    default="predictive",
    help="How demand is estimated.",
)
@click.option("--period", type=click.Choice(["month", "quarter", "year"]), help="Give a row for each period.")
@window_options
@prints_result
def forecast(**options: Any) -> zipplan.Result:
    """Coming demand and spend by item; a last-time buy.

    The horizon begins where the history ends, and follows the planned fleet. `buy` is what covers all of it,
    less the stock on hand and on order.
    """
    result: zipplan.Result = zipplan.forecast(db=database(), **options)
    return result


@click.command()
@_cover_options
@click.option("--history", default="24mo", metavar="DURATION", help="Past that each replayed forecast sees.")
@window_options
@prints_result
def backtest(**options: Any) -> zipplan.Result:
    """Check the promises against your own history.

    At many dates in the past, each method sizes stock from what was known then. The result sets the chance
    that it promised beside the share of cases in which the stock lasted.
    """
    result: zipplan.Result = zipplan.backtest(db=database(), **options)
    return result
