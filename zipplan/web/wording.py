"""The pages' words, and the options that a message offers as choices."""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from zipplan.core import language
from zipplan.core.callers import Command, Option, Placeholder
from zipplan.core.kinds import STORED_KINDS
from zipplan.core.message import Message
from zipplan.output.report.language import Language as ReportLanguage

_PAGE_OF = {"load": "load", "loads": "load", "status": "home", "buy": "buy"}


class Words(ReportLanguage):
    """Called with a key of the catalogue's file `web`, or with a whole code of another."""

    def __init__(self, code: str) -> None:
        super().__init__(code)
        self.caller = "browser"

    def __call__(self, code: str, /, **params: Any) -> str:
        whole = next((each for each in (f"web.{code}", f"report.{code}") if self.has(each)), code)
        return language.Language.__call__(self, whole, **params)

    def text(self, value: Any) -> str:
        """A command that has a page goes by that page's name. A few of `explain`'s phrases differ too."""
        if isinstance(value, Command) and value.name in _PAGE_OF:
            kinds = [self.word(each) for each in value.arguments if each in STORED_KINDS]
            return self("core.setting", label=": ".join([self(f"pages.{_PAGE_OF[value.name]}"), *kinds]))
        if not isinstance(value, Message):
            return super().text(value)
        own = value.code.startswith("explain.") and self.has(f"web.{value.code}")
        return language.Language.__call__(self, "web." * own + value.code, **value.params)

    def in_full(self, value: float) -> str:
        return self.marked(f"{value:,.15g}")

    def word(self, code: str) -> str:
        return self(f"words.{code}") if self.has(f"web.words.{code}") else super().word(code)


class Choice(NamedTuple):
    """Choosing it adds these `values` of the option `name` to the address."""

    label: str
    name: str
    values: list[str]


class _Listener(language.Language):
    """Words a message, and notes each option in it."""

    def __init__(self) -> None:
        super().__init__("en", "browser")
        self.options: list[Option] = []

    def text(self, value: Any) -> str:
        if isinstance(value, Option):
            self.options.append(value)
        return self(value.code, **value.params) if isinstance(value, Message) else super().text(value)


def choices_in(message: Message, say: Words) -> list[Choice]:
    (listener := _Listener()).text(message)
    found = (each for option in listener.options if option.value is not None for each in _spelled_out(option))
    choices = {
        (label := say.setting(each)): Choice(
            label, each.keyword, ["1" if v is True else str(v) for v in each.values]
        )
        for each in found
    }
    return list(choices.values())


def _spelled_out(option: Option) -> Iterator[Option]:
    """A placeholder such as yes|no gives a choice for each word. Any other needs typing, and gives none."""
    pairs = list(option.value.items()) if isinstance(option.value, Mapping) else [("", option.value)]
    if not any(isinstance(part, Placeholder) for pair in pairs for part in pair):
        yield option
    elif len(pairs) == 1 and "|" in str(pairs[0][1]):
        key, words = pairs[0]
        yield from (Option(option.name, {key: word} if key else word) for word in words.split("|"))
