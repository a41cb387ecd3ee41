"""A bill of materials that is listed once for each machine, and not once for its model."""

import re

import pandas as pd

from zipplan.core.arrays import BoolArray
from zipplan.core.callers import Option
from zipplan.core.message import Message
from zipplan.ingest.headers.synonyms import folded
from zipplan.ingest.validate.draft import Draft

# The same part in two places on a machine is rightly added up.
_PLACE = re.compile(r"\b(?:pos|position|side|slot|location|zone|axle|line|позиция|сторона|место)\b")
# Machines of one model may differ in a few parts.
_MOST_PARTS = 0.8


def report_bills_per_unit(draft: Draft, unused: list[int], kept: BoolArray) -> None:
    """Looks for a column whose every value belongs to one model, and repeats that model's parts."""
    names = [name for name in ("model", "parent", "item") if name in draft]
    rows = pd.DataFrame({name: draft[name].codes for name in names})[kept]
    if not rows.duplicated().any():
        return
    rows["part"] = rows.groupby(names).ngroup()
    for at in unused:
        cells = draft.body[at]
        listed = rows.assign(unit=cells.codes[kept]).drop_duplicates(["part", "unit"])
        if cells.blank[kept].any() or _PLACE.search(folded(draft.body.headers[at])):
            continue
        if (listed.groupby("unit")["model"].nunique() > 1).any() or not listed["part"].duplicated().any():
            continue
        parts = listed.groupby(["model", "unit"]).size()
        fullest = parts[parts.groupby("model").idxmax()]
        if fullest.sum() >= _MOST_PARTS * rows["part"].nunique():
            units = cells.texts[fullest.index.get_level_values("unit")].tolist()
            cures = [Option("where", {draft.body.option_name(at): units})]
            draft.problems.warn(Message("ingest.row.bill_per_unit", column=draft.body.label(at), cures=cures))
            return
