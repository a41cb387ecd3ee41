"""A sentence as data, so that it can be worded again in another language or for another caller."""

from collections.abc import Mapping
from functools import cache, partial
from typing import Any, Self

from zipplan.core.callers import Caller, current_caller
from zipplan.core.language import Language

language_for = cache(Language)


class Message(str):
    """English text, with the `code` of its template in the catalogue and the `params` that fill it.

    Join messages by making one a parameter of another. Editing the text would lose the rest.

    >>> message = Message("core.not_a_choice", value="x", choices=["a", "b"])
    >>> message, message.params["value"]
    ('must be one of a, b, not "x".', 'x')
    >>> message.worded("ru")
    'принимает одно из значений a, b, а не «x».'
    """

    code: str
    params: Mapping[str, Any]
    _caller: Caller

    def __new__(cls, code: str, /, **params: Any) -> Self:
        caller = current_caller()
        message = super().__new__(cls, language_for("en", caller)(code, **params))
        message.code, message.params, message._caller = code, params, caller
        return message

    def __reduce__(self) -> tuple[Any, ...]:
        return partial(Message, self.code, **self.params), ()

    def worded(self, lang: str = "en", caller: Caller | None = None) -> str:
        """The text in "en" or "ru", naming options for "command line", "python" or "browser"."""
        caller = caller or self._caller
        if lang == "en" and caller == self._caller:
            return str(self)
        return language_for(lang, caller)(self.code, **self.params)

    def for_a_table(self) -> str:
        """A table reads the same from Python as from the command line. A page words it for itself."""
        return self if self._caller == "browser" else self.worded(caller="command line")


def sentences(*messages: Message | None) -> Message:
    """One after another, leaving out those that are None."""
    given = [message for message in messages if message]
    return given[0] if len(given) == 1 else Message("core.sentences", sentences=given)


def lines(*messages: Message | None) -> Message:
    given = [message for message in messages if message]
    return given[0] if len(given) == 1 else Message("core.lines", lines=given)
