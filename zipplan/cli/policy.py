"""The `policy` commands, built from each policy's own list of parameters."""

import click

from zipplan.cli.building import call, parameters
from zipplan.cli.printing import FORMAT, OUTPUT, PLOT, printed
from zipplan.core.options.common import HistoryOptions
from zipplan.core.options.maintenance import Policy


class _Policies(click.Group):
    """Looks at the policies only when one is asked for: they import NumPy."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        from zipplan.commands.policy import NAMES

        return list(NAMES)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        return _command(cmd_name) if cmd_name in self.list_commands(ctx) else None


def _command(name: str) -> click.Command:
    from zipplan.commands.policy import definition, parameters_of

    own = [
        parameters({each.name: each.declared})[0]
        if each.declared
        else click.Option(
            [each.option], multiple=each.many, metavar=each.metavar, help=each.help, show_default=False
        )
        for each in parameters_of(name)
    ]
    return click.Command(
        name,
        callback=printed(lambda **given: call("policy", name, **given)),
        params=[*own, *parameters(HistoryOptions.declared), PLOT, FORMAT, OUTPUT],
        help=definition(name).__doc__,
    )


policy = _Policies("policy", help=Policy.__doc__)
