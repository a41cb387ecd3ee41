"""The errors a user can cause. Each message says where, what, and how to go on."""

from collections.abc import Collection, Mapping
from typing import Any

from zipplan.core.callers import Option
from zipplan.core.message import Message, sentences


class ZipplanError(Exception):
    """Base of every error that zipplan raises on purpose. `code` and `params` are those of its message."""

    def __init__(self, message: Message | None = None, *more: object) -> None:
        super().__init__(*([] if message is None else [message]), *more)

    @property
    def message(self) -> Message:
        given = self.args[0] if self.args else ""
        return given if isinstance(given, Message) else Message("core.verbatim", text=given)

    @property
    def code(self) -> str:
        return self.message.code

    @property
    def params(self) -> Mapping[str, Any]:
        return self.message.params


class DataError(ZipplanError):
    """A file, or the stored data, cannot give the answer asked for."""


class DatabaseError(ZipplanError):
    """The database is missing, busy, unreachable, too new or not ours."""


class UnreachableTargetError(ZipplanError):
    """No stock within the limits meets the target or the budget."""


class OptionError(ZipplanError):
    """An argument is impossible. `problem` goes on from the option's name, spelled for the caller."""

    def __init__(self, option: str, problem: Message) -> None:
        Exception.__init__(self, option, problem)
        self.option, self.problem = option, problem
        self._message = Message("core.option_error", option=Option(option), problem=problem)

    def __str__(self) -> str:
        return str(self._message)

    @property
    def message(self) -> Message:
        return self._message

    @property
    def code(self) -> str:
        return getattr(self.problem, "code", self._message.code)

    @property
    def params(self) -> Mapping[str, Any]:
        return getattr(self.problem, "params", self._message.params)


class UnknownOptionError(OptionError, TypeError):
    """Also a TypeError, which is what Python raises for a keyword that a function does not take."""

    def __init__(self, option: str, known: Collection[str]) -> None:
        from difflib import get_close_matches

        nearest = get_close_matches(option, [*known, "from", "to"], 1)
        if nearest and Option(nearest[0]).keyword in known:
            super().__init__(option, Message("core.misspelt_option", nearest=Option(nearest[0])))
        else:
            super().__init__(option, Message("core.unknown_option", options=list(map(Option, known))))

    def __reduce__(self) -> tuple[Any, ...]:
        return OptionError, self.args


def percent_hint(value: float) -> Message | None:
    """For a share that was given in per cent."""
    return Message("core.percent_as_share", value=value, share=value / 100) if 1 < value < 100 else None


def require_probability(option: str, value: float) -> None:
    if not 0 < value < 1:
        problem = Message("core.not_a_probability", value=value)
        raise OptionError(option, sentences(problem, percent_hint(value)))


def require_choice(option: str, value: str, choices: Collection[str]) -> None:
    if value not in choices:
        raise OptionError(option, Message("core.not_a_choice", value=value, choices=list(choices)))


class NothingInServiceError(DataError):
    """On the day asked for, no unit carries an item."""
