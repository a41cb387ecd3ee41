"""The options of every command that reads a user's file."""

import click

from zipplan.cli.options import stacked


def _pairs(parameter: click.Parameter, given: tuple[str, ...]) -> dict[str, list[str]]:
    pairs: dict[str, list[str]] = {}
    for pair in given:
        name, equals, value = pair.partition("=")
        if not equals or not name.strip():
            raise click.BadParameter(f'takes {parameter.metavar}, not "{pair}".')
        pairs.setdefault(name.strip(), []).append(value.strip())
    return pairs


def _any_of(_: click.Context, parameter: click.Parameter, given: tuple[str, ...]) -> dict[str, list[str]]:
    return _pairs(parameter, given)


def one_each(_: click.Context, parameter: click.Parameter, given: tuple[str, ...]) -> dict[str, str]:
    pairs = _pairs(parameter, given)
    for name, values in pairs.items():
        if len(set(values)) > 1:
            raise click.BadParameter(f'gives {name} twice, as "{values[0]}" and as "{values[-1]}".')
    return {name: values[0] for name, values in pairs.items()}


reading_options = stacked(
    click.option(
        "--map",
        metavar="COLUMN=HEADER",
        multiple=True,
        callback=one_each,
        help="Take a column from the file's column with this header. COLUMN= leaves it out.",
    ),
    click.option(
        "--set",
        metavar="COLUMN=VALUE",
        multiple=True,
        callback=one_each,
        help="Give a column this value in every row.",
    ),
    click.option(
        "--where",
        metavar="HEADER=VALUE",
        multiple=True,
        callback=_any_of,
        help="Keep only the rows with this value. Repeat for several; HEADER!=VALUE keeps the others.",
    ),
    click.option("--missing", metavar="MARK", multiple=True, help="A mark for an empty cell, such as NA."),
    click.option("--sheet", metavar="NAME", help="The sheet of a workbook to read, by name or number."),
    click.option(
        "--date-order",
        type=click.Choice(["dmy", "mdy", "ymd"], case_sensitive=False),
        help="How to read 03/04/2026, when no date in the file settles it.",
    ),
    click.option(
        "--decimal", metavar="MARK", help='The decimal mark, "." or ",", when the file leaves it open.'
    ),
    click.option("--encoding", metavar="NAME", help="The text encoding, such as cp1251, if not detected."),
    click.option("--delimiter", metavar="CHAR", help='The mark between cells, such as ";", if not detected.'),
    click.option("--header-row", type=int, metavar="LINE", help="The line of the headers, if not detected."),
    click.option("--skip-bad", is_flag=True, help="Leave out the rows with errors, and use the rest."),
    click.option("--drop-duplicates", is_flag=True, help="Keep only the first of identical rows in a file."),
)
