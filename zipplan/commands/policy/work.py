"""Reads the groups of inputs that several policies share."""

from typing import Any

from zipplan.commands.policy.inputs import Inputs
from zipplan.core.errors import OptionError
from zipplan.core.message import Message
from zipplan.maintenance.checked_series import Parts
from zipplan.maintenance.objective import Work

# The name in the summary of a criterion that is told beside the chosen one.
BESIDE = {"cost": "cost_rate", "availability": "availability"}

_COSTS, _HOURS = ("planned_cost", "failure_cost"), ("planned_hours", "failure_hours")
_NEEDS = {
    "cost": _COSTS,
    "availability": _HOURS,
    "mission": (*_HOURS, "mission_hours"),
    "profit": (*_COSTS, *_HOURS, "income_per_hour"),
}


def read_work(given: Inputs, parts: int | None = None, by_part: bool = False) -> tuple[str, Work, list[str]]:
    """The criterion, the work, and which of cost and availability can be told beside it."""
    by_hours = not given.has(*_COSTS) and (given.has(*_HOURS) or given.knows(*_HOURS))
    criterion = given.get("criterion") or given.note(
        "criterion", "availability" if by_hours else "cost", Message("policy.source.default")
    )
    beside = [name for name in BESIDE if given.knows(*_NEEDS[name])]

    def read(name: str) -> Any:
        if name == "failure_hours" and by_part:
            return given.by_part(name)
        return given.each(name, parts, "part") if parts and name.startswith("failure") else given[name]

    values = {name: read(name) for each in (criterion, *beside) for name in _NEEDS[each]}
    return criterion, Work(**values), beside


def read_system(given: Inputs) -> Parts | None:
    """The parts of a model that has several. A rate that is given is shared among them as on record."""
    return given.stored.parts(*read_rates(given)) if given.has_subject and given.stored.is_system else None


def read_rates(given: Inputs) -> tuple[float, float]:
    """The hidden and revealed failure rates."""
    hidden, revealed = given["hidden_rate"], given["revealed_rate"]
    if hidden + revealed == 0:
        raise OptionError("hidden_rate", Message("policy.option.never_fails"))
    return hidden, revealed
