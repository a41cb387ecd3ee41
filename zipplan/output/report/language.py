"""One language's wording, plurals and number forms."""

import math
import re
import string
import tomllib
from collections.abc import Iterator, Mapping, Sequence
from functools import cache, cached_property
from importlib.resources import files
from typing import Any

import pandas as pd

from zipplan.spares.model.measures import Goal

LANGUAGES = ("en", "ru")

_MOST_NAMES = 5
# What a field of an English message may hold. {s} is a plural ending, and a field not named here is any text.
_NUMBER = r"\d[\d,]*(?:\.\d+)?"
_FIELDS = {"n": _NUMBER, "m": _NUMBER, "s": "s?", "day": r"\d{4}-\d\d-\d\d", "month": r"\d{4}-\d\d"}


class Language(string.Formatter):
    """Called with a key of wording/LANG.toml and its values, it gives the sentence.

    A field's format names a method of this class, as in {x:money}, or lists the forms that follow a number,
    as in {n:part|parts}. A leading ~ leaves the number out.
    """

    def __init__(self, code: str) -> None:
        self.code, self._own = code, _read(code)
        self.wording = dict(_flattened(self._own))
        self._marks = str.maketrans({",": self._own["thousands"], ".": self._own["decimal"]})

    def __call__(self, key: str, /, **values: Any) -> str:
        text: str = self.wording[key]
        return self.vformat(text, (), values) if "{" in text else text

    def format_field(self, value: Any, format_spec: str) -> str:
        if "|" not in format_spec:
            return str(getattr(self, format_spec)(value) if format_spec else value)
        forms = format_spec.removeprefix("~").split("|")
        form = forms[self._plural(round(float(value), 1))]
        return form if format_spec.startswith("~") else f"{self.count(value)} {form}"

    def _plural(self, number: float) -> int:
        """
        >>> [Language("ru")._plural(n) for n in (1, 21, 11, 2, 104, 12, 5, 0, 1.5)]
        [0, 0, 2, 1, 1, 2, 2, 2, 1]
        """
        if self.code == "en":
            return int(number != 1)
        if number % 1:
            return 1
        ones = 0 if 11 <= number % 100 <= 14 else number % 10
        return 0 if ones == 1 else 1 if 2 <= ones <= 4 else 2

    def fixed(self, value: float, decimals: int) -> str:
        return f"{value + 0.0:,.{decimals}f}".translate(self._marks).replace("-", "−")

    def count(self, value: float) -> str:
        return self.fixed(value, 1 if round(float(value), 1) % 1 else 0)

    def whole(self, value: float) -> str:
        return self.fixed(value, 0) if abs(value) >= 10 else self.count(value)

    def number(self, value: float) -> str:
        """Three digits, and no exponent.

        >>> [Language("en").number(x) for x in (0.000371234, 6.169, 1234.5, 0)]
        ['0.000371', '6.17', '1,234', '0']
        """
        if math.isinf(value):
            return "∞"
        return self.fixed(value, min(max(2 - math.floor(math.log10(abs(value))), 0), 12) if value else 0)

    def about(self, value: float) -> str:
        """An estimate that more than three digits would flatter."""
        return self.whole(float(f"{value:.3g}"))

    def money(self, value: float) -> str:
        return self.fixed(value, 2 if round(value, 2) % 1 else 0)

    def cents(self, value: float) -> str:
        return self.fixed(value, 2)

    def chance(self, value: float) -> str:
        return self.fixed(value, 4) if value >= 1e-4 else f"<\xa0{self.fixed(1e-4, 4)}"

    def percent(self, value: float, decimals: int = 1) -> str:
        """A share below 1 never reads as 100%."""
        while value < 1 <= round(value, decimals + 2) and decimals < 6:
            decimals += 1
        return self.fixed(100 * value, decimals) + self("percent")

    def rough(self, value: float) -> str:
        return self.percent(value, 0)

    def fine(self, value: float) -> str:
        return self.percent(value, 2)

    def level(self, value: float) -> str:
        """A share that the plan promises, to as many places as `zipplan plan` gives it."""
        if 0 <= value < 1e-4:
            return f"<\xa0{self.fine(1e-4)}" if value else self.rough(0)
        return Goal().spell(value).removesuffix("%").translate(self._marks) + self("percent")

    def period(self, label: str) -> str:
        """
        >>> [Language("ru").period(label) for label in ("2026-11", "2026-Q3", "2026")]
        ['ноябрь 2026', 'III квартал 2026', '2026 год']
        """
        year, _, part = label.partition("-")
        if not part:
            return self("year", year=year)
        names = self._own["quarters" if part[0] == "Q" else "months"]
        return f"{names[int(part.removeprefix('Q')) - 1]} {year}"

    def day(self, moment: Any) -> str:
        return str(pd.Timestamp(moment).strftime(self._own["day"]))

    def moment(self, moment: Any) -> str:
        return f"{self.day(moment)} {pd.Timestamp(moment):%H:%M}"

    def names(self, names: Sequence[str]) -> str:
        shown, more = ", ".join(list(names)[:_MOST_NAMES]), len(names) - _MOST_NAMES
        return self("and_more", names=shown, n=more) if more > 0 else shown

    def text(self, value: Any) -> str:
        return str(value)

    def word(self, code: str) -> str:
        return str(self.wording.get(f"words.{code}", code))

    def message(self, english: str) -> str | None:
        """A message from another part of the program in this language, or None if it is not one we know."""
        if self.code == "en":
            return english
        lines = [self._translated(line, "messages") for line in english.splitlines()]
        return None if None in lines else "\n".join(map(str, lines))

    def phrase(self, english: str) -> str:
        """A piece of a message, such as a list that ends "and 3 more"."""
        return english if self.code == "en" else self._translated(english, "phrases") or english

    def _translated(self, english: str, group: str) -> str | None:
        for pattern, own in self._patterns[group]:
            if found := pattern.fullmatch(english):
                parts = {name: self._part(name, text) for name, text in found.groupdict().items()}
                return self.vformat(own, (), parts)
        return None

    def _part(self, name: str, english: str) -> Any:
        return float(english.replace(",", "")) if name in ("n", "m") else self.phrase(english)

    @cached_property
    def _patterns(self) -> dict[str, list[tuple[re.Pattern[str], str]]]:
        groups = _read(f"{self.code}-messages")
        return {group: [(_pattern(en), own) for en, own in pairs.items()] for group, pairs in groups.items()}


def _pattern(template: str) -> re.Pattern[str]:
    def field(name: str) -> str:
        return f"(?P<{name}>{_FIELDS.get(name.removesuffix('2'), '.+?')})"

    pieces = string.Formatter().parse(template)
    return re.compile("".join(re.escape(text) + (field(name) if name else "") for text, name, _, _ in pieces))


@cache
def _read(name: str) -> dict[str, Any]:
    return tomllib.loads((files(__package__) / "wording" / f"{name}.toml").read_text(encoding="utf-8"))


def _flattened(table: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in table.items():
        if isinstance(value, dict):
            yield from _flattened(value, f"{prefix}{key}.")
        else:
            yield prefix + key, value
