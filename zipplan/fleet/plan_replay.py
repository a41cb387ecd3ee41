"""What a plan's stock would have given against the removals on record."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from zipplan.core.arrays import FloatArray, IntArray
from zipplan.fleet.removals import batches_of
from zipplan.fleet.stock.problem import Problem
from zipplan.fleet.stock.stock_points import NO_SITE
from zipplan.numerics.segments import owners, starts_run
from zipplan.reliability.exposure import Spans, tally
from zipplan.spares.model.measures import Goal
from zipplan.spares.model.supply import Service
from zipplan.spares.replay import Requests, replay

# An item with more parts than this in a replay is counted in boxes, to bound the memory.
_MOST_PARTS = 20_000


@dataclass(frozen=True)
class Replayed:
    """`stopped` is [groups, periods], the hours in which some unit waited. The other tables are by point.

    `short` is the hours with a backorder, and `waited` the hours of all backorders together. `unplanned` is
    each item's parts that were used where the plan saw no demand, which are in none of the tables.
    """

    problem: Problem
    hours: FloatArray
    stopped: FloatArray
    short: FloatArray
    waited: FloatArray
    demanded: FloatArray
    missed: FloatArray
    unplanned: FloatArray

    def measure(self, measure: str) -> tuple[FloatArray, FloatArray]:
        """[groups, periods]: the measure, and its weight in a mean, which is hours or parts demanded."""
        groups = self.problem.groups
        weight = np.tile(self.hours, (len(groups), 1))
        if measure == "readiness":
            return 1 - self.stopped / self.hours, weight
        if measure == "fill-rate":
            missed, weight = (
                np.array([t[g.points].sum(axis=0) for g in groups]) for t in (self.missed, self.demanded)
            )
            return 1 - missed / np.maximum(weight, 1), weight
        goal, backorders = Goal(measure, budget=0), self.waited / self.hours
        losses = (goal.loss(Service(*[backorders[g.points]] * 4), weight, g.units) for g in groups)
        return goal.value(np.array([loss.sum(axis=0) for loss in losses])), weight


def replay_plan(
    problem: Problem, spares: IntArray, removals: pd.DataFrame, vmr: FloatArray, edges: FloatArray
) -> Replayed:
    """Scores any stock at the problem's points, in the periods between `edges`, which are hours since 1970.

    `removals` is from `read_removals`, and `vmr` has each item's variance-to-mean ratio. The replay starts
    two resupply times early, so that the pipelines are as full as they would have been.
    """
    network, item = problem.network, problem.points["item"].to_numpy()
    supply, rng = network.supply, np.random.default_rng(0)
    run_in = 2 * np.nan_to_num(np.fmax(supply.cycle_hours, supply.lead_hours) + network.transit_hours).max()
    rows = removals[(removals["end"] > edges[0] - run_in) & (removals["start"] < edges[-1])]
    box = np.maximum(np.ceil(np.bincount(rows["item"], rows["quantity"], len(vmr)) / _MOST_PARTS), 1)
    parts = _parts(problem, rows, vmr, box, rng)
    lost = parts[(parts["point"] < 0) & parts["time"].between(edges[0], edges[-1])]
    # A part that is used in repairs gets its demand from the replay of those.
    lost = lost[~lost["item"].isin(item[network.indenture.part])]
    parts = parts[(parts["point"] >= 0) & (parts["time"] < edges[-1])]
    point, time, size = parts["point"].to_numpy(), parts["time"].to_numpy(), box[item]
    boxed = replace(
        supply, order_quantity=np.ceil(supply.order_quantity / size), channels=np.ceil(supply.channels / size)
    )
    stock = np.rint(spares / size).astype(int)
    wait = replay(replace(network, supply=boxed), stock, Requests(point, time - edges[0]), rng)

    period, shape = np.searchsorted(edges, time, "right") - 1, (len(item), len(edges) - 1)
    due, served = time + supply.defer_hours[point], np.minimum(time + wait, edges[-1])
    waits = Spans(point, due, served, size[point]).where(due < served)
    # With no spare, even an instant delivery is no demand met from the shelf. A depot's own units wait there.
    missed = (wait > 0) | (spares[point] == 0)
    return Replayed(
        problem,
        hours=np.diff(edges),
        stopped=_united(waits.regrouped(problem.group_of)).by_period(edges, len(problem.groups)),
        short=_united(waits).by_period(edges, len(item)),
        waited=waits.by_period(edges, len(item)),
        demanded=tally(point, period, size[point], shape),
        missed=tally(point, period, size[point] * missed, shape),
        unplanned=box * np.bincount(lost["item"], minlength=len(vmr)).astype(float),
    )


def _parts(
    problem: Problem, rows: pd.DataFrame, vmr: FloatArray, box: FloatArray, rng: np.random.Generator
) -> pd.DataFrame:
    """The `item`, `point` and `time` of each part, or box. A batch falls anywhere in its row's span."""
    item, start, length = (
        rows["item"].to_numpy(),
        rows["start"].to_numpy(),
        (rows["end"] - rows["start"]).to_numpy(),
    )
    quantity = np.floor(rows["quantity"].to_numpy() / box[item] + rng.random(len(rows))).astype(int)
    span = max(rows["end"].max() - start.min(), 1) if len(rows) else 1
    mean = np.bincount(item, rows["quantity"], len(vmr))[item] * length / span
    dispersion = np.where(rows["summed"], mean / np.maximum(vmr[item] - 1, 1e-12), 0)
    batch = batches_of(quantity, dispersion, rng)
    row = owners(quantity)[starts_run(batch)]
    point = _points(problem, item[row], rows["site"].to_numpy()[row], rng)
    time = start[row] + length[row] * rng.random(len(row))
    return pd.DataFrame({"item": item[row][batch], "point": point[batch], "time": time[batch]})


def _points(problem: Problem, item: IntArray, site: IntArray, rng: np.random.Generator) -> IntArray:
    """The point of each item and site, or -1. With no site, one is drawn by its share of the demand."""
    used = problem.points.assign(rate=problem.network.supply.demand_rate).query("exposure_rate > 0")
    used = used[(used["rate"] > 0) | ~used.index.isin(problem.network.indenture.part)]
    used = used.sort_values("item", kind="stable")
    weight = used["rate"].where(used["rate"] > 0, 1e-9 * used["exposure_rate"])
    reached = used["item"] + weight.groupby(used["item"]).cumsum() / weight.groupby(used["item"]).transform(
        "sum"
    )
    drawn = np.searchsorted(reached, item + rng.uniform(1e-9, 1 - 1e-9, len(item)))
    drawn = np.where(np.append(used["item"], -1)[drawn] == item, drawn, -1)
    keys = pd.MultiIndex.from_frame(used[["item", "site"]])
    own, shared = (
        keys.get_indexer(pd.MultiIndex.from_arrays([item, at])) for at in (site, 0 * site + NO_SITE)
    )
    found: IntArray = np.append(used.index, -1)[
        np.where(site == NO_SITE, drawn, np.where(own >= 0, own, shared))
    ]
    return found


def _united(spans: Spans) -> Spans:
    """Each group's spans with their overlaps taken out.

    >>> _united(Spans(np.zeros(2, int), np.array([0.0, 1]), np.array([3.0, 5]), np.ones(2))).start
    array([0., 3.])
    """
    order = np.lexsort((spans.start, spans.group))
    group, start, end = spans.group[order], spans.start[order], spans.end[order]
    covered = pd.Series(end).groupby(group).cummax().groupby(group).shift().to_numpy()
    return Spans(group, np.fmax(start, covered), end, np.ones(len(group)))
