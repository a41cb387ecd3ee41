"""When to give up a repair and order a spare.

The repair time is lognormal, unless --repair-distribution names another or --repair-times lists past ones.
For several kinds of unit under one limit, give a value for each, and --share.
"""

import numpy as np

from zipplan.commands.policy import parameters as p
from zipplan.commands.policy.answers import Wording, finite, interval_result
from zipplan.commands.policy.inputs import Inputs
from zipplan.commands.policy.lives import checked_life, read_life
from zipplan.core.errors import OptionError
from zipplan.core.message import Message
from zipplan.core.result import Result
from zipplan.maintenance.repair_limit import ObservedTimes, UnitType, repair_limit_objective
from zipplan.reliability.lifetimes.distributions import LIVES, Exponential, Life, Lognormal, life

_PER_KIND = (
    p.Parameter("failure_rate", p.POSITIVE, "Failures per hour; or give --shape and --scale."),
    p.Parameter("repair_median_hours", p.SPAN, "Median repair time.", stored="downtime_median"),
    p.Parameter(
        "repair_lognormal_sigma", p.POSITIVE, "Spread of the log of that time.", stored="downtime_sigma"
    ),
    p.DOWNTIME_COST,
    p.Parameter("repair_cost_per_hour", p.AMOUNT, "Cost of an hour of repair work."),
    p.Parameter("price", p.AMOUNT, "Price of a spare, paid on arrival.", stored="price"),
    p.Parameter("lead_hours", p.HOURS, "Time for a spare to come.", stored="lead_hours"),
)
PARAMETERS = (
    *(parameter.but(many=True) for parameter in _PER_KIND),
    p.Parameter(
        "repair_distribution", p.one_of(*LIVES), "Distribution of the repair time.", "lognormal", many=True
    ),
    p.Parameter("repair_shape", p.POSITIVE, "Its shape; that of a lognormal is its sigma.", many=True),
    p.Parameter("repair_scale", p.SPAN, "Its scale, in place of the median.", many=True),
    p.Parameter("repair_mean_hours", p.SPAN, "Its mean, in place of the median.", many=True),
    p.Parameter("repair_times", p.SPAN, "Or the lengths of past repairs, none of them given up.", many=True),
    p.Parameter("share", p.SHARE, "Share of each kind among the units.", 1, many=True),
    *p.LIFE,
    p.Parameter("discount_per_hour", p.AMOUNT, "Discount rate. At 0 the answer is a cost per hour.", 0),
    p.INTERVAL.but(name="limit_hours", kind=p.HOURS, meaning="Judge this limit, beside the best one."),
)
_SIZES = ("repair_median_hours", "repair_scale", "repair_mean_hours")
_SHAPES = ("repair_lognormal_sigma", "repair_shape")
# A rule of thumb: with fewer, the long repairs that decide the limit are one or two.
_FEW_REPAIRS = 30


def answer(given: Inputs) -> Result:
    discount = given["discount_per_hour"]
    objective = repair_limit_objective(_kinds(given), discount)
    wording = Wording("policy.repair_limit.", measure="discounted_cost" if discount else None)
    name = "discounted_cost" if discount else "cost_rate"
    seen = len(given.get("repair_times", ()))
    return interval_result(
        objective,
        wording,
        given.get("limit_hours"),
        lambda limit: {"limit_hours": finite(limit), name: float(objective.value_at(limit))},
        [Message("policy.repair_limit.few_repairs", n=seen)] if 0 < seen < _FEW_REPAIRS else [],
    )


def _kinds(given: Inputs) -> list[UnitType]:
    shares = np.array(given["share"])
    if not np.isclose(shares.sum(), 1, atol=1e-3):
        raise OptionError("share", Message("policy.repair_limit.shares", total=shares.sum()))
    repairs = _repair_times(given, len(shares))
    rest = [given.each(each.name, len(shares), "kind") for each in _PER_KIND[3:]]
    return [UnitType(*each) for each in zip(_lives(given, len(shares)), repairs, *rest, shares, strict=True)]


def _repair_times(given: Inputs, count: int) -> list[Life | ObservedTimes]:
    given.refuse_both("repair_times", "repair_distribution", *_SIZES, *_SHAPES)
    if given.has("repair_times"):
        return [ObservedTimes(np.sort(given["repair_times"]))] * count
    for names in (_SIZES, _SIZES[1:], _SHAPES):
        given.refuse_both(*names)
    families = given.each("repair_distribution", count, "kind")
    is_lognormal = set(families) == {Lognormal.name}
    shape = _SHAPES[given.has("repair_shape") or not is_lognormal]
    size = next(filter(given.has, _SIZES), _SIZES[0])
    sizes = given.each(size, count, "kind")
    shapes = [1.0] * count if set(families) == {Exponential.name} else given.each(shape, count, "kind")
    times: list[Life | ObservedTimes] = []
    for family, form, hours in zip(families, shapes, sizes, strict=True):
        unit = checked_life(family, form, 1.0, shape)
        per_scale = dict(zip(_SIZES, (float(unit.quantile(0.5)), 1.0, float(unit.mean)), strict=True))[size]
        times.append(life(family, form, hours / per_scale))
    return times


def _lives(given: Inputs, count: int) -> list[Life]:
    given.refuse_both("failure_rate", "shape", "scale")
    if given.has("shape", "scale") or (given.has_subject and not given.has("failure_rate")):
        return [read_life(given)] * count
    return [Exponential(1 / rate) for rate in given.each("failure_rate", count, "kind")]
