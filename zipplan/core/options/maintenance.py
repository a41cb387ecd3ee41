"""The options of the commands that say how often to service. Each policy declares its own parameters."""

from collections.abc import Iterable, Mapping, Sequence

from zipplan.core.options.common import DatabaseOptions, HistoryOptions
from zipplan.core.options.declaring import REQUIRED, FilePath, argument, option
from zipplan.core.units import Duration


class Policy(HistoryOptions):
    """How often to check, when to replace, how far to repair.

    Each policy takes its figures as options or, with --item or --model, from the database.
    Durations are hours, or text such as 30d, 3mo or 1y.
    """

    name: str = argument(REQUIRED, "The policy, such as age or inspection.")


class States(DatabaseOptions):
    """Availability and mean times of equipment drawn as a graph of states.

    The model is a TOML file, or a ready-made one by name. Without a model, those are listed.
    """

    model: FilePath | None = argument(None, "A file, or a ready-made model.", "[FILE_OR_NAME]")
    copy: FilePath | None = option(None, "Copy the model to a new file, to change it there.", "FILE")
    set: Mapping[str, float | str] | None = option(
        None, "Give a parameter a number, a duration (30d, never) or a formula.", "PARAMETER=VALUE"
    )
    item: str | None = option(None, "Take this item's rate and wait for a spare from the database.", "ITEM")
    optimise: str | Iterable[str] | None = option(
        None, "Find the best value of this parameter, or the best pair of two.", "PARAMETER"
    )
    criterion: str | None = option(
        None, "What --optimise aims at.", choices=("availability", "cost"), unset="availability"
    )
    between: Sequence[Duration] | None = option(None, "Keep --optimise within these values.", "LOW HIGH")
    second_between: Sequence[Duration] | None = option(None, "The same for its second parameter.", "LOW HIGH")
    at: Duration | Iterable[Duration] = option(
        (), "Also give the chances at this time from the start.", "TIME"
    )
    until: str | Iterable[str] = option((), "Count visits and hours until this state.", "STATE")
    mission: Duration | None = option(None, "Give the chance that two ageing halves last this long.", "TIME")
    renew: Duration | Iterable[Duration] = option(
        (), "Renew both halves, or one, during the mission.", "[a=|b=]TIME"
    )


CALLS = (Policy, States)
