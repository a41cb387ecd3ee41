"""The orders of a horizon: the stock is run down by the expected use, and made good step by step."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from zipplan.core.arrays import FloatArray, IntArray
from zipplan.core.errors import NothingInServiceError, UnreachableTargetError
from zipplan.core.message import Message
from zipplan.core.options.stock import PlanOptions
from zipplan.core.units import HOURS_PER_DAY, HOURS_PER_MONTH
from zipplan.fleet.item_attributes import default_hours, figures
from zipplan.fleet.removal_fates import Fates
from zipplan.fleet.stock.order_lines import order_lines
from zipplan.fleet.stock.ordering import order_for
from zipplan.fleet.stock.plan_inputs import PlanInputs
from zipplan.fleet.stock.problem import Problem, build_problem
from zipplan.fleet.stock.solution import Solution
from zipplan.spares.single_site.changing_fleet import Ways

# A season, or a fleet that comes and goes, must not slip between two steps.
_LONGEST_STEP, _MOST_STEPS = 3.1 * HOURS_PER_MONTH, 24
_BORROWED = np.array([0, 1 / 16, 1 / 4, 1])


@dataclass(frozen=True)
class Step:
    """The order that brings the stock back to the goal `hours` after the history ends, and its `lines`."""

    hours: float
    period: int
    order: Solution
    lines: pd.DataFrame


class Schedule:
    """`edges` are those of the periods, in hours after the history ends."""

    def __init__(self, inputs: PlanInputs, options: PlanOptions, edges: FloatArray) -> None:
        fates = Fates.of(inputs.projection.installed_base.items, inputs.projection, inputs.item_sites)
        ahead = replace(inputs.projection, ways=_ways(fates, options))
        self._inputs, self._options, self._edges = replace(inputs, projection=ahead), options, edges
        cuts = np.ceil(np.diff(edges) / max(_LONGEST_STEP, edges[-1] / _MOST_STEPS)).astype(int)
        # A budget is for whole periods.
        cuts = cuts if options.budget is None else np.ones_like(cuts)
        self._period = np.repeat(np.arange(len(cuts)), cuts)
        self._ends = np.cumsum(np.repeat(np.diff(edges) / cuts, cuts))
        use = inputs.demand.by_period(np.append(0, self._ends))
        self._cells = use.loc[use["period"] == 0, ["item", "site"]].reset_index(drop=True)
        factor = (1 - fates.share[use["item"]]) * options.scale_fleet * options.scale_hours
        self._expected = np.nan_to_num(use["expected"].to_numpy() * factor).reshape(-1, len(self._ends))
        self._used = _in_whole_parts(self._cells["item"].to_numpy(), self._expected)

    @property
    def unplaced(self) -> FloatArray:
        """By item, the expected use that is too rare to make one whole part within the horizon."""
        expected, used = (
            np.bincount(self._cells["item"], parts.sum(axis=1), len(self._inputs.demand.source))
            for parts in (self._expected, self._used)
        )
        return expected * (used == 0)

    def steps(self) -> Iterator[Step]:
        """For a target the first is the order to place now. A budget is spread evenly over the horizon."""
        options, stock, spent, before = self._options, self._inputs.stock, 0.0, 0.0
        today, nothing = self._inputs.projection.today, np.zeros(len(self._cells), int)
        turns = list(zip(self._ends, self._period, self._used.T, strict=True))
        for hours, period, used in [(0.0, 0, nothing)] * (options.budget is None) + turns:
            taken = self._as_stock(self._cells, -used)[used > 0]
            stock = pd.concat([stock, taken], ignore_index=True)
            then = options.but(at=str(today + round(hours / HOURS_PER_DAY)))
            try:
                order = self._order(
                    build_problem(replace(self._inputs, stock=stock), then), then, hours, spent
                )
            except NothingInServiceError:
                before = hours
                continue
            lines = order_lines(order)
            yield Step(
                hours, int(period), order, lines.assign(wait=self._waits(order, lines, used, before, hours))
            )
            stock = self._as_stock(order.problem.points, order.held_after_transfers + order.buy)
            spent, before = spent + order.cost_of(order.buy), hours

    def _order(self, problem: Problem, options: PlanOptions, hours: float, spent: float) -> Solution:
        """What is used must be made good, if need be from the budget of later periods."""
        if options.budget is None:
            return order_for(problem, options)
        left = max(options.budget - spent, 0)
        share = max(options.budget * min(hours / self._edges[-1], 1) - spent, 0)
        for budget in np.unique(share + (left - share) * _BORROWED):
            with suppress(UnreachableTargetError):
                return order_for(problem, options.but(budget=float(budget)))
        raise UnreachableTargetError(Message("buy.horizon.used_up", budget=options.budget, day=problem.day))

    def _waits(
        self, order: Solution, lines: pd.DataFrame, used: IntArray, start: float, end: float
    ) -> FloatArray:
        """The hours until each line is due: until even use has taken what its store can spare."""
        problem = order.problem
        assert problem.lots
        top, item = order.top, problem.points["item"].to_numpy()
        rate = problem.removal_rate
        of_item = np.bincount(self._cells["item"], used, item.max() + 1)[item]
        use = np.bincount(top, of_item * rate / np.maximum(np.bincount(item, rate), 1e-100)[item], len(top))
        short = np.where(problem.lots.top > 0, problem.lots.bottom - order.paid_for, order.buy)
        lacking = np.bincount(top, np.maximum(short, 0), len(top))
        spare = np.clip(1 - lacking / np.maximum(use, 1e-100), 0, 1)[lines.index]
        return np.asarray(start + (end - start) * spare)

    def _as_stock(self, points: pd.DataFrame, held: IntArray) -> pd.DataFrame:
        base = self._inputs.projection.installed_base
        return pd.DataFrame(
            {
                "item_id": base.items["id"].to_numpy()[points["item"]],
                "site_id": np.append(base.sites["id"].to_numpy(float), np.nan)[points["site"]],
                "on_hand": np.maximum(held, 0),
                "backordered": np.maximum(-held, 0),
            }
        )


def _ways(fates: Fates, options: PlanOptions) -> Ways:
    items, defaults = fates.items, default_hours(options)
    lead = figures(items, "lead_hours", defaults["lead_hours"]) * options.scale_lead
    lead = np.nan_to_num(np.fmax(lead, figures(items, "period_hours", defaults["period_hours"])))
    return Ways(
        np.column_stack([fates.locally, fates.shop, np.round(1 - fates.share, 12)]),
        np.column_stack([fates.local_hours, fates.shop_hours * options.scale_lead, lead]),
    )


def _in_whole_parts(item: IntArray, expected: FloatArray) -> IntArray:
    """[cells, steps]: each item's use so far is rounded, and laid on the sites that are furthest behind."""
    used, so_far = np.zeros(expected.shape, int), expected.cumsum(axis=1)
    for step in range(expected.shape[1]):
        placed = used.sum(axis=1)
        due = (np.rint(np.bincount(item, so_far[:, step])) - np.bincount(item, placed))[item]
        behind = np.maximum(so_far[:, step] - placed, 0)
        reached = (
            pd.Series(behind / np.maximum(np.bincount(item, behind), 1e-100)[item]).groupby(item).cumsum()
        )
        up_to = np.rint(due * reached)
        used[:, step] = up_to - up_to.groupby(item).shift(fill_value=0)
    return used
