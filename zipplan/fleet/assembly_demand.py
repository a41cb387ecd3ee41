"""The demand that an assembly and its parts imply for each other, where one side has no removals on record.

A part's own removals are its demand. Without them it is needed for its cause share q of the repairs of each
assembly that holds it: m_part = Σ q m_assembly (1 - local repair share) (1 - scrap share) (Sherbrooke 2004).
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from zipplan.core.arrays import BoolArray, FloatArray, TextArray
from zipplan.core.message import Message
from zipplan.core.units import HOURS_PER_DAY
from zipplan.fleet.assemblies import ON_THE_UNIT
from zipplan.fleet.data_quality import about
from zipplan.fleet.history import History
from zipplan.fleet.item_attributes import figures, warnings_about
from zipplan.fleet.window import hours
from zipplan.reliability.demand.demand_rate import DemandRate, Record

FROM_ASSEMBLY, FROM_PARTS, GROUPING = "its assembly", "its parts", "grouping"


@dataclass(frozen=True)
class Indenture:
    """The fleet's bill at the end of the history. `recorded` marks the items that have removals."""

    history: History
    recorded: BoolArray

    @cached_property
    def lines(self) -> pd.DataFrame:
        """Those of `Assemblies.in_service`. `stand_in` is the cause share used in place of removals."""
        base, history = self.history.sources.installed_base, self.history
        weight = base.units["count"].to_numpy() * history.unit_duty
        now = hours(history.window.last_day, -np.inf)
        serving = (base.service.start <= now + HOURS_PER_DAY) & (base.service.end > now)
        by_model = [np.bincount(base.units["model"], w, len(base.models)) for w in (weight * serving, weight)]
        # A model that is out of service counts only for the parts that no other has.
        lines = base.assemblies.in_service(by_model[0] + 1e-9 * by_model[1])
        return lines.assign(stand_in=self._stand_ins(lines))

    @property
    def _is_nested(self) -> bool:
        assemblies = self.history.sources.installed_base.assemblies
        return bool(
            assemblies.grouping.any() or len(assemblies.inner) or assemblies.lines["cause_share"].any()
        )

    def _stand_ins(self, lines: pd.DataFrame) -> pd.Series:
        """As given; else by catalogue rate, where no part of the assembly has a removal on record."""
        assembly, item = lines["assembly"], lines["item"]
        catalogue = figures(self.history.items, "failure_rate")
        given = lines["cause_share"]
        weight = (lines["quantity"] * catalogue[item]).where(given.isna())
        left = (1 - given.groupby(assembly).transform("sum")).clip(lower=0)
        by_rates = weight / np.fmax(weight.groupby(assembly).transform("sum") / left, catalogue[assembly])
        unlogged = ~pd.Series(self.recorded[item]).groupby(assembly).transform("any")
        inside = assembly != ON_THE_UNIT
        rated = (self.recorded | np.isfinite(catalogue))[assembly]
        while True:
            stand_in = given.fillna(by_rates.where(unlogged)).where(inside & rated & ~self.recorded[item])
            further = rated | assembly.isin(item[stand_in.notna()]).to_numpy()
            if (further == rated).all():
                return stand_in
            rated = further

    @cached_property
    def source(self) -> TextArray:
        """Where each item's rate comes from; "" where that is its own record."""
        if not self._is_nested:
            return np.full(len(self.recorded), "")
        lines, items = self.lines, self.history.items
        blank = ~self.recorded & np.isnan(figures(items, "failure_rate"))
        every = np.arange(len(items))
        from_assembly = np.isin(every, lines["item"][lines["stand_in"].notna()])
        known = ~blank | from_assembly
        for assembly, parts in reversed(list(self._by_assembly())):
            known[assembly] |= known[parts["item"]].any()
        grouping = self.history.sources.installed_base.assemblies.grouping
        cases = [from_assembly, blank & grouping, blank & known]
        return np.select(cases, [FROM_ASSEMBLY, GROUPING, FROM_PARTS], "")

    def _by_assembly(self) -> Iterator[tuple[int, pd.DataFrame]]:
        for assembly, parts in self.lines[self.lines["assembly"] != ON_THE_UNIT].groupby(
            "assembly", sort=False
        ):
            yield int(assembly), parts

    @cached_property
    def _hours(self) -> FloatArray:
        return np.bincount(self.lines["item"], self.lines["hours"], len(self.recorded)).astype(float)

    @cached_property
    def _clock(self) -> FloatArray:
        """Each item's exposure in a calendar hour."""
        return np.where(self.history.basis == "calendar", 1.0, self._hours)

    @cached_property
    def _mended(self) -> FloatArray:
        """The share of an assembly's removals that end in a repair with parts."""
        items = self.history.items
        return (1 - figures(items, "local_repair_share", 0)) * (1 - figures(items, "scrap_share", 0))

    def blinded(self, record: Record) -> Record:
        """Hours in which no removal would have been logged are no evidence, for an item or its peers."""
        if (seen := self.source == "").all():
            return record
        return replace(
            record, exposure=record.exposure * seen[:, None], undated_exposure=record.undated_exposure * seen
        )

    def completed(self, law: DemandRate) -> DemandRate:
        """A rate that is taken from other items is as uncertain as theirs, on average."""
        if (self.source == "").all():
            return law
        rate = np.where(self.source == GROUPING, 0.0, law.rate)
        spread = np.column_stack([law.scv, law.vmr, law.walk_variance])
        for assembly, parts in reversed(list(self._by_assembly())):
            if self.source[assembly] == FROM_PARTS:
                flow = self._own_flow(parts, rate)
                rate[assembly] = flow.sum() / self._clock[assembly]
                spread[assembly] = np.average(spread[parts["item"]], axis=0, weights=flow + 1e-300)
        # The last assembly that holds a part is settled before the part is met as an assembly itself.
        lines = self.lines[self.source[self.lines["item"]] == FROM_ASSEMBLY]
        for item in lines["item"][::-1].unique()[::-1]:
            places = lines[lines["item"] == item]
            flow = self._flow(places, rate)
            rate[item] = flow.sum() / self._clock[item]
            origin = np.where(places["stand_in"].notna(), places["assembly"], item)
            spread[item] = np.average(spread[origin], axis=0, weights=flow + 1e-300)
        return replace(law, rate=rate, scv=spread[:, 0], vmr=spread[:, 1], walk_variance=spread[:, 2])

    def _own_flow(self, lines: pd.DataFrame, rate: FloatArray) -> FloatArray:
        item = lines["item"].to_numpy()
        return np.nan_to_num(rate[item] * self._clock[item] * lines["hours"].to_numpy() / self._hours[item])

    def _repairs(self, rate: FloatArray) -> FloatArray:
        return np.nan_to_num(rate * self._clock * self._mended)

    def _flow(self, lines: pd.DataFrame, rate: FloatArray) -> FloatArray:
        implied = lines["stand_in"].to_numpy() * self._repairs(rate)[lines["assembly"]]
        return np.where(np.isnan(implied), self._own_flow(lines, rate), implied)

    def needs(self, rate: FloatArray) -> pd.DataFrame:
        """What a planner needs, at the `completed` rates: a row for each `assembly` and `item`, top down.

        `demand_share` is the share of the item's whole demand that arises there, and adds up to 1 over its
        rows. `cause_share` is the parts needed for one repair, so it may add up to more than 1 where the
        parts' own records say so. It is NaN for a part that is changed ON_THE_UNIT.
        """
        lines = self.lines
        item, whole = lines["item"].to_numpy(), np.nan_to_num(rate * self._clock)
        implied = lines["stand_in"] * self._repairs(rate)[lines["assembly"]]
        own_hours = lines["hours"].where(implied.isna())
        rest = (whole[item] - implied.groupby(item).transform("sum")).clip(lower=0)
        flow = implied.fillna(rest * own_hours / own_hours.groupby(item).transform("sum"))
        repairs = pd.Series(self._repairs(rate)[lines["assembly"]]).where(lines["assembly"] != ON_THE_UNIT)
        return lines[["assembly", "item", "quantity"]].assign(
            demand_share=(flow / whole[item]).fillna(lines["hours"] / self._hours[item]),
            cause_share=(flow / repairs).mask(repairs == 0, 0.0),
        )

    @property
    def warnings(self) -> list[Message]:
        if not self._is_nested:
            return []
        base, lines, items = self.history.sources.installed_base, self.lines, self.history.items
        own_part = base.bom["model"][
            items["key"].to_numpy()[base.bom["item"]] == base.models["key"].to_numpy()[base.bom["model"]]
        ]
        in_fleet = base.models.take(np.setdiff1d(base.units["model"], own_part))
        twice = in_fleet["model"][in_fleet["key"].isin(items["key"][base.carried])]
        unused = lines["cause_share"].notna() & lines["stand_in"].isna() & ~self.recorded[lines["item"]]
        cases = {
            "fleet.assemblies.from_assembly": self.source == FROM_ASSEMBLY,
            "fleet.assemblies.from_parts": self.source == FROM_PARTS,
            "fleet.assemblies.share_unused": np.isin(np.arange(len(items)), lines["item"][unused])
            & (self.source == ""),
        }
        return warnings_about(items, cases) + about(twice, "fleet.assemblies.unit_and_part")
