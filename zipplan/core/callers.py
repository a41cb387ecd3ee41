"""How a message names an option or a command, for whoever reads it."""

import json
import shlex
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from typing import Any, Literal

# A document, such as the report, names options as the command line does, with no marks around a command.
Caller = Literal["command line", "python", "browser", "document"]

_CALLER: ContextVar[Caller] = ContextVar("caller", default="python")
# `from` is a keyword of Python, so these two have another name there.
_FLAGS = {"start": "from", "end": "to"}
_KEYWORDS = {flag: keyword for keyword, flag in _FLAGS.items()}


def current_caller() -> Caller:
    return _CALLER.get()


@contextmanager
def speaking_to(caller: Caller) -> Iterator[None]:
    token = _CALLER.set(caller)
    try:
        yield
    finally:
        _CALLER.reset(token)


@dataclass(frozen=True)
class Option:
    """An option that a message names, by its Python keyword, and the value to give it, if any.

    >>> Option("map", {"item": "What Failed"}).spelled("command line")
    '--map "item=What Failed"'
    >>> Option("map", {"item": "What Failed"}).spelled("python")
    'map={"item": "What Failed"}'
    """

    name: str
    value: Any = None

    @property
    def keyword(self) -> str:
        name = self.name.replace("-", "_")
        return _KEYWORDS.get(name, name)

    @property
    def flag(self) -> str:
        return f"--{_FLAGS.get(self.name, self.name).replace('_', '-')}"

    def spelled(self, caller: Caller) -> str:
        if caller == "python":
            return f"`{self.keyword}`" if self.value is None else f"{self.keyword}={_literal(self.value)}"
        if self.value is None or self.value is True:
            return self.flag
        return " ".join(f"{self.flag} {_shell_word(value)}" for value in self.values)

    @property
    def values(self) -> list[Any]:
        """One for each time that the option is repeated on a command line."""
        if isinstance(self.value, Mapping):
            return [f"{key}={each}" for key, value in self.value.items() for each in _several(value)]
        return _several(self.value)


class Command:
    """A command that a message names, with its arguments and options.

    >>> Command("load", "items", Placeholder("FILE"), Option("dry_run", True)).spelled("command line")
    '`zipplan load items FILE --dry-run`'
    >>> Command("load", "items", Placeholder("FILE"), Option("dry_run", True)).spelled("python")
    '`zipplan.load("items", FILE, dry_run=True)`'
    """

    def __init__(self, name: str, *arguments: Any) -> None:
        self.name, self.arguments = name, arguments

    def spelled(self, caller: Caller) -> str:
        spell = _literal if caller == "python" else _shell_word
        words = [each.spelled(caller) if isinstance(each, Option) else spell(each) for each in self.arguments]
        if caller == "python":
            return f"`zipplan.{self.name.removeprefix('db ')}({', '.join(words)})`"
        line = " ".join(["zipplan", self.name, *words])
        return f"`{line}`" if caller == "command line" else line


class Placeholder(str):
    """A word such as FILE, which stands for a value and so takes no quotes."""


def as_typed(text: str) -> Option | Command:
    """Reads a field that is written as it would be typed: `--measure fill-rate`, `zipplan status`.

    An option that stands alone is only named; `--skip-bad true` is a flag to pass.
    """
    words = shlex.split(text)
    start = next((at for at, word in enumerate(words) if word.startswith("--")), len(words))
    options: list[Option] = []
    for word in words[start:]:
        if word.startswith("--"):
            options.append(Option(word[2:], True if start else None))
        else:
            options[-1] = Option(options[-1].name, _value(word))
    if not start:
        return options[0]
    named = 3 if words[1] == "db" else 2
    return Command(" ".join(words[1:named]), *map(_value, words[named:start]), *options)


def _value(word: str) -> Any:
    key, equals, value = word.partition("=")
    if equals:
        return {_value(key): _value(value)}
    if word == "true":
        return True
    if word.replace(".", "", 1).isdigit():
        return float(word) if "." in word else int(word)
    return Placeholder(word) if word.isupper() else word


def _several(value: Any) -> list[Any]:
    return list(value) if isinstance(value, list | tuple) else [value]


def _shell_word(value: Any) -> str:
    """Double quotes, which every shell knows, unless a shell would still expand what is inside."""
    text = f"{value:g}" if isinstance(value, float) else str(value)
    if text and all(mark.isalnum() or mark in "-_.,:=/@%+" for mark in text):
        return text
    return shlex.quote(text) if any(mark in text for mark in '"$`!') else f'"{text}"'


def _literal(value: Any) -> str:
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{_literal(key)}: {_literal(each)}" for key, each in value.items()) + "}"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_literal, value))}]"
    if isinstance(value, Placeholder) or hasattr(value, "__float__"):
        return f"{value:g}" if isinstance(value, float) else str(value)
    return json.dumps(str(value), ensure_ascii=False)
