"""Makes a click command from the options that a function of the API declares."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from types import UnionType
from typing import Any, get_args, get_origin

import click

import zipplan
from zipplan.core.callers import Option
from zipplan.core.options import CALLS
from zipplan.core.options.declaring import REQUIRED, Declared


def call(name: str, /, *arguments: Any, **options: Any) -> zipplan.Result:
    """One call on the API, with the top-level --db."""
    if "db" in CALLS[name].declared:
        options["db"] = database()
    result: zipplan.Result = getattr(zipplan, name)(*arguments, **options)
    return result


def database() -> str | None:
    db: str | None = click.get_current_context().find_root().obj
    return db


def command(name: str, *further: click.Parameter, **settings: Any) -> Callable[[Any], click.Command]:
    """A decorator. A further parameter replaces the declared one of its name; the callback's docstring is
    added to the help.
    """

    def build(callback: Any) -> click.Command:
        own = {each.name: each for each in further}
        declared = [own.pop(each.name, each) for each in parameters(CALLS[name].declared)]
        help = "\n\n    ".join(text.strip() for text in (CALLS[name].__doc__, callback.__doc__) if text)
        return click.Command(
            name, callback=callback, params=[*declared, *own.values()], help=help, **settings
        )

    return build


def parameters(declared: Mapping[str, Declared]) -> list[click.Parameter]:
    return [_parameter(name, each) for name, each in declared.items() if not each.python_only]


def _parameter(name: str, declared: Declared) -> click.Parameter:
    members = get_args(declared.type) if isinstance(declared.type, UnionType) else (declared.type,)
    shapes = {get_origin(member) or member: member for member in members}
    settings: dict[str, Any] = {"metavar": declared.metavar}
    if declared.choices:
        settings["type"] = click.Choice(list(declared.choices), case_sensitive=False)
    elif str not in shapes:
        settings["type"] = next((each for each in (float, int) if each in shapes), None)
    if isinstance(declared.default, str | float | int):
        settings["default"] = declared.default
    if declared.positional:
        several = tuple in shapes
        required = several or declared.default is REQUIRED
        return click.Argument([name], required=required, nargs=-1 if several else 1, **settings)
    if bool in shapes and str in shapes:
        settings |= {"is_flag": False, "flag_value": True, "type": click.UNPROCESSED}
    elif bool in shapes:
        settings = {"is_flag": True}
    elif Mapping in shapes:
        takes_several = "Iterable" in str(shapes[Mapping])
        settings |= {"multiple": True, "callback": _any_of if takes_several else _one_each}
    elif Iterable in shapes:
        settings["multiple"] = True
    elif Sequence in shapes:
        settings["nargs"] = len(str(declared.metavar).split())
    notes = " May be repeated." * settings.get("multiple", False)
    notes += f"  [default: {declared.unset}]" if declared.unset else ""
    return click.Option([Option(name).flag, name], help=declared.help + notes, **settings)


def _any_of(_: click.Context, parameter: click.Parameter, given: tuple[str, ...]) -> dict[str, list[str]]:
    pairs: dict[str, list[str]] = {}
    for pair in given:
        name, equals, value = pair.partition("=")
        if not equals or not name.strip():
            raise click.BadParameter(f'takes {parameter.metavar}, not "{pair}".')
        pairs.setdefault(name.strip(), []).append(value.strip())
    return pairs


def _one_each(context: click.Context, parameter: click.Parameter, given: tuple[str, ...]) -> dict[str, str]:
    pairs = _any_of(context, parameter, given)
    for name, values in pairs.items():
        if len(set(values)) > 1:
            raise click.BadParameter(f'gives {name} twice, as "{values[0]}" and as "{values[-1]}".')
    return {name: values[0] for name, values in pairs.items()}
