"""Options that several commands share, and the printing of a result."""

import functools
from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

from zipplan import OptionError, Result

Decorator = Callable[[Callable[..., Any]], Callable[..., Any]]

ALERT_STATUS = 3


def stacked(*decorators: Decorator) -> Decorator:
    return lambda command: functools.reduce(lambda inner, outer: outer(inner), reversed(decorators), command)


def database() -> str | None:
    """The value of the top-level --db."""
    db: str | None = click.get_current_context().find_root().obj
    return db


window_options = stacked(
    click.option("--from", "start", metavar="DATE", help="First day of the history to use (YYYY-MM-DD)."),
    click.option("--to", "end", metavar="DATE", help="Last day of the history to use."),
)

_FILE = click.Path(dir_okay=False, path_type=Path)

format_option = click.option(
    "--format",
    "style",
    type=click.Choice(["table", "csv", "json"]),
    help="How to print the result.  [default: table]",
)
plot_option = click.option("--plot", type=_FILE, help="Draw the curve in a .png, .svg or .pdf file.")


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
    inputs = (
        *options.get("files", ()),
        *(options.get(name) for name in ("source", "readings_file")),
        database(),
    )
    if output and output.resolve() in (Path(file).resolve() for file in inputs if file):
        raise OptionError("output", f'would overwrite "{output}", which is being read. Name another file.')


def prints_result(command: Callable[..., Result]) -> Callable[..., None]:
    """Adds --format and --output to a command that returns a Result, and prints that result.

    It also acts on --plot and --fail-on-alert where the command declares them.
    """

    @format_option
    @click.option("--output", type=_FILE, help="Write the result to a .csv, .json or .xlsx file.")
    @functools.wraps(command)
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
        result = command(**options)
        show(result, style, output, plot)
        if fail_on_alert and result.summary["alerts"]:
            click.get_current_context().exit(ALERT_STATUS)

    return run
