"""The `rates` command."""

from typing import Any

import click

import zipplan
from zipplan.cli.options import database, prints_result, window_options


@click.command()
@click.option("--confidence", default=0.95, help="Confidence of the two-sided bounds.")
@click.option(
    "--by", type=click.Choice(["item", "model", "site"]), default="item", help="What a row stands for."
)
@window_options
@prints_result
def rates(**options: Any) -> zipplan.Result:
    """Failure rates and MTBF, with exact confidence bounds."""
    result: zipplan.Result = zipplan.rates(db=database(), **options)
    return result
