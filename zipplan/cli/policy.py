"""The `policy` commands, built from each policy's own list of parameters."""

from typing import Any

import click

import zipplan
from zipplan.cli.options import database, plot_option, prints_result, stacked, window_options


class _Policies(click.Group):
    """Looks at the policies only when one is asked for: they import NumPy."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        from zipplan.commands.policy import NAMES

        return list(NAMES)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        return _command(cmd_name) if cmd_name in self.list_commands(ctx) else None


def _command(name: str) -> click.Command:
    from zipplan.commands.policy import definition, parameters_of

    options = [
        click.option(
            each.option, multiple=each.many, metavar=each.metavar, help=each.help, show_default=False
        )
        for each in parameters_of(name)
    ]

    @click.command(name, help=definition(name).__doc__)
    @stacked(*options, window_options, plot_option)
    @prints_result
    def run(**given: Any) -> zipplan.Result:
        result: zipplan.Result = zipplan.policy(name, db=database(), **given)
        return result

    return run


@click.group(cls=_Policies)
def policy() -> None:
    """How often to check, when to replace, how far to repair.

    Each policy takes its figures as options or, with --item or --model, from the database.
    Durations are hours, or text such as 30d, 3mo or 1y.
    """
