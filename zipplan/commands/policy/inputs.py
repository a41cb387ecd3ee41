"""A policy's inputs: from the options, else the database, else a default, with a record of which."""

from __future__ import annotations

import difflib
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from zipplan.commands.policy.parameters import Parameter
from zipplan.core.callers import Option
from zipplan.core.errors import OptionError
from zipplan.core.message import Message, sentences
from zipplan.fleet.window import Day

if TYPE_CHECKING:
    from zipplan.commands.policy.stored import Stored
    from zipplan.store.database import Database

# A value, and where it came from.
Sourced = tuple[Any, Message]

_LONGEST_LIST = 8


class Inputs:
    def __init__(
        self,
        parameters: Sequence[Parameter],
        values: Mapping[str, Any],
        db: Database,
        start: Day | None,
        end: Day | None,
    ) -> None:
        self._parameters = {parameter.name: parameter for parameter in parameters}
        for name in values.keys() - self._parameters.keys():
            like = difflib.get_close_matches(name, self._parameters, n=1)
            hint = Message("policy.option.did_you_mean", option=Option(like[0])) if like else None
            raise OptionError(name, sentences(Message("policy.option.unknown"), hint))
        self._options = {
            name: self._parameters[name].read(value)
            for name, value in values.items()
            if (value if self._parameters[name].declared else value is not None and np.size(value))
        }
        self.refuse_both("model", "item")
        self._item, self._model = self._options.pop("item", None), self._options.pop("model", None)
        self._place = (db, start, end)
        self._found: dict[str, Sourced | None] = {
            name: (value, Message("policy.source.option")) for name, value in self._options.items()
        }
        self._used: dict[str, Sourced] = {}

    @property
    def has_subject(self) -> bool:
        return self._item is not None or self._model is not None

    @cached_property
    def stored(self) -> Stored:
        """The records of the item or model, or of all items if neither is named."""
        # Here, so that a policy given by options alone does not wait for SQLAlchemy.
        from zipplan.commands.policy.stored import Stored

        plan = {name: self.get(name) for name in ("target", "lead") if self.has(name)}
        return Stored(*self._place, item=self._item, model=self._model, **plan)

    def has(self, *names: str) -> bool:
        """Whether any of these options was passed."""
        return any(name in self._options for name in names)

    def knows(self, *names: str) -> bool:
        """Whether all of these have a value. Asking does not count as using them."""
        return all(self._find(name) for name in names)

    def get(self, name: str, fallback: Any = None) -> Any:
        found = self._find(name)
        return self.note(name, *found) if found else fallback

    def __getitem__(self, name: str) -> Any:
        if not self.knows(name):
            needed = Message("policy.option.needed", meaning=self._parameters[name].meaning)
            absent = Message("policy.option.not_stored") if self.has_subject else None
            raise OptionError(name, sentences(needed, absent))
        return self.get(name)

    def by_part(self, name: str) -> Any:
        """For each item of a model, a figure that is declared as one: the option, else the item's own."""
        found = None if self.has(name) else self.stored.find(f"each {self._parameters[name].stored}")
        return np.array(self.note(name, *found)) if found else self[name]

    def each(self, name: str, count: int, of: str) -> Any:
        """A list with an entry for each of `count` things. One value serves for all."""
        values = np.atleast_1d(self[name])
        if len(values) not in (1, count):
            raise OptionError(name, Message(f"policy.values_for.{of}", n=len(values), wanted=count))
        return np.broadcast_to(values, count)

    def one_or_many(self, name: str) -> list[float]:
        """A list that is mostly one value, and is then recorded as that value."""
        values: list[float] = self[name]
        if len(values) == 1:
            self.note(name, values[0], self._used[name][1])
        return values

    def paired(self, name: str, other: str) -> list[float]:
        """A list that must be as long as another, so that a decimal comma cannot pass for two values."""
        values: list[float] = self[name]
        if (n := len(values)) != (wanted := len(self[other])):
            raise OptionError(
                name, Message("policy.option.unpaired", other=Option(other), wanted=wanted, n=n)
            )
        return values

    def refuse_both(self, name: str, *others: str) -> None:
        for other in others:
            if self.has(name) and self.has(other):
                raise OptionError(name, Message("policy.option.conflict", other=Option(other)))

    def adopt(self, name: str, value: Any, source: Message) -> None:
        """Takes a value from elsewhere as if it were the option."""
        self._options[name] = self._parameters[name].read(value)
        self._found[name] = (self._options[name], source)

    def note(self, name: str, value: Any, source: Message) -> Any:
        is_long = isinstance(value, list) and len(value) > _LONGEST_LIST
        self._used[name] = (Message("policy.source.values", n=len(value)) if is_long else value, source)
        return value

    def table(self) -> pd.DataFrame:
        rows = [(name, value, source) for name, (value, source) in self._used.items()]
        return pd.DataFrame(rows, columns=["input", "value", "source"], dtype=object)

    def subject_summary(self) -> dict[str, Any]:
        return self.stored.summary() if self.has_subject else {}

    def warnings(self, interval: float | None) -> list[Message]:
        unused = [Option(name) for name in self._options if name not in self._used]
        warnings = [Message("policy.option.unused", options=unused)] if unused else []
        return warnings + (self.stored.warnings(interval) if "stored" in vars(self) else [])

    def _find(self, name: str) -> Sourced | None:
        if name not in self._found:
            parameter = self._parameters[name]
            found = self.stored.find(parameter.stored) if parameter.stored and self.has_subject else None
            if not found and parameter.default is not None:
                found = parameter.read(parameter.default), Message("policy.source.default")
            self._found[name] = found
        return self._found[name]
