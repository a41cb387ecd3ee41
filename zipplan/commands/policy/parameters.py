"""How a policy declares a parameter, and the parameters that several share."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from typing import Any, Self

from zipplan.core.callers import Option
from zipplan.core.errors import OptionError, percent_hint, require_choice
from zipplan.core.message import Message, sentences
from zipplan.core.options.declaring import Declared
from zipplan.core.options.reading import ReadOptions
from zipplan.core.units import to_hours
from zipplan.reliability.lifetimes.distributions import LIVES

# Far beyond any real figure, and far enough inside floating point for products of a few of them.
_LARGEST = 1e30


@dataclass(frozen=True)
class Kind:
    """A type of value: its name on the help page, and a reader that takes the option's name and its text."""

    metavar: str
    read: Callable[[str, Any], Any]


def _number(option: str, text: Any) -> float:
    try:
        value = float(text)
    except (TypeError, ValueError):
        value = math.nan
    if not math.isfinite(value):
        raise OptionError(option, Message("policy.must_be.finite", value=text))
    return value


def ranged(
    metavar: str, rule: str, allows: Callable[[float], bool], read: Callable[[str, Any], float] = _number
) -> Kind:
    """`rule` is the key in the catalogue that words what `allows` tests."""

    def checked(option: str, text: Any) -> float:
        value = read(option, text)
        if not allows(value):
            hint = percent_hint(value) if metavar == "SHARE" else None
            raise OptionError(option, sentences(Message(f"policy.must_be.{rule}", value=value), hint))
        if value and not 1 / _LARGEST <= abs(value) <= _LARGEST:
            problem = Message("policy.must_be.in_size", least=1 / _LARGEST, most=_LARGEST, value=value)
            raise OptionError(option, problem)
        return value

    return Kind(metavar, checked)


def one_of(*choices: str) -> Kind:
    def read(option: str, text: Any) -> str:
        require_choice(option, str(text).lower(), choices)
        return str(text).lower()

    return Kind(f"[{'|'.join(choices)}]", read)


def _hours(option: str, text: Any) -> float:
    return to_hours(text, option)


TEXT = Kind("NAME", lambda option, text: str(text))
FILE = replace(TEXT, metavar="FILE")
NUMBER = ranged("NUMBER", "finite", math.isfinite)
AMOUNT = ranged("NUMBER", "non_negative", lambda x: x >= 0)
POSITIVE = ranged("NUMBER", "positive", lambda x: x > 0)
HOURS = ranged("DURATION", "non_negative", lambda x: x >= 0, _hours)
SPAN = ranged("DURATION", "positive", lambda x: x > 0, _hours)
SHARE = ranged("SHARE", "share", lambda x: 0 <= x <= 1)
OPEN_SHARE = ranged("SHARE", "open_share", lambda x: 0 < x < 1)
ERROR_CHANCE = ranged("SHARE", "error_chance", lambda x: 0 <= x <= 0.999)
WHOLE = ranged("N", "whole", lambda x: x >= 0 and x.is_integer())
COUNT = ranged("N", "count", lambda x: x >= 1 and x.is_integer())


@dataclass(frozen=True)
class Parameter:
    """`stored` is its key for `Stored.find`, if the database can supply it. `many` makes it a list.

    `declared` is set for an option that other commands have too, and that its own class checks.
    """

    name: str
    kind: Kind
    meaning: str
    default: Any = None
    stored: str | None = None
    many: bool = False
    declared: Declared | None = None

    @property
    def option(self) -> str:
        return Option(self.name).flag

    @property
    def metavar(self) -> str:
        return f"{self.kind.metavar},..." if self.many else self.kind.metavar

    @property
    def help(self) -> str:
        return self.meaning if self.default is None else f"{self.meaning}  [default: {self.default}]"

    def but(self, **changes: Any) -> Self:
        return replace(self, **changes)

    def read(self, value: Any) -> Any:
        if not self.many:
            return self.kind.read(self.name, value)
        entries = value if isinstance(value, Iterable) and not isinstance(value, str) else [value]
        return [
            self.kind.read(self.name, part.strip()) for entry in entries for part in str(entry).split(",")
        ]


def life_parameters(prefix: str = "", of: str = "the life", many: bool = False) -> tuple[Parameter, ...]:
    return (
        Parameter(
            f"{prefix}shape", POSITIVE, f"Shape of {of}. A Weibull shape above 1 is wear-out.", many=many
        ),
        Parameter(f"{prefix}scale", SPAN, f"Scale of {of}; the median of a lognormal.", many=many),
        Parameter(f"{prefix}distribution", one_of(*LIVES), f"Distribution of {of}.", "weibull", many=many),
    )


SUBJECT = (
    Parameter("item", TEXT, "Take what is not given from this item's records."),
    Parameter("model", TEXT, "Take what is not given from the items of this model."),
    Parameter("target", OPEN_SHARE, "Readiness target of the plan that gives the wait for a spare."),
    Parameter("lead", HOURS, "Lead time in that plan, for items that have none."),
)
LIFE = life_parameters()
INTERVAL = Parameter("interval", SPAN, "Judge this interval, beside the best one.")
PLANNED_COST = Parameter("planned_cost", AMOUNT, "Whole cost of a planned replacement.", stored="whole price")
FAILURE_COST = Parameter("failure_cost", AMOUNT, "Whole cost of a failure, the part included.")
PLANNED_HOURS = Parameter("planned_hours", HOURS, "Downtime for planned work.", stored="whole planned_hours")
FAILURE_HOURS = Parameter("failure_hours", HOURS, "Downtime after a failure.", stored="failure_hours")
MISSION_HOURS = Parameter("mission_hours", HOURS, "Length of the task that the unit must last through.")
INCOME = Parameter("income_per_hour", AMOUNT, "What an hour of work earns.")
CRITERION = Parameter(
    "criterion",
    one_of("cost", "availability", "mission", "profit"),
    "What to judge by.  [default: cost, or availability if only durations are known]",
)
HIDDEN_RATE = Parameter(
    "hidden_rate", AMOUNT, "Failures per hour that only a check finds.", stored="whole hidden_rate"
)
REVEALED_RATE = Parameter(
    "revealed_rate", AMOUNT, "Failures per hour that show at once.", 0, "whole revealed_rate"
)
CHECK_HOURS = Parameter("check_hours", HOURS, "Downtime for one check.", 0)
FALSE_ALARM = Parameter("false_alarm", ERROR_CHANCE, "Chance that a check rejects a good unit.", 0)
MISS = Parameter("miss", ERROR_CHANCE, "Chance that a check passes a failed unit.", 0)
REPAIR_HOURS = Parameter("repair_hours", HOURS, "Time to diagnose and replace.", 0, "repair_hours")
WAIT_HOURS = Parameter("wait_hours", HOURS, "Mean wait for a spare.", 0, "wait_hours")
STEP_HOURS = Parameter("step_hours", SPAN, "Length of one step.", 1)
DOWNTIME_COST = Parameter("downtime_cost_per_hour", AMOUNT, "What an hour of downtime costs.")
QUANTITY = Parameter(
    "quantity", COUNT, "How many of each part the system has.", 1, "each quantity", many=True
)
_AS_GIVEN = Kind("", lambda option, value: value)
_READING = (
    "map set where missing recode fill_down sheet decimal encoding delimiter header_row skip_bad"
    " drop_duplicates"
)
# How to read a file, as for a load.
READING = tuple(
    Parameter(name, _AS_GIVEN, declared.help, declared=declared)
    for name, declared in ReadOptions.declared.items()
    if name in _READING.split()
)
