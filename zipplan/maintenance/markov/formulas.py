"""Arithmetic over named parameters. The grammar here is all there is: no text is ever run as code."""

import math
import operator
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass

from zipplan.core.errors import DataError, OptionError
from zipplan.core.message import Message, sentences
from zipplan.core.units import to_hours

MOST_CHARACTERS = 300
MOST_DEPTH = 20
# Products of a few figures within this size, or its inverse, stay inside floating point.
LARGEST = 1e50

NAME = re.compile(r"[^\W\d]\w*")
CONSTANTS = {"never": math.inf, "inf": math.inf}

_NUMBER = re.compile(r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?\w*")
_REFERENCE = re.compile(rf"(?:item\.)?{NAME.pattern}")
_TOKEN = re.compile(rf"{_NUMBER.pattern}|{_REFERENCE.pattern}|\*\*|\S")
_BY_PRECEDENCE = ({"+": operator.add, "-": operator.sub}, {"*": operator.mul, "/": operator.truediv})
_FUNCTIONS: dict[str, tuple[Callable[..., float], int]] = {
    "exp": (math.exp, 1),
    "log": (math.log, 1),
    "sqrt": (math.sqrt, 1),
    "min": (min, 2),
    "max": (max, 2),
}

# What a value must be, by the name under which the catalogue words it.
_RANGES: dict[str, Callable[[float], bool]] = {
    "finite": math.isfinite,
    "not_negative": lambda x: 0 <= x < math.inf,
    "positive": lambda x: 0 < x < math.inf,
    "hours": lambda x: x >= 0,
    # "1 - a - b" may fall a rounding error short of 0.
    "probability": lambda x: -1e-15 <= x <= 1,
    # Beyond these a timer's density is too flat or too sharp for the quadrature.
    "sigma": lambda x: 0 <= x <= 10,
    "stages": lambda x: 1 <= x <= 1e6 and x % 1 == 0,
    "shape": lambda x: 0.05 <= x <= 1e6,
}

# A number, a parameter's name, or a function followed by its arguments.
_Tree = float | str | tuple


@dataclass(frozen=True)
class Formula:
    """A value as it was written, and the place to name if it proves wrong.

    >>> Formula.parse("2 * lambda + 1 / 10d ^ 0", "rate").value({"lambda": 0.25})
    1.5
    """

    text: str
    place: str
    tree: _Tree
    names: frozenset[str]

    @classmethod
    def parse(cls, written: object, place: str) -> "Formula":
        if isinstance(written, bool) or not isinstance(written, int | float | str):
            raise DataError(Message("states.formula.wrong_type", place=place))
        too_big = isinstance(written, int) and abs(written) > 10**MOST_CHARACTERS
        if too_big or len(str(written)) > MOST_CHARACTERS:
            raise DataError(Message("states.formula.too_long", place=place, most=MOST_CHARACTERS))
        parser = _Parser(str(written), place)
        return cls(str(written), place, parser.whole(), frozenset(parser.names))

    def value(self, parameters: Mapping[str, float]) -> float:
        try:
            return _evaluate(self.tree, parameters)
        except ZeroDivisionError:
            code = "states.formula.zero_division"
        except OverflowError:
            code = "states.formula.overflow"
        except ValueError:
            code = "states.formula.not_a_number"
        raise DataError(Message(code, place=self.place, text=self.text, given=self._given(parameters)))

    def checked(self, parameters: Mapping[str, float], within: str) -> float:
        """The value, which must lie `within` one of _RANGES."""
        value = self.value(parameters)
        sized = value == 0 or math.isinf(value) or 1 / LARGEST <= abs(value) <= LARGEST
        if sized and _RANGES[within](value):
            return value
        rule = Message(f"states.range.{within if sized else 'size'}", least=1 / LARGEST, most=LARGEST)
        problem = Message("states.formula.out_of_range", place=self.place, rule=rule, value=value)
        origin = Message("states.formula.origin", text=self.text, given=self._given(parameters))
        raise DataError(sentences(problem, origin if self.names else None))

    def _given(self, parameters: Mapping[str, float]) -> str:
        values = [Message("states.formula.value", name=n, value=parameters[n]) for n in sorted(self.names)]
        return Message("states.formula.given", values=values) if values else ""


def _evaluate(tree: _Tree, parameters: Mapping[str, float]) -> float:
    if isinstance(tree, str):
        return float(parameters[tree])
    if not isinstance(tree, tuple):
        return tree
    value: float = tree[0](*[_evaluate(branch, parameters) for branch in tree[1:]])
    if math.isnan(value):
        raise ValueError
    return value


class _Parser:
    """Recursive descent, with the usual precedence."""

    def __init__(self, text: str, place: str) -> None:
        self.text, self.place = text, place
        self.tokens: list[str] = ["", *reversed(_TOKEN.findall(text))]
        self.names: set[str] = set()

    def whole(self) -> _Tree:
        tree = self._chain(0)
        self._expect("")
        return tree

    def _chain(self, depth: int, level: int = 0) -> _Tree:
        if level == len(_BY_PRECEDENCE):
            return self._power(depth)
        tree = self._chain(depth, level + 1)
        while self.tokens[-1] in _BY_PRECEDENCE[level]:
            tree = (_BY_PRECEDENCE[level][self.tokens.pop()], tree, self._chain(depth, level + 1))
        return tree

    def _power(self, depth: int) -> _Tree:
        if depth > MOST_DEPTH:
            raise DataError(Message("states.formula.too_deep", place=self.place, most=MOST_DEPTH))
        if self._takes("-"):
            return (operator.neg, self._power(depth + 1))
        base = self._atom(depth)
        return (math.pow, base, self._power(depth + 1)) if self._takes("^", "**") else base

    def _atom(self, depth: int) -> _Tree:
        token = self.tokens.pop()
        if token == "(":
            tree = self._chain(depth + 1)
            self._expect(")")
            return tree
        if _NUMBER.fullmatch(token):
            try:
                return to_hours(token, "set")
            except OptionError:
                raise self._unreadable(token) from None
        if token == "nan" or not _REFERENCE.fullmatch(token):
            raise self._unreadable(token)
        if self._takes("("):
            return self._call(token, depth + 1)
        if token in CONSTANTS:
            return CONSTANTS[token]
        self.names.add(token)
        return token

    def _call(self, name: str, depth: int) -> _Tree:
        if name not in _FUNCTIONS:
            raise self._unreadable(name)
        function, count = _FUNCTIONS[name]
        arguments = []
        for closing in [","] * (count - 1) + [")"]:
            arguments.append(self._chain(depth))
            self._expect(closing)
        return (function, *arguments)

    def _takes(self, *tokens: str) -> bool:
        return self.tokens[-1] in tokens and bool(self.tokens.pop())

    def _expect(self, token: str) -> None:
        if (found := self.tokens.pop()) != token:
            raise self._unreadable(found)

    def _unreadable(self, token: str) -> DataError:
        where = Message("states.formula.at_token" if token else "states.formula.at_end", token=token)
        params = {"place": self.place, "text": self.text, "where": where, "functions": list(_FUNCTIONS)}
        return DataError(Message("states.formula.unreadable", **params))
