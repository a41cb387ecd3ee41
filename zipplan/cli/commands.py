"""The commands that do more than call their function and print its result."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import click

from zipplan import Message, OptionError, Result
from zipplan.cli.building import call, command
from zipplan.cli.printing import (
    ALERT_STATUS,
    FAIL_ON_ALERT,
    FILE,
    FORMAT,
    OUTPUT,
    PLOT,
    asked,
    printed,
    show,
    to_screen,
)
from zipplan.cli.progress import showing_progress
from zipplan.core.kinds import KINDS, STORED_KINDS
from zipplan.core.options.reliability import Report

_SCREEN_ROWS = 10


def plain(name: str, *further: click.Parameter) -> click.Command:
    return command(name, *further, FORMAT, OUTPUT)(printed(lambda **options: call(name, **options)))


def _for_kinds(name: str, kinds: tuple[str, ...], output: click.Option = OUTPUT) -> Any:
    meanings = {kind: KINDS[kind].meaning for kind in kinds} | {"all": "A workbook with a sheet per kind"}
    kind = click.Argument(["kind"], metavar="KIND", type=click.Choice(list(meanings), case_sensitive=False))
    epilog = "\b\nKinds:\n" + "\n".join(f"  {kind:12}{meaning}" for kind, meaning in meanings.items())
    return command(name, kind, FORMAT, output, epilog=epilog)


def _require_workbook(kind: str) -> None:
    """A CSV file holds one table, and would silently lose the rest."""
    ending = asked("output").suffix.lower() if asked("output") else f".{asked('style')}"
    if kind == "all" and ending not in (".xlsx", ".json"):
        raise OptionError("output", Message("cli.needs_workbook"))


def _brief(result: Result) -> Result:
    """A terminal gets the headline and the first rows: the report holds the rest."""
    return replace(result, summary={}, rows=result.rows.head(_SCREEN_ROWS), tables={})


@_for_kinds("load", STORED_KINDS)
@printed
def load(kind: str, files: tuple[str, ...], **options: Any) -> Result:
    return call("load", kind, *files, **options)


@_for_kinds("export", STORED_KINDS)
@printed
def export(kind: str) -> Result:
    _require_workbook(kind)
    return call("export", kind)


@_for_kinds(
    "template",
    tuple(KINDS),
    click.Option(
        ["--output"], type=FILE, help="Write a .csv file, or an .xlsx file that explains each column."
    ),
)
def template(kind: str, style: str | None, output: Path | None) -> None:
    """Without options it prints CSV. --format table says what each column means."""
    _require_workbook(kind)
    show(call("template", kind), style or (None if output and output.suffix else "csv"), output)


db = click.Group(
    "db", [plain("backup"), plain("copy"), plain("upgrade")], help="Back up, copy or upgrade the database."
)
plan, buy = plain("plan", PLOT), plain("buy", PLOT)


@command("kit", PLOT, FORMAT, OUTPUT)
@printed
def kit(curve: bool, **options: Any) -> Result:
    return call("kit", curve=curve or bool(asked("plot")), **options)


@command("control", FAIL_ON_ALERT, FORMAT, OUTPUT)
@printed
def control(**options: Any) -> Result:
    from zipplan.commands.control import for_terminal

    result = call("control", **options)
    return for_terminal(result) if to_screen() else result


@command("fit", PLOT, FORMAT, OUTPUT)
@printed
def fit(**options: Any) -> Result:
    if asked("plot") and options["item"] is None:
        raise OptionError("plot", Message("cli.plot_needs_item"))
    return call("fit", **options)


@command(
    "report",
    click.Option(
        ["--output"],
        type=FILE,
        default=Report.declared["output"].default,
        help=Report.declared["output"].help,
    ),
    FAIL_ON_ALERT,
    FORMAT,
)
def report(style: str | None, fail_on_alert: bool, **options: Any) -> None:
    with showing_progress():
        result = call("report", **options)
    show(_brief(result) if style in (None, "table") else result, style)
    click.echo(f"Wrote {options['output']}", err=True)
    if fail_on_alert and result.summary["alerts"]:
        click.get_current_context().exit(ALERT_STATUS)


@command("demo", FORMAT, OUTPUT)
@printed
def demo(**options: Any) -> Result:
    result = call("demo", **options)
    return _brief(result) if to_screen() else result


@command(
    "states",
    click.Option(["--list", "listing"], is_flag=True, help="List the ready-made models."),
    PLOT,
    FORMAT,
    OUTPUT,
)
@printed
def states(listing: bool, **options: Any) -> Result:
    if listing and options["model"]:
        raise click.UsageError("--list takes no model.")
    return call("states", **options)
