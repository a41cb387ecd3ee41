"""What becomes of each removal: a repair or a purchase. A stock that counts on repair is smaller."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from zipplan.commands.forecast.rows import Cover
from zipplan.core.arrays import BoolArray, FloatArray
from zipplan.core.message import Message
from zipplan.fleet.item_attributes import figures, warnings_about
from zipplan.fleet.removal_fates import Fates
from zipplan.spares.single_site.last_time_buy import STEPS, Life, last_time_buy

# Of more periods than these, the stock to last so far is worked out for so many, and interpolated between.
_MOST_WORKED_OUT = 12
_SHORTEST_HOURS = 1.0


class Repairs(Fates):
    @property
    def counted_on(self) -> BoolArray:
        """The items whose `quantity` allows for parts that come back."""
        return np.isfinite(figures(self.items, "repair_hours")) & (self.share > 0)

    def parted(self, rows: pd.DataFrame) -> pd.DataFrame:
        """Adds the columns of repairs and purchases to rows by item, or by item and period."""
        share, cost = (
            np.repeat(each, len(rows) // len(self.items))
            for each in (self.share, figures(self.items, "repair_cost"))
        )
        repairs = rows["expected"] * share
        purchases = rows["expected"] - repairs
        return rows.assign(
            repairs=repairs,
            purchases=purchases,
            purchase_spend=purchases * rows["price"],
            repair_spend=repairs * np.where(repairs > 0, cost, 0),
        )

    def warnings(self, expected: FloatArray) -> list[Message]:
        items, used = self.items, expected > 0
        has_shop = np.isfinite(figures(items, "repair_hours"))
        given = np.isfinite(figures(items, "scrap_share")) & (figures(items, "scrap_share") < 1)
        cases = {
            "forecast.repaired": used & ~has_shop & (self.locally > 0),
            "forecast.no_turnaround": used & ~has_shop & given,
            "forecast.never_scrapped": used & has_shop & np.isnan(figures(items, "scrap_share")),
            "forecast.no_repair_cost": used & self.counted_on & np.isnan(figures(items, "repair_cost")),
            "forecast.channels": used & self.counted_on & np.isfinite(figures(items, "channels")),
        }
        return warnings_about(items, cases)


@dataclass(frozen=True)
class Course:
    """`expected` is each item's demand up to each of `hours`. `in_repair` were in repair at the start."""

    repairs: Repairs
    hours: FloatArray
    expected: FloatArray
    vmr: FloatArray
    in_repair: FloatArray
    level: float

    def so_far(self, cover: Cover, ends: FloatArray) -> Cover:
        at = np.unique(np.ceil(np.linspace(0, 1, _MOST_WORKED_OUT) ** 2 * (len(ends) - 1)).astype(int))
        at = at if len(ends) > _MOST_WORKED_OUT else np.arange(len(ends))
        found = self._revised(cover, at, 0 * ends, ends, self.in_repair)
        for item in self._items(cover) if len(at) < len(ends) else ():
            so_far = cover.expected[item]
            found.quantity[item] = np.ceil(np.interp(so_far, so_far[at], found.quantity[item, at]) - 1e-9)
        return found

    def each(self, cover: Cover, edges: FloatArray) -> Cover:
        """For each period alone, from a full shelf."""
        return self._revised(cover, np.arange(len(edges) - 1), edges[:-1], edges[1:], 0 * self.in_repair)

    def _items(self, cover: Cover) -> list[int]:
        return [int(at) for at in np.flatnonzero(self.repairs.counted_on & (cover.expected.sum(axis=1) > 0))]

    def _revised(
        self, cover: Cover, at: np.ndarray, starts: FloatArray, ends: FloatArray, out: FloatArray
    ) -> Cover:
        quantity, probability = cover.quantity.copy(), cover.probability.copy()
        if items := self._items(cover):
            cells = np.ix_(np.array(items), at)
            lives = [self._life(item, cover, at, starts[at], ends[at], out[item]) for item in items]
            life = Life(*(np.concatenate(columns) for columns in zip(*lives, strict=True)))
            stock, chance = (found.reshape(len(items), -1) for found in last_time_buy(life, self.level))
            # No more are ever needed than if nothing came back.
            plain = quantity[cells] + out[items, None]
            probability[cells] = np.where(
                plain <= stock, np.fmax(probability[cells], chance * (plain == stock)), chance
            )
            quantity[cells] = np.minimum(stock, plain)
        return replace(cover, quantity=quantity, probability=probability)

    def _life(
        self, item: int, cover: Cover, at: np.ndarray, starts: FloatArray, ends: FloatArray, out: float
    ) -> tuple[FloatArray, ...]:
        """The columns of `Life`. A part is in repair for the whole turnaround after its removal."""
        repairs, vmr, first = self.repairs, max(self.vmr[item], 1), starts[:, None]
        times = first + (ends - starts)[:, None] * STEPS

        def removed(since: FloatArray) -> FloatArray:
            until, before = (
                np.interp(t, self.hours, self.expected[item]) for t in (times, np.maximum(since, first))
            )
            return np.maximum(until - before, 0)

        ways = (
            (repairs.locally[item], repairs.local_hours[item]),
            (repairs.shop[item], repairs.shop_hours[item]),
        )
        share = repairs.share[item]
        turnaround = sum(part * hours for part, hours in ways) / share
        scv = 1 / cover.shape[item, at] - (vmr - 1) / np.maximum(cover.expected[item, at], 1e-9)
        return (
            max(1 - share, 0) * removed(first),
            np.sum([part * removed(times - hours) for part, hours in ways], axis=0),
            out * np.maximum(1 - (times - first) / repairs.shop_hours[item], 0),
            (ends - starts) / turnaround,
            1 / np.maximum(scv, 1e-12),
            # Each part of a lump is scrapped or mended on its own merits.
            np.full(len(at), 1 + (1 - share) * (vmr - 1)),
            np.full(len(at), 1 + share * (vmr - 1)),
        )
