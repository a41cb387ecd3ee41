"""Reads a life, or the lives of a system's parts, from the options and the database."""

from dataclasses import replace
from typing import Any

from zipplan.commands.policy.inputs import Inputs
from zipplan.core.arrays import FloatArray
from zipplan.core.errors import OptionError
from zipplan.core.message import Message
from zipplan.reliability.lifetimes.distributions import LIVES, Exponential, Life, life

# A mean this many times the median comes from lives too rare for any sum to reach.
_WIDEST = 1e6


def read_life(given: Inputs, scale: str = "scale", minimal_repair: bool = False) -> Life:
    """The life that the options describe, with what they leave out taken from the stored one."""
    has_shape = given.has("shape") or (
        given.has("distribution") and given["distribution"] == Exponential.name
    )
    if not given.has_subject or (has_shape and given.has(scale)):
        return life_from_options(given, scale=scale)
    stored, source = given.stored.life(minimal_repair)
    if has_shape:
        unit = _described(given, "", 1.0)
        size = given.note(
            scale, float(stored.mean / unit.mean), Message("policy.source.keeps_mean", source=source)
        )
        return life(unit.name, unit.shape, size)
    if given.has("distribution") and given["distribution"] != stored.name:
        problem = Message("policy.life.other_distribution", wanted=given["distribution"], stored=stored.name)
        raise OptionError("shape", problem)
    given.note("distribution", stored.name, source)
    if stored.name not in LIVES:
        if given.has(scale):
            raise OptionError("shape", Message("policy.life.no_single_shape"))
        return stored
    given.note("shape", stored.shape, source)
    fitted: Any = stored
    return replace(
        fitted, scale=given[scale] if given.has(scale) else given.note(scale, stored.scale, source)
    )


def life_from_options(given: Inputs, prefix: str = "", scale: str = "scale") -> Life:
    return _described(given, prefix, given[f"{prefix}{scale}"])


def read_parts(given: Inputs) -> list[Life]:
    if given.has_subject and not given.has("shape", "scale"):
        lives, source = given.stored.lives()
        given.note("lives", len(lives), source)
        return lives
    scales = given["scale"]
    families = given.each("distribution", len(scales), "part")
    shapes = [1.0] * len(scales) if set(families) == {Exponential.name} else given.paired("shape", "scale")
    return [checked_life(*each, "shape") for each in zip(families, shapes, scales, strict=True)]


def is_system(given: Inputs) -> bool:
    """Whether the lives are those of a model's parts, and no option puts one life in their place."""
    return given.has_subject and given.stored.is_system and not given.has("shape", "scale", "distribution")


def read_model(given: Inputs) -> tuple[list[Life], FloatArray]:
    """The life and the quantity of each of a model's items."""
    return read_parts(given), given.stored.quantities[given.stored.wanted]


def part_names(given: Inputs, count: int) -> list[str]:
    if given.has_subject and len(given.stored.names) == count:
        return given.stored.names
    return [str(number + 1) for number in range(count)]


def checked_life(family: str, shape: float | None, scale: float, option: str) -> Life:
    result = life(family, shape, scale)
    early, median, late = result.quantile([0.1, 0.5, 0.9])
    if not result.mean < _WIDEST * median:
        raise OptionError(option, Message("policy.life.too_wide", shape=shape, family=family))
    if late < early * 1.001:
        raise OptionError(option, Message("policy.life.too_narrow", shape=shape, family=family))
    return result


def wears_out(part: Life) -> bool:
    """Whether the hazard is higher in mid-life than early."""
    early, late = part.hazard(part.quantile([0.05, 0.5]))
    return bool(late > early * (1 + 1e-12))


def _described(given: Inputs, prefix: str, scale: float) -> Life:
    family = given[f"{prefix}distribution"]
    shape = None if family == Exponential.name else given[f"{prefix}shape"]
    return checked_life(family, shape, scale, f"{prefix}shape")
