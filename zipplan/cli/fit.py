"""The `fit` command."""

from typing import Any

import click

import zipplan
from zipplan.cli.options import database, plot_option, prints_result, window_options


@click.command()
@click.argument("item", required=False)
@click.option(
    "--distribution",
    type=click.Choice(["weibull", "exponential", "lognormal", "gamma", "best"]),
    default="weibull",
    help="Whose shape and scale to give; best is the one with the least AICc.",
)
@click.option("--confidence", default=0.95, help="Confidence of the two-sided bounds and of the verdicts.")
@window_options
@plot_option
@prints_result
def fit(**options: Any) -> zipplan.Result:
    """Does a part wear out? Life distributions and trend tests.

    Lives come from the lives table, or from the failure log with the fleet's running parts counted as
    censored. With ITEM, the four distributions are compared and --plot draws the fit against the data.
    """
    if click.get_current_context().params["plot"] and options["item"] is None:
        raise zipplan.OptionError("plot", "draws one item's life. Name it: zipplan fit ITEM --plot FILE.")
    result: zipplan.Result = zipplan.fit(db=database(), **options)
    return result
