"""Repeated failures by the age of their machine -> the lives of the parts between them."""

import numpy as np
import pandas as pd

from zipplan.core.arrays import IntArray
from zipplan.core.callers import Placeholder
from zipplan.core.errors import DataError
from zipplan.core.message import Message
from zipplan.core.units import identifier_key
from zipplan.ingest.headers.requests import map_to
from zipplan.ingest.headers.store_words import MACHINES
from zipplan.ingest.headers.synonyms import END_OF_RECORD, NUMBERING, header_words, squeezed
from zipplan.ingest.parse.measures import UNIT_NAMES
from zipplan.ingest.problems import located
from zipplan.ingest.validate.draft import Draft

_MACHINES = {*map(squeezed, MACHINES.split(",")), *header_words("failures", "unit")}
_MACHINE_HEADERS = {f"{word}{numbering}" for word in _MACHINES for numbering in ("", *NUMBERING)}


def lives_between_failures(draft: Draft) -> None:
    """Each failure ends a life that began at the machine's last one. An "end" row leaves one running.

    Ages are the machine's where the header or an option says so, or where rows are marked as its end.
    """
    is_stated = "unit_age_hours" in draft and (
        draft.fields["unit_age_hours"].origin.asked or "age_hours" not in draft
    )
    if is_stated:
        draft.fields["age_hours"], draft.values["age_hours"] = (
            draft.fields["unit_age_hours"],
            draft["unit_age_hours"],
        )
    draft.values.pop("unit_age_hours", None)
    draft.values.pop("unit", None)
    if "age_hours" not in draft or "failed" not in draft or draft.given("start").any():
        return
    has_ends = bool(END_OF_RECORD.intersection(map(squeezed, draft.fields["failed"].cells.texts)))
    machine = _machines(draft, is_stated or has_ends)
    if machine is None:
        if is_stated or has_ends:
            problem = Message("meters.ages.whose", cures=[map_to("unit", Placeholder("HEADER"))])
            raise DataError(located(draft.problems.place, problem))
        return
    rows = pd.DataFrame(
        {"item": draft["item"].codes, "age": draft["age_hours"], "runs": draft["failed"] != 1}
    )
    rows = rows.assign(machine=machine[0])[draft.problems.sound(draft.body) & draft.given("age_hours")]
    rows = rows.sort_values(["item", "machine", "age", "runs"], kind="stable")
    histories = rows.groupby(["item", "machine"])
    is_last = histories.cumcount(ascending=False) == 0
    if is_stated or has_ends:
        draft.refuse(
            np.isin(np.arange(len(draft.body)), rows.index[rows["runs"] & ~is_last]),
            "failed",
            "meters.ages.early_end",
        )
        _split(draft, rows, machine[1], is_last)
    elif (rows["runs"] == is_last).all() and histories.ngroups > 1 and not is_last.all():
        origin = draft.fields["age_hours"].origin
        cures = [map_to(f"unit_age_{UNIT_NAMES[origin.scale or 1]}", origin.label)]
        draft.problems.warn(Message("meters.ages.may_be", column=origin.label, cures=cures))


def _machines(draft: Draft, or_serial: bool) -> tuple[IntArray, list[str]] | None:
    """The machine of each row, and their names."""
    named = (
        draft.body[at] for at, header in enumerate(draft.body.headers) if squeezed(header) in _MACHINE_HEADERS
    )
    cells = draft.fields["unit"].cells if "unit" in draft.fields else next(named, None)
    if cells is None and or_serial and "serial" in draft:
        cells = draft.fields["serial"].cells
    if cells is None or cells.empty.any():
        return None
    _, first, codes = np.unique(
        list(map(identifier_key, cells.texts)), return_index=True, return_inverse=True
    )
    return np.broadcast_to(codes[cells.codes], len(draft.body)), cells.texts[first].tolist()


def _split(draft: Draft, rows: pd.DataFrame, names: list[str], is_last: pd.Series) -> None:
    histories = rows.groupby(["item", "machine"])
    fitted = histories["age"].shift(fill_value=0)
    draft.values["age_hours"] = draft["age_hours"].copy()
    draft.values["age_hours"][rows.index] = rows["age"] - fitted
    for name in filter(draft.__contains__, ("entry_hours", "last_good_hours")):
        draft.values[name] = (draft[name] - fitted.reindex(range(len(draft.body)))).clip(lower=0).to_numpy()
    # By its serial a later export finds the life that was running, and ends it.
    serials = np.full(len(draft.body), "", object)
    serials[rows.index] = [
        f"{names[at]}/{n + 1}" for at, n in zip(rows["machine"], histories.cumcount(), strict=True)
    ]
    draft.values["serial"] = pd.Categorical(serials)
    found = {"failures": (~rows["runs"]).sum(), "n": histories.ngroups, "hours": rows["age"][is_last].sum()}
    draft.problems.warn(Message("meters.ages.split", column=draft.fields["age_hours"].origin.label, **found))
    if len(unended := rows["machine"][is_last & ~rows["runs"]]):
        draft.problems.warn(Message("meters.ages.no_end", units=[names[at] for at in unended.unique()]))
