"""A policy's inputs: from the options, else the database, else a default, with a record of which."""

from __future__ import annotations

import difflib
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from zipplan.arrays import FloatArray
from zipplan.errors import OptionError, counted
from zipplan.planning.policy.parameters import Parameter
from zipplan.planning.window import Day
from zipplan.reliability.lives import LIVES, Exponential, Life, life

if TYPE_CHECKING:
    from zipplan.planning.policy.stored import Stored
    from zipplan.store.database import Database

# A mean this many times the median comes from lives too rare for any sum to reach.
_WIDEST = 1e6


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
            hint = f" Did you mean {self._parameters[like[0]].option}?" if like else ""
            raise OptionError(name, f"is not an option of this policy.{hint}")
        self._options = {
            name: self._parameters[name].read(value)
            for name, value in values.items()
            if value is not None and np.size(value)
        }
        self._item, self._model = self._options.pop("item", None), self._options.pop("model", None)
        if self._item is not None and self._model is not None:
            raise OptionError("model", "cannot be combined with --item. Pass one of them.")
        self._place = (db, start, end)
        self._used: dict[str, tuple[Any, str]] = {}

    @property
    def has_subject(self) -> bool:
        return self._item is not None or self._model is not None

    @cached_property
    def stored(self) -> Stored:
        """The records of the item or model, or of all items if neither is named."""
        # Here, so that a policy given by options alone does not wait for SQLAlchemy.
        from zipplan.planning.policy.stored import Stored

        return Stored(*self._place, item=self._item, model=self._model)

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
            parameter = self._parameters[name]
            absent = " The database does not hold it." if self.has_subject else ""
            raise OptionError(name, f"is needed. {parameter.meaning}{absent}")
        return self.get(name)

    def each(self, name: str, count: int, of: str) -> Any:
        """A list with an entry for each of `count` things. One value serves for all."""
        values = np.atleast_1d(self[name])
        if len(values) not in (1, count):
            raise OptionError(name, f"has {counted(len(values), 'value')} for {counted(count, of)}.")
        return np.broadcast_to(values, count)

    def steps(self, name: str, stored: str) -> float:
        """A number of steps; if it is not given, the stored duration rounded to whole steps."""
        if not self.has(name) and self.has_subject and (found := self.stored.find(stored)):
            return self.note(name, round(found[0] / self["step_hours"]), f"{found[1]}, in whole steps")
        return self[name]

    def note(self, name: str, value: Any, source: str) -> Any:
        self._used[name] = (value, source)
        return value

    def life(self, prefix: str = "", scale: str | None = None) -> Life:
        """The life that the options describe, with what they leave out taken from the fitted one."""
        shape, scale, family = f"{prefix}shape", scale or f"{prefix}scale", f"{prefix}distribution"
        if not self.has_subject or prefix or (self.has(scale) and self._describes_shape(shape, family)):
            return checked_life(self[family], self._shape(shape, family), self[scale], shape)
        fitted, source = self.stored.life()
        if not self.has(shape, scale, family):
            return self.note_life(fitted, source)
        if self._describes_shape(shape, family):
            unit = checked_life(self[family], self._shape(shape, family), 1.0, shape)
        elif self[family] == fitted.name or not self.has(family):
            unit = self.note_life(fitted, source)
        else:
            raise OptionError(
                shape, f"is needed for a {self[family]} life: the fitted life is {fitted.name}."
            )
        if unit.name not in LIVES:
            raise OptionError(shape, "is needed too: a model's life has no single shape.")
        keeps_mean = float(unit.scale * fitted.mean / unit.mean)
        size = (
            self[scale] if self.has(scale) else self.note(scale, keeps_mean, f"keeps the mean life: {source}")
        )
        return life(unit.name, unit.shape, size)

    def parts(self) -> tuple[list[str], list[Life], FloatArray]:
        """The names, lives and quantities of the parts of a system."""
        if self.has_subject and not self.has("shape", "scale"):
            lives, source = self.stored.lives()
            self.note("lives", [each.name for each in lives], source)
            return self.stored.names, lives, self.each("quantity", len(lives), "part")
        scales = self["scale"]
        families = self.each("distribution", len(scales), "part")
        shapes = [1.0] * len(scales) if set(families) == {Exponential.name} else self["shape"]
        if len(shapes) != len(scales):
            raise OptionError(
                "shape", f"needs one value for each of --scale: {len(scales)}, not {len(shapes)}."
            )
        lives = [checked_life(*each, "shape") for each in zip(families, shapes, scales, strict=True)]
        return self.part_names(len(lives)), lives, self.each("quantity", len(lives), "part")

    def part_names(self, count: int) -> list[str]:
        if self.has_subject and len(self.stored.names) == count:
            return self.stored.names
        return [str(number + 1) for number in range(count)]

    def note_life(self, fitted: Life, source: str) -> Life:
        self.note("distribution", fitted.name, source)
        for name in ("shape", "scale"):
            if hasattr(fitted, name):
                self.note(name, float(getattr(fitted, name)), source)
        return fitted

    def table(self) -> pd.DataFrame:
        rows = [(name, value, source) for name, (value, source) in self._used.items()]
        return pd.DataFrame(rows, columns=["input", "value", "source"], dtype=object)

    def subject_summary(self) -> dict[str, Any]:
        return self.stored.summary() if self.has_subject else {}

    def warnings(self) -> list[str]:
        unused = [self._parameters[name].option for name in self._options if name not in self._used]
        warnings = [f"Not used in this answer: {', '.join(unused)}."] if unused else []
        return warnings + (self.stored.warnings if "stored" in vars(self) else [])

    def _describes_shape(self, shape: str, family: str) -> bool:
        return self.has(shape) or self._options.get(family) == Exponential.name

    def _shape(self, shape: str, family: str) -> float | None:
        return None if self[family] == Exponential.name else self[shape]

    def _find(self, name: str) -> tuple[Any, str] | None:
        parameter = self._parameters[name]
        if name in self._options:
            return self._options[name], "option"
        if parameter.stored and self.has_subject and (found := self.stored.find(parameter.stored)):
            return found
        return None if parameter.default is None else (parameter.read(parameter.default), "default")


def checked_life(family: str, shape: float | None, scale: float, option: str) -> Life:
    result = life(family, shape, scale)
    early, median, late = result.quantile([0.1, 0.5, 0.9])
    if not result.mean < _WIDEST * median:
        raise OptionError(option, f"of {shape:g} gives a {family} distribution too wide to plan with.")
    if late < early * 1.001:
        raise OptionError(option, f"of {shape:g} gives a {family} distribution too narrow to plan with.")
    return result
