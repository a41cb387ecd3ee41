"""What `explain` says of criticality, redundancy, superseded numbers and shortage costs."""

from collections.abc import Iterator

import pandas as pd

from zipplan.core.arrays import IntArray
from zipplan.core.message import Message
from zipplan.core.units import HOURS_PER_DAY, HOURS_PER_YEAR
from zipplan.fleet.stock.own_goals import non_critical_fill
from zipplan.fleet.stock.solution import Solution
from zipplan.fleet.supersession import covered_numbers


def how_it_stops(solution: Solution, points: IntArray) -> Iterator[Message]:
    supply, outcome = solution.network.supply, solution.outcome
    at = points[supply.demand_rate[points].argmax()]
    if pd.notna(covers := covered_numbers(solution.points).iat[at]):
        yield Message("explain.stops.covers", names=covers)
    if supply.non_critical[at]:
        yield Message("explain.stops.non_critical", fill=non_critical_fill(solution.options))
    if supply.deferrable[at]:
        served = {"shelf": outcome.service.fill_rate[at], "in_time": outcome.fill_rate_in_time[at]}
        yield Message("explain.stops.deferrable", days=supply.defer_hours[at] / HOURS_PER_DAY, **served)
    if supply.redundant[at]:
        case = {0: "cold", 1: "hot"}.get(supply.standby[at], "warm")
        yield Message("explain.stops.redundant", k=supply.required[at], n=supply.fitted[at])
        yield Message(f"explain.stops.{case}", share=supply.standby[at])


def by_yearly_cost(solution: Solution, rows: pd.DataFrame, point: int) -> Iterator[Message]:
    """`rows` are the point's marginal returns."""
    costs, spares = solution.problem.costs, solution.spares[point]
    assert costs
    yearly = rows.set_index("spares")["yearly_cost"]
    waiting = costs.shortage[point] / HOURS_PER_YEAR
    yield Message("explain.yearly.total", holding=costs.holding[point], waiting=waiting, cost=yearly[spares])
    for case, other in (("fewer", spares - 1), ("more", spares + 1)):
        if other in yearly:
            yield Message(f"explain.yearly.{case}", cost=yearly[other])
