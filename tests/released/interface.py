"""Describes the command line in the terms of `commands.json`."""

import click

from zipplan.cli import main


def describe_commands(command=main, name="zipplan", parent=None):
    """For each command, its arguments by position and its options by flag."""
    context = click.Context(command, parent, **command.context_settings)
    parameters = command.get_params(context)
    arguments = [each for each in parameters if isinstance(each, click.Argument)]
    described = {f"argument {place}": _describe(each) for place, each in enumerate(arguments, 1)}
    for option in parameters:
        if isinstance(option, click.Option):
            described |= dict.fromkeys([*option.opts, *option.secondary_opts], _describe(option))
    commands = {name: described}
    if isinstance(command, click.Group):
        for child in command.list_commands(context):
            commands |= describe_commands(command.get_command(context, child), f"{name} {child}", context)
    return commands


def _describe(parameter):
    """How many values it takes (-1 is any number), then its traits, then its choices."""
    traits = {"required": parameter.required, "repeats": parameter.multiple}
    return [
        0 if getattr(parameter, "is_flag", False) else parameter.nargs,
        " ".join(trait for trait, holds in traits.items() if holds),
        *getattr(parameter.type, "choices", ()),
    ]
