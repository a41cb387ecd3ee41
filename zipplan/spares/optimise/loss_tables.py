"""The loss at each stock of each point, tabulated only as far up as the optimiser turns out to need.

Above the last tabulated stock a table has a stand-in: one more spare that removes all the loss that any
stock could. No real stock is a better buy, so an optimum without stand-ins is the optimum over all stocks.
"""

from dataclasses import replace

import numpy as np

from zipplan.core.arrays import BoolArray, FloatArray, IntArray, TextArray
from zipplan.core.errors import DataError
from zipplan.core.message import Message
from zipplan.numerics.segments import batches, offsets_of, owners, runs, starts_run
from zipplan.spares.model.measures import Goal, demand_shares
from zipplan.spares.model.supply import Supply
from zipplan.spares.optimise.kits import CURVE_REACH
from zipplan.spares.optimise.knapsack import Knapsack
from zipplan.spares.optimise.marginal_analysis import Choices
from zipplan.spares.optimise.purchase import Purchase
from zipplan.spares.optimise.sketch import Sketch
from zipplan.spares.single_site import chains
from zipplan.spares.single_site.stock_interpolation import LEAST_STOCK

# Stock that would remove less shortage than this is not considered.
NEGLIGIBLE = 1e-12
# The arrays of so many stock levels take some gigabytes.
MOST_LEVELS = 30_000_000
_MANY_LEVELS = 2_000_000
_CHUNK = 500_000
# The chain of `min-level` takes work in proportion to stock × √Q. This much takes about a minute.
_MOST_BATCH_WORK = 1e7
# So few are quicker to tabulate in full than in steps.
_FEW_LEVELS = 20_000
_COARSE = 1e-2
_ROUNDING = 1e-9
# Tables reach past the optimum, to spares this many times less worthwhile, for the sake of the cost curve.
_MARGIN = 10
_LONG_TABLE = 128
_SKETCH_LEVELS = 24
_LONG_PIPELINE = 5_000
# exp(-3) is 5%, under which the cost curve is not drawn.
_HOPELESS_LOSS = 3
_PROBES = 1 - 0.5 ** np.arange(1, 11)


class LossTables:
    """`loss[offsets[p]:offsets[p + 1]]` is for the stocks from `low[p]` to `high[p]`, then any stand-in."""

    def __init__(
        self,
        supply: Supply,
        goal: Goal,
        total_units: float,
        purchase: Purchase,
        low: IntArray,
        max_stock: FloatArray,
        names: TextArray,
    ) -> None:
        self._supply, self._goal, self._total_units, self._names = supply, goal, total_units, names
        self._purchase, self._price, self._low = purchase, purchase.price, low
        self._share = demand_shares(supply.demand_rate)
        self._negligible = max(min(NEGLIGIBLE, 1e-6 * goal.limit / len(supply)), 1e-180)
        self._top = np.clip(chains.ample_stock(supply, self._negligible), low, max_stock).astype(int)
        self._max_stock = max_stock
        _require_quick_batches(supply, self._top, names)

    def sketch(self) -> Sketch | None:
        """Only where the tables are so long that it pays, and if the goal is within reach."""
        if np.sum(self._top - self._low) < max(_MANY_LEVELS, 2 * _LONG_TABLE * len(self._low)):
            return None
        sketch = Sketch(
            lambda points, stock: self._losses(points, stock, stock),
            self._goal,
            self._purchase,
            self._low,
            self._top,
        )
        return sketch if sketch.reaches else None

    def start(self, window: tuple[IntArray, IntArray] | None = None) -> None:
        """Tabulates the first stocks; with a `window`, all of the stocks in it and never any others."""
        supply = self._supply
        self._low, self._top = window or (self._past_the_hopeless(), self._top)
        self._high = self._low - 1
        self.loss = np.empty(0)
        self._offsets = np.zeros(len(supply) + 1, int)
        self.best_loss = np.zeros(len(supply))
        first = self._top if window else self._first_guess()
        bounded = (first < self._top) & ((supply.channels < np.inf) | (self._top == self._max_stock))
        self.best_loss[bounded] = self._losses(
            np.flatnonzero(bounded), self._top[bounded], self._top[bounded]
        )
        self._raise_to(first)

    def choices(self) -> Choices:
        return self._choices(np.arange(len(self.loss)), np.diff(self._offsets))

    def _choices(self, levels: IntArray, counts: IntArray) -> Choices:
        point = owners(counts)
        cost = self._purchase.cost(point, levels + (self._low - self._offsets[:-1])[point])
        return Choices(cost, self.loss[levels], offsets_of(counts))

    def stock(self, picks: IntArray) -> IntArray:
        return self._low + picks - self._offsets[:-1]

    def understated(self, picks: IntArray) -> float:
        """How much more these levels lose than the tables say, where they may have been interpolated."""
        stock = self.stock(picks)
        points = np.flatnonzero((stock >= LEAST_STOCK) & (self._supply.rate_shape < np.inf))
        exact = self._losses(points, stock[points], stock[points])
        errors = exact - self.loss[picks[points]]
        return float(errors[np.abs(errors) > _ROUNDING * exact].sum())

    def first_within(self, loss: FloatArray) -> IntArray:
        """The first level of each table with no more than this loss."""
        point = owners(np.diff(self._offsets))
        within = np.flatnonzero(self.loss <= loss[point])
        return within[starts_run(point[within])]

    def extend_roughly(self) -> None:
        """Where tables are long, a few levels of each show quickly how far they must go."""
        while self._open.any() and len(self.loss) > 2 * _SKETCH_LEVELS * len(self._low):
            length = np.diff(self._offsets)
            counts = np.minimum(length, _SKETCH_LEVELS)
            point, place = owners(counts), runs(np.zeros_like(counts), counts)
            levels = self._offsets[point] + place * (length - 1)[point] // np.maximum(counts - 1, 1)[point]
            sketch = self._choices(levels, counts)
            if not self._extend_by(Knapsack(sketch), self.stand_ins[levels], _MARGIN):
                return

    def extend_for(self, knapsack: Knapsack) -> bool:
        """Lengthens the tables whose stand-ins look worth buying. False if there are none."""
        return bool(self._open.any()) and self._extend_by(knapsack, self.stand_ins, _MARGIN / 2)

    def _extend_by(self, knapsack: Knapsack, stand_ins: BoolArray, margin: float) -> bool:
        multiplier = knapsack.lagrange_multiplier(self._goal.limit, self._goal.budget) * margin
        wanted, soon_wanted = (stand_ins[knapsack.picks_at(multiplier * factor)] for factor in (1, 2))
        # The multiplier will rise when stand-ins give way to real stock, so those next in line go too.
        return bool(wanted.any()) and self.extend(soon_wanted)

    def extend(self, wanted: BoolArray) -> bool:
        """`wanted` marks tables that have a stand-in."""
        if wanted.any():
            doubled = np.minimum(2 * self._high - self._low + 4, self._top)
            self._raise_to(np.where(wanted, doubled, self._high))
        return bool(wanted.any())

    def _past_the_hopeless(self) -> IntArray:
        """Far below a long pipeline, a stock misses the target by itself, and by more than a curve shows."""
        supply, low, limit = self._supply, self._low.copy(), self._goal.limit
        pipeline = np.minimum(supply.demand_rate * supply.resupply_hours, self._top)
        long = np.flatnonzero((pipeline - low > _LONG_PIPELINE) & (limit < np.inf))
        points = np.repeat(long, len(_PROBES))
        stock = low[points] + np.outer((pipeline - low)[long], _PROBES).ravel().astype(int)
        hopeless = self._losses(points, stock, stock) > _HOPELESS_LOSS + CURVE_REACH * limit
        np.maximum.at(low, points[hopeless], stock[hopeless])
        return low

    def _first_guess(self) -> IntArray:
        """At the optimum each point's loss is roughly in proportion to its price."""
        if np.sum(self._top - self._low) < _FEW_LEVELS:
            return self._top
        limit = self._goal.limit if self._goal.budget is None else 1.0
        wanted = limit * self._price / (self._price.sum() or 1) / _MARGIN
        if self._goal.measure == "fill-rate":
            wanted = min(limit, 0.05) / limit * wanted / np.maximum(self._share, 1e-200)
        elif self._goal.measure == "availability":
            wanted *= self._total_units
        unhindered = replace(self._supply, channels=np.full(len(wanted), np.inf))
        coarse, fine = (
            chains.ample_stock(unhindered, tolerance) for tolerance in (_COARSE, self._negligible)
        )
        depth = np.log(np.clip(wanted, self._negligible, _COARSE) / _COARSE) / np.log(
            self._negligible / _COARSE
        )
        guess = np.ceil(coarse + depth * (fine - coarse))
        # The long tail of an uncertain rate is slow to tabulate, and often not worth stocking for.
        steady = chains.ample_stock(replace(unhindered, rate_shape=np.full(len(wanted), np.inf)), _COARSE)
        return np.clip(np.minimum(guess, 2 * steady + _LONG_TABLE), self._low, self._top).astype(int)

    def _raise_to(self, high: IntArray) -> None:
        self._require_room(high)
        known, added = self._high - self._low + 1, high - self._high
        points = np.flatnonzero(added)
        offsets = offsets_of(known + added + (high < self._top))
        loss = np.empty(offsets[-1])
        loss[runs(offsets[:-1], known)] = self.loss[runs(self._offsets[:-1], known)]
        for batch in batches(added[points], _CHUNK):
            some = points[batch]
            places = runs(offsets[some] + known[some], added[some])
            loss[places] = self._losses(some, self._high[some] + 1, high[some])
        self._open = high < self._top
        last = loss[offsets[1:] - 1 - self._open]
        self.best_loss = np.where(self._open, np.minimum(self.best_loss, last), last)
        self.stand_ins = np.zeros(len(loss), bool)
        self.stand_ins[offsets[1:][self._open] - 1] = True
        loss[self.stand_ins] = self.best_loss[self._open]
        self.loss, self._offsets, self._high = loss, offsets, high

    def _losses(self, points: IntArray, low: IntArray, high: IntArray) -> FloatArray:
        if not len(points):
            return np.empty(0)
        service = chains.tabulate(self._supply.take(points), low, high, self._goal.service_field)
        return self._goal.loss(service, np.repeat(self._share[points], high - low + 1), self._total_units)

    def _require_room(self, high: IntArray) -> None:
        if np.sum(high - self._low) > MOST_LEVELS:
            longest = np.argmax(high - self._low)
            raise DataError(
                Message(
                    "spares.too_many_levels.kit", most=MOST_LEVELS, name=self._names[longest], n=high[longest]
                )
            )


def _require_quick_batches(supply: Supply, top: IntArray, names: TextArray) -> None:
    """Large orders at an uncertain rate need a long chain solved at every node of that rate."""
    quantity = chains.least_stock(supply)
    work = top * np.sqrt(quantity) * (supply.rate_shape < np.inf) * (supply.strategy == "min-level")
    if work.sum() > _MOST_BATCH_WORK:
        order = np.argsort(work, kind="stable")
        slowest = order[np.cumsum(work[order]) > _MOST_BATCH_WORK][::-1]
        lot = quantity[slowest].min() + 1
        raise DataError(Message("spares.slow_batches", n=len(slowest), names=list(names[slowest]), lot=lot))
