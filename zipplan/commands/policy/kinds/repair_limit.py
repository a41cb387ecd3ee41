"""When to give up a repair and order a spare.

The repair time is lognormal. For several kinds of unit under one limit, give a value for each, and --share.
"""

import numpy as np

from zipplan.commands.policy import parameters as p
from zipplan.commands.policy.answers import Wording, finite, interval_result
from zipplan.commands.policy.inputs import Inputs
from zipplan.commands.policy.lives import checked_life, read_life
from zipplan.core.errors import OptionError
from zipplan.core.message import Message
from zipplan.core.result import Result
from zipplan.maintenance.repair_limit import UnitType, repair_limit_objective
from zipplan.reliability.lifetimes.distributions import Exponential, Life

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
    p.Parameter("share", p.SHARE, "Share of each kind among the units.", 1, many=True),
    *p.LIFE,
    p.Parameter("discount_per_hour", p.AMOUNT, "Discount rate. At 0 the answer is a cost per hour.", 0),
    p.INTERVAL.but(name="limit_hours", kind=p.HOURS, meaning="Judge this limit, beside the best one."),
)


def answer(given: Inputs) -> Result:
    discount = given["discount_per_hour"]
    objective = repair_limit_objective(_kinds(given), discount)
    wording = Wording("policy.repair_limit.", measure="discounted_cost" if discount else None)
    name = "discounted_cost" if discount else "cost_rate"
    return interval_result(
        objective,
        wording,
        given.get("limit_hours"),
        lambda limit: {"limit_hours": finite(limit), name: float(objective.value_at(limit))},
    )


def _kinds(given: Inputs) -> list[UnitType]:
    shares = np.array(given["share"])
    if not np.isclose(shares.sum(), 1, atol=1e-3):
        raise OptionError("share", Message("policy.repair_limit.shares", total=shares.sum()))
    medians, sigmas, *rest = (given.each(each.name, len(shares), "kind") for each in _PER_KIND[1:])
    repairs = [
        checked_life("lognormal", *each, "repair_lognormal_sigma")
        for each in zip(sigmas, medians, strict=True)
    ]
    return [UnitType(*each) for each in zip(_lives(given, len(shares)), repairs, *rest, shares, strict=True)]


def _lives(given: Inputs, count: int) -> list[Life]:
    given.refuse_both("failure_rate", "shape", "scale")
    if given.has("shape", "scale") or (given.has_subject and not given.has("failure_rate")):
        return [read_life(given)] * count
    return [Exponential(1 / rate) for rate in given.each("failure_rate", count, "kind")]
