"""The `report` and `demo` commands."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import click

import zipplan
from zipplan.cli.options import ALERT_STATUS, database, format_option, prints_result, show
from zipplan.cli.plan import plan_options

_SCREEN_ROWS = 10


@click.command()
@click.option(
    "--output",
    type=click.Path(dir_okay=False, path_type=Path),
    default="report.html",
    help="The .html or .xlsx file to write.",
)
@click.option(
    "--period",
    default="month",
    metavar="PERIOD",
    help="month, quarter or year for the last on record, or one by name: 2026-10, 2026-Q3, 2025.",
)
@click.option("--lang", type=click.Choice(["en", "ru"]), default="en", help="The report's language.")
@click.option(
    "--baseline",
    metavar="FROM..TO",
    help="Dates that give the standard rate.  [default: the 12 months before each period]",
)
@click.option("--subtitle", metavar="TEXT", help="Words to put under the title, such as the fleet's name.")
@click.option("--draft", is_flag=True, help="Write the file, but do not record the report as issued.")
@click.option("--fail-on-alert", is_flag=True, help="Exit with status 3 if the report has an alert.")
@plan_options
@format_option
def report(output: Path, style: str | None, fail_on_alert: bool, **options: Any) -> None:
    """The periodic reliability report, as one HTML or xlsx file.

    It says what changed and what to do: alerts, rates, availability and the buy list. The database remembers
    its alerts, so that the next report can mark them new, continuing or cleared. --confidence also sets the
    control limits.
    """
    result = zipplan.report(output, db=database(), **options)
    show(_brief(result, style), style)
    click.echo(f"Wrote {output}", err=True)
    if fail_on_alert and result.summary["alerts"]:
        click.get_current_context().exit(ALERT_STATUS)


@click.command()
@click.argument("folder", metavar="[DIR]", default="zipplan-demo", type=click.Path(path_type=Path))
@prints_result
def demo(folder: Path) -> zipplan.Result:
    """Run the whole job on a synthetic fleet.

    Puts the example files, their database, a buy list and a report in DIR (zipplan-demo by default).
    """
    result: zipplan.Result = zipplan.demo(folder)
    asked = click.get_current_context().params
    return result if asked["output"] else _brief(result, asked["style"])


def _brief(result: zipplan.Result, style: str | None) -> zipplan.Result:
    """A terminal gets the headline and the first rows: the report holds the rest."""
    if style not in (None, "table"):
        return result
    return replace(result, summary={}, rows=result.rows.head(_SCREEN_ROWS), tables={})
