"""The command line: parse, make one call on the Python API, print."""

import atexit
import errno
import gc
import io
import sys
from typing import Any

import click

from zipplan import Message, OptionError, ZipplanError, __version__
from zipplan.cli import commands
from zipplan.cli.policy import policy
from zipplan.cli.serve import serve
from zipplan.core.callers import speaking_to

_SECTIONS = {
    "Start here": ("demo", "serve", "template", "load", "status"),
    "What to buy": ("buy", "plan", "explain", "kit", "simulate", "forecast", "backtest"),
    "Which parts are getting worse": ("rates", "control", "fit", "report"),
    "How often to service": ("policy", "states"),
    "The database": ("loads", "undo", "delete", "rename", "export", "db"),
}


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return [name for names in _SECTIONS.values() for name in names]

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in self.list_commands(ctx):
            return None
        own = {"policy": policy, "serve": serve}.get(cmd_name) or getattr(commands, cmd_name, None)
        return own or commands.plain(cmd_name)

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        for title, names in _SECTIONS.items():
            found = [command for name in names if (command := self.get_command(ctx, name))]
            with formatter.section(title):
                formatter.write_dl([(f"{each.name:8}", each.get_short_help_str(68)) for each in found])

    def invoke(self, ctx: click.Context) -> Any:
        try:
            with speaking_to("command line"):
                return super().invoke(ctx)
        except ZipplanError as error:
            click.echo(f"Error: {error}", err=True)
            ctx.exit(2 if isinstance(error, OptionError) else 1)
        except OSError as error:
            # Click ends quietly when the reader of a pipe has gone.
            if error.errno == errno.EPIPE:
                raise
            said = Message("cli.system_error", file=error.filename or "-", reason=error.strerror)
            click.echo(f"Error: {said}", err=True)
            ctx.exit(1)


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"], "show_default": True})
@click.option(
    "--db",
    metavar="PATH_OR_URL",
    help="SQLite file or postgresql:// URL. Default: $ZIPPLAN_DB, else zipplan.db.",
)
@click.version_option(__version__, prog_name="zipplan")
@click.pass_context
def main(ctx: click.Context, db: str | None) -> None:
    """Size spare-parts stock, watch reliability and plan maintenance for a fleet."""
    ctx.obj = db


def run() -> None:
    """The program's entry point."""
    # Searching pandas and SciPy for garbage, as they load and again at exit, would slow every command.
    gc.set_threshold(200_000)
    for stream in (sys.stdout, sys.stderr):
        # A console that lacks a letter must not turn a finished load into an error.
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    atexit.register(gc.freeze)
    main()
