"""Assemblies that are swapped whole and mended from their parts, and groupings, which only multiply."""

from collections import defaultdict
from dataclasses import dataclass
from graphlib import TopologicalSorter
from typing import Self

import numpy as np
import pandas as pd

from zipplan.core.arrays import BoolArray, FloatArray
from zipplan.fleet.identity import positions
from zipplan.fleet.item_attributes import figures

ON_THE_UNIT = -1


@dataclass(frozen=True)
class Assemblies:
    """`lines` has a row for each `model`, `assembly` and `item` position, with groupings multiplied out.

    `assembly` is the nearest item above that has repair_hours, or ON_THE_UNIT for a part that is changed on
    the unit itself. `quantity` is in one such assembly, and `fitted` in one unit. `cause_share` is as the
    bill gives it, or NaN. `grouping` marks the items that hold parts and have no repair_hours.
    """

    lines: pd.DataFrame
    grouping: BoolArray

    @classmethod
    def of(cls, exploded: pd.DataFrame, items: pd.DataFrame, models: pd.DataFrame) -> Self:
        lines = pd.DataFrame(
            {
                "model": positions(models, exploded["model_id"]),
                "assembly": positions(items, exploded["parent_id"]),
                "item": positions(items, exploded["item_id"]),
                **{name: exploded[name].to_numpy(float) for name in ("fitted", "cause_share")},
            }
        )
        grouping = np.isin(np.arange(len(items)), lines["assembly"]) & np.isnan(
            figures(items, "repair_hours")
        )
        in_unit = lines.groupby(["model", "item"])["fitted"].sum()
        while (inside := np.append(grouping, False)[lines["assembly"]]).any():
            lines = pd.concat([lines[~inside], _lifted(lines[inside], lines, in_unit)], ignore_index=True)
        lines = lines.groupby(["model", "assembly", "item"], as_index=False).sum(min_count=1)
        holders = in_unit.reindex(pd.MultiIndex.from_frame(lines[["model", "assembly"]])).fillna(1)
        return cls(lines.assign(quantity=lines["fitted"] / holders.to_numpy()), grouping)

    @property
    def inner(self) -> pd.DataFrame:
        """The lines that are inside an assembly."""
        return self.lines[self.lines["assembly"] != ON_THE_UNIT]

    def in_service(self, hours_by_model: FloatArray) -> pd.DataFrame:
        """One row per `assembly` and `item`, over all models, with every assembly before its parts.

        `hours` is the parts' exposure for these hours of the units. `quantity` and `cause_share` are means.
        """
        lines = self.lines.assign(hours=self.lines["fitted"] * hours_by_model[self.lines["model"]])
        lines = lines[lines["hours"] > 0]
        holders = lines["hours"] / lines["quantity"]
        sums = (
            lines.assign(
                holders=holders,
                shared=holders * lines["cause_share"],
                sharing=holders * lines["cause_share"].notna(),
            )
            .groupby(["assembly", "item"])[["hours", "holders", "shared", "sharing"]]
            .sum()
        )
        found = (
            sums[["hours"]]
            .assign(quantity=sums["hours"] / sums["holders"], cause_share=sums["shared"] / sums["sharing"])
            .reset_index()
        )
        above = defaultdict(list)
        for assembly, item in found[["assembly", "item"]].to_numpy().tolist():
            above[item].append(assembly)
        rank = {item: place for place, item in enumerate(TopologicalSorter(above).static_order())}
        return found.sort_values("assembly", key=lambda at: at.map(rank), kind="stable", ignore_index=True)


def _lifted(inside: pd.DataFrame, lines: pd.DataFrame, in_unit: pd.Series) -> pd.DataFrame:
    """Hands the lines of groupings to whatever holds those, in proportion."""
    holders = lines[["model", "assembly", "item", "fitted"]].set_axis(
        ["model", "above", "assembly", "held"], axis=1
    )
    joined = inside.merge(holders, on=["model", "assembly"])
    share = (
        joined["held"] / in_unit.reindex(pd.MultiIndex.from_frame(joined[["model", "assembly"]])).to_numpy()
    )
    return joined.assign(assembly=joined["above"], fitted=joined["fitted"] * share)[lines.columns]
