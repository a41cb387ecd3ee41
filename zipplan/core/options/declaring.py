"""How an option is declared, and how a set of them is filled in and checked."""

import os
from collections.abc import Callable, Collection, Iterable, Mapping
from datetime import date
from typing import Any, ClassVar, NamedTuple, Protocol, Self, TypeVar, dataclass_transform

from zipplan.core.errors import OptionError, UnknownOptionError, require_choice
from zipplan.core.message import Message

T = TypeVar("T")

REQUIRED: Any = ...


class DataFrame(Protocol):
    """Stands for pandas' own, which is too slow to import for a help page."""

    @property
    def columns(self) -> Any: ...
    @property
    def dtypes(self) -> Any: ...


Day = str | date
FilePath = str | os.PathLike[str]
Source = FilePath | DataFrame


class Declared(NamedTuple):
    """`unset` says what a default of None means. A `positional` one is an argument of the command."""

    default: Any
    help: str
    metavar: str | None = None
    choices: Collection[str] = ()
    check: Callable[[str, Any], object] | None = None
    unset: str | None = None
    positional: bool = False
    python_only: bool = False
    type: Any = None


def option(default: T, help: str, metavar: str | None = None, **more: Any) -> T:
    declared: Any = Declared(default, help, metavar, **more)
    return declared


def argument(default: T, help: str, metavar: str | None = None, **more: Any) -> T:
    return option(default, help, metavar, positional=True, **more)


@dataclass_transform(kw_only_default=True, frozen_default=True)
class Options:
    """A frozen set of options. Not a dataclass, since making thirty of those would double the time of --help.

    A class's own options come first, then those of its bases in their order.
    """

    declared: ClassVar[dict[str, Declared]] = {}

    def __init_subclass__(cls) -> None:
        own = {name: each for name, each in vars(cls).items() if isinstance(each, Declared)}
        cls.declared = {
            name: each._replace(type=each.type or cls.__annotations__[name]) for name, each in own.items()
        }
        for base in cls.__bases__:
            for name, each in getattr(base, "declared", {}).items():
                cls.declared.setdefault(name, each)

    def __init__(self, **given: Any) -> None:
        for name in given.keys() - self.declared.keys():
            raise UnknownOptionError(name, self.declared)
        for name, declared in self.declared.items():
            vars(self)[name] = _checked(name, declared, given.get(name, declared.default))
        self.__post_init__()

    def __post_init__(self) -> None:
        """Checks across options, and their normal forms. An override calls this one too."""

    def __setattr__(self, name: str, value: Any) -> None:
        raise AttributeError(f"{name} is frozen: use but()")

    def __repr__(self) -> str:
        changed = ", ".join(f"{name}={getattr(self, name)!r}" for name in self.changed(self.declared))
        return f"{type(self).__name__}({changed})"

    def but(self, **changes: Any) -> Self:
        return type(self)(**{name: getattr(self, name) for name in self.declared} | changes)

    def key(self, group: type["Options"]) -> str:
        """The same for two sets that agree in the options of one group."""
        return repr([getattr(self, name) for name in group.declared if name != "progress"])

    def without(self, group: type["Options"]) -> Self:
        """With the options of one group back at their defaults."""
        return self.but(**{name: each.default for name, each in group.declared.items()})

    def refuse(self, names: Iterable[str], problem: Message) -> None:
        for name in self.changed(names):
            raise OptionError(name, problem)

    def changed(self, names: Iterable[str]) -> list[str]:
        """Those of the names whose value is not the default."""
        return [name for name in names if _differs(getattr(self, name), self.declared[name].default)]


def _differs(value: Any, default: Any) -> bool:
    if isinstance(value, Mapping | list | tuple):
        return bool(value)
    return hasattr(value, "columns") or bool(value != default)


def _checked(name: str, declared: Declared, value: Any) -> Any:
    if value is REQUIRED:
        raise TypeError(f"missing a required argument: {name!r}")
    if value is None and declared.default is None:
        return None
    if declared.type in (float, float | None) and not hasattr(value, "__float__"):
        raise OptionError(name, Message("core.not_a_number", value=value))
    if declared.choices:
        require_choice(name, value, declared.choices)
    if declared.check:
        declared.check(name, value)
    return value
