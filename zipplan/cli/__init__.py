"""The command line: parse, make one call on the Python API, print."""

import atexit
import gc
from importlib import import_module
from typing import Any

import click

from zipplan import OptionError, ZipplanError, __version__
from zipplan.core.callers import speaking_to

# Command name -> module, by section of the help page.
_SECTIONS = {
    "Start here": {"demo": "report", "template": "data", "load": "data", "status": "data"},
    "What to buy": {
        "plan": "plan",
        "explain": "plan",
        "kit": "kit",
        "simulate": "simulate",
        "forecast": "demand",
        "backtest": "demand",
    },
    "Which parts are getting worse": {
        "rates": "rates",
        "control": "control",
        "fit": "fit",
        "report": "report",
    },
    "How often to service": {"policy": "policy", "states": "states"},
    "The database": {"loads": "data", "undo": "data", "export": "data", "db": "data"},
}
_MODULES = {name: module for section in _SECTIONS.values() for name, module in section.items()}


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(_MODULES)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in _MODULES:
            return None
        command: click.Command = getattr(import_module(f"zipplan.cli.{_MODULES[cmd_name]}"), cmd_name)
        return command

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        for title, names in _SECTIONS.items():
            commands = {name: self.get_command(ctx, name) for name in names}
            with formatter.section(title):
                formatter.write_dl(
                    [
                        (f"{name:8}", command.get_short_help_str(68))
                        for name, command in commands.items()
                        if command
                    ]
                )

    def invoke(self, ctx: click.Context) -> Any:
        try:
            with speaking_to("command line"):
                return super().invoke(ctx)
        except ZipplanError as error:
            click.echo(f"Error: {error}", err=True)
            ctx.exit(2 if isinstance(error, OptionError) else 1)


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
    atexit.register(gc.freeze)
    main()
