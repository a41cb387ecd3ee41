"""Words a message in one language, from the catalogue in locale/."""

import datetime
import string
import tomllib
from collections.abc import Collection, Iterator, Mapping, Sequence
from functools import cache
from importlib.resources import files
from itertools import islice
from typing import Any

from zipplan.core.callers import Caller, Command, Option, as_typed
from zipplan.core.numbers import NumberForms

LANGUAGES = ("en", "ru")

_LONGEST_QUOTED = 60


@cache
def catalogue(language: str, area: str) -> dict[str, Any]:
    """The entries of locale/LANGUAGE/AREA.toml, by their codes, which begin with the area."""
    text = (files(__package__) / "locale" / language / f"{area}.toml").read_text(encoding="utf-8")
    return dict(_flattened(tomllib.loads(text), area))


class Language(NumberForms, string.Formatter):
    """Called with a code and its parameters, it gives the sentence.

    | In a template | Gives |
    |---|---|
    | `{cost:money}`, `{rate:figure 4}` | A method of NumberForms or of this class, with its arguments |
    | `{rate:.3g}` | Python's own format, with the language's marks |
    | `{n:part|parts}`, `{n:~is|are}` | The form that follows a number, and with ~ the form alone |
    | `{--lead}`, `{--measure fill-rate}`, `{zipplan status}` | An option or a command, for the caller |

    A parameter that is a Message, an Option or a Command is worded in turn.
    """

    def __init__(self, code: str = "en", caller: Caller = "command line") -> None:
        self.code, self.caller = code, caller
        self.thousands, self.decimal = self.entry("core.thousands"), self.entry("core.decimal")
        self.percent_sign = self.entry("core.percent")

    def __call__(self, code: str, /, **params: Any) -> str:
        return self.vformat(self.entry(code), (), params)

    def entry(self, code: str) -> Any:
        return catalogue(self.code, code.partition(".")[0])[code]

    def has(self, code: str) -> bool:
        return code in catalogue(self.code, code.partition(".")[0])

    def get_field(self, field_name: str, args: Sequence[Any], kwargs: Mapping[str, Any]) -> Any:
        if field_name.startswith(("--", "zipplan ")):
            return as_typed(field_name), field_name
        return super().get_field(field_name, args, kwargs)

    def format_field(self, value: Any, format_spec: str) -> str:
        if "|" in format_spec:
            form = format_spec.removeprefix("~").split("|")[self._plural(round(float(value), 1))]
            return form if format_spec.startswith("~") else f"{self.count(value)} {form}"
        name, *arguments = format_spec.split() or ["text"]
        if form_of := getattr(self, name, None):
            return str(form_of(value, *map(int, arguments)))
        return self.marked(format(value, format_spec))

    def _plural(self, number: float) -> int:
        """Russian has the forms for 1, for 2 and for 5.

        >>> [Language("ru")._plural(n) for n in (1, 21, 11, 2, 104, 12, 5, 0, 1.5)]
        [0, 0, 2, 1, 1, 2, 2, 2, 1]
        """
        if self.code == "en":
            return int(number != 1)
        if number % 1:
            return 1
        ones = 0 if 11 <= number % 100 <= 14 else number % 10
        return 0 if ones == 1 else 1 if 2 <= ones <= 4 else 2

    def text(self, value: Any) -> str:
        if isinstance(value, Option) and self.caller == "browser":
            return Language.__call__(self, "core.setting", label=self.setting(value))
        if isinstance(value, Option | Command):
            return value.spelled(self.caller)
        return str(value.worded(self.code, self.caller) if hasattr(value, "worded") else value)

    def setting(self, option: Option) -> str:
        """A page has no flags, so an option goes by the label of its field, and a value by its words."""
        code = f"options.{option.keyword}"
        label = self.entry(code) if self.has(code) else option.keyword.replace("_", " ")
        if option.value is None or option.value is True:
            return str(label)
        codes = {f"options.values.{value}": value for value in option.values}
        return f"{label}: {self.commas([self.entry(c) if self.has(c) else v for c, v in codes.items()])}"

    def capital(self, value: Any) -> str:
        """A phrase that opens a sentence."""
        text = self.text(value)
        return text[:1].upper() + text[1:]

    def quoted(self, value: Any) -> str:
        """A user's text, on one line and not too long."""
        text = " ".join(self.text(value).split())
        return self(
            "core.quoted", text=text if len(text) <= _LONGEST_QUOTED else f"{text[:_LONGEST_QUOTED]}..."
        )

    def names(self, values: Collection[Any], most: int = 5) -> str:
        """
        >>> Language().names(["A", "B", "C"], 2)
        'A, B and 1 more'
        """
        return self._and_more(list(map(self.text, islice(values, most))), len(values))

    def quoted_names(self, values: Collection[Any], most: int = 5) -> str:
        return self._and_more(list(map(self.quoted, islice(values, most))), len(values))

    def _and_more(self, shown: list[str], count: int) -> str:
        listed = ", ".join(shown)
        return self("core.and_more", names=listed, n=count - len(shown)) if count > len(shown) else listed

    def commas(self, values: Collection[Any]) -> str:
        return ", ".join(map(self.text, values))

    def all_of(self, values: Collection[Any]) -> str:
        return self._series("core.and", list(values))

    def one_of(self, values: Collection[Any]) -> str:
        return self._series("core.or", list(values))

    def _series(self, code: str, values: list[Any]) -> str:
        return self(code, first=values[:-1], last=values[-1]) if len(values) > 1 else self.commas(values)

    def sentences(self, values: Collection[Any]) -> str:
        return " ".join(self.text(value) for value in values if value)

    def lines(self, values: Collection[Any]) -> str:
        return "\n".join(self.text(value) for value in values if value)

    def hours(self, value: float) -> str:
        return self("core.hours", value=value)

    def day(self, moment: Any) -> str:
        """Of a date, a timestamp, a NumPy moment or ISO text."""
        return datetime.date.fromisoformat(str(moment)[:10]).strftime(self.entry("core.day"))

    def moment(self, moment: Any) -> str:
        return f"{self.day(moment)} {str(moment)[11:16] or '00:00'}"

    def period(self, label: str) -> str:
        """
        >>> [Language("ru").period(label) for label in ("2026-11", "2026-Q3", "2026")]
        ['ноябрь 2026', 'III квартал 2026', '2026 год']
        """
        year, _, part = str(label).partition("-")
        if not part:
            return self("core.year", year=year)
        names = self.entry("core.quarters" if part[0] == "Q" else "core.months")
        return f"{names[int(part.removeprefix('Q')) - 1]} {year}"


def _flattened(table: Mapping[str, Any], prefix: str) -> Iterator[tuple[str, Any]]:
    for key, value in table.items():
        if isinstance(value, dict):
            yield from _flattened(value, f"{prefix}.{key}")
        else:
            yield f"{prefix}.{key}", value
