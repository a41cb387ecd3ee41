"""The options that say where a result goes, and its printing."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

from zipplan import Message, OptionError, Result
from zipplan.cli.building import database
from zipplan.cli.progress import showing_progress

ALERT_STATUS = 3
FILE = click.Path(dir_okay=False, path_type=Path)

FORMAT = click.Option(
    ["--format", "style"],
    type=click.Choice(["table", "csv", "json"]),
    help="How to print the result.  [default: table]",
)
OUTPUT = click.Option(["--output"], type=FILE, help="Write the result to a .csv, .json or .xlsx file.")
PLOT = click.Option(["--plot"], type=FILE, help="Draw the curve in a .png, .svg or .pdf file.")
FAIL_ON_ALERT = click.Option(
    ["--fail-on-alert"], is_flag=True, help="Exit with status 3 if there is an alert."
)


def asked(name: str) -> Any:
    """The value of one of the options above."""
    return click.get_current_context().params.get(name)


def to_screen() -> bool:
    return asked("style") in (None, "table") and not asked("output")


def show(result: Result, style: str | None, output: Path | None = None, plot: Path | None = None) -> None:
    from zipplan.output import files, terminal

    if plot:
        files.write_plot(result, plot)
    written = files.write(result, output, default_format=style) if output else None
    if written and style in (None, written):
        click.echo(terminal.printable(result.headline))
    elif style in (None, "table"):
        click.echo(terminal.render(result), nl=False)
    else:
        # Bytes: CSV and JSON are UTF-8 whatever the console's code page.
        for chunk in files.chunks(result, style):
            click.echo(chunk, nl=False)
    for warning in result.warnings:
        click.echo(f"Warning: {terminal.printable(warning)}", err=True)
    for path in filter(None, (output, plot)):
        click.echo(f"Wrote {path}", err=True)


def _protect_inputs(output: Path | None, options: dict[str, Any]) -> None:
    inputs = (*options.get("files", ()), options.get("source"), options.get("readings_file"), database())
    if output and output.resolve() in (Path(file).resolve() for file in inputs if file):
        raise OptionError("output", Message("cli.overwrites_input", file=str(output)))


def printed(answer: Callable[..., Result]) -> Callable[..., None]:
    """Acts on the options above, and passes the others to a function that returns a Result."""

    def run(
        style: str | None,
        output: Path | None,
        plot: Path | None = None,
        fail_on_alert: bool = False,
        **options: Any,
    ) -> None:
        from zipplan.output import files

        if output:
            files.file_format(output, "output", files.FILE_FORMATS, style)
        if plot:
            files.file_format(plot, "plot", files.PICTURE_FORMATS)
        _protect_inputs(output, options)
        with showing_progress():
            result = answer(**options)
        show(result, style, output, plot)
        if fail_on_alert and result.summary["alerts"]:
            click.get_current_context().exit(ALERT_STATUS)

    run.__doc__ = answer.__doc__
    return run
